using System.Numerics.Tensors;
using PlcModem.Adapt.Fitting;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Adapt.Modelling;

/// <summary>A line's gain and noise against frequency, and the choices that need no trial: the band and the header's band.</summary>
internal sealed class LineSpectrum
{
    private const int Size = 2048;
    private const int FineSize = 32768;

    /// <summary>A header needs about 6.5 dB. It has no second try, so it gets far more than the data's margin.</summary>
    private const double HeaderSnrDb = 12;

    /// <summary>What a header must keep in the noisiest part of the recording.</summary>
    private const double HeaderWorstSnrDb = 9;

    /// <summary>Ten copies need this much less than one. Combining them gains more, but in fading a header needs more too.</summary>
    private const double CopiesGainDb = 7.5;

    /// <summary>A changing line may be worse during the header than at any time in the probe.</summary>
    private const double ChangingSpareDb = 3;

    private const double HeaderRmsDb = Probe.PeakLevelDbfs - 7.5;

    private readonly LineModel _line;
    private readonly double[] _gainOverNoise = new double[Size / 2 + 1];

    public LineSpectrum(LineModel line)
    {
        _line = line;
        double[] noise = Spectra.Power(line.Noise, Size);
        Complex32[] response = Spectra.Of(line.Taps, new RealFft(FineSize));
        for (int bin = 0; bin < response.Length; bin++)
        {
            int coarseBin = (bin + FineSize / Size / 2) / (FineSize / Size);
            _gainOverNoise[coarseBin] += response[bin].Power / (FineSize / Size) / (noise[coarseBin] + 1e-14);
        }
    }

    private double SpacingHz => (double)_line.SampleRateHz / Size;

    /// <summary>The mean SNR in dB over a band, for a signal of this RMS spread over it.</summary>
    public double MeanSnrDb(Band band, double rmsDb)
    {
        (int first, int last) = TonePlan.BinsOf(band, SpacingHz);
        return _gainOverNoise[first..(last + 1)].Average(Decibels.FromPower) + Decibels.FromPower(BinPower(last - first + 1, rmsDb));
    }

    /// <summary>The part of the sounded band that carries most when all of the power goes into it.</summary>
    public Band BestBand(double rmsDb)
    {
        const int MinBins = 32;
        (int lowest, int highest) = TonePlan.BinsOf(_line.Band, SpacingHz);
        (int first, int last) = (lowest = Math.Max(lowest, 2), highest);
        for (int round = 0; round < 2; round++)
        {
            last = Enumerable.Range(first + MinBins, highest - first - MinBins + 1).MaxBy(bin => Bits(first, bin));
            first = Enumerable.Range(lowest, last - MinBins - lowest + 1).MaxBy(bin => Bits(bin, last));
        }

        return new Band(first * SpacingHz, last * SpacingHz);

        double Bits(int from, int to)
        {
            double bits = 0, power = BinPower(to - from + 1, rmsDb);
            for (int bin = from; bin <= to; bin++)
            {
                bits += RateModel.BitsAt(power * _gainOverNoise[bin]);
            }

            return bits;
        }
    }

    /// <summary>
    /// The shortest header that is safe, or else the one that comes nearest. A changing line gets all the copies that fit.
    /// </summary>
    public HeaderBand BestHeaderBand(int leastFftSize = 0)
    {
        (HeaderBand Band, double SpareDb)[] rows =
        [
            .. Enumerable.Range(1, HeaderBand.MaxCopies).SelectMany(copies => HeaderBand.Inside(_line.Band, _line.SampleRateHz, copies))
                .GroupBy(band => band.FftSize).OrderBy(row => row.Key).Select(row =>
                {
                    double[][] noise = [.. Spectra.Periodograms(_line.Noise, row.Key).Select(PowerBelow)];
                    (double spill, int most) = (Spill(row.First()), row.Max(band => band.Copies));
                    return row.Where(band => band.Copies == most || (!_line.IsChanging && band.Copies is 1 or 2 or 4))
                        .Select(band => (Band: band, SpareDb: SpareDb(band, noise, spill))).MaxBy(each => each.SpareDb);
                }),
        ];
        rows = [.. rows.Where(each => each.Band.FftSize >= Math.Min(leastFftSize, rows[^1].Band.FftSize))];
        return rows.FirstOrDefault(each => each.SpareDb >= (_line.IsChanging ? ChangingSpareDb : 0), rows.MaxBy(each => each.SpareDb)).Band;
    }

    /// <summary>The running sum of the bins' power.</summary>
    private static double[] PowerBelow(float[] power)
    {
        double[] below = new double[power.Length + 1];
        for (int bin = 0; bin < power.Length; bin++)
        {
            below[bin + 1] = below[bin] + power[bin];
        }

        return below;
    }

    /// <summary>The power in each bin of a band, for a signal of this RMS spread over it.</summary>
    private static double BinPower(int bandBins, double rmsDb) => Decibels.ToPower(rmsDb) * (Size / 2) / bandBins;

    private double SpareDb(HeaderBand header, double[][] noiseBelow, double spill)
    {
        // The code spreads each bit over the two symbols of the header's first part, which span five segments with their reference.
        const int Segments = 5;
        double[] inBand = [.. noiseBelow.Select(below => below[header.LastBin + 1] - below[header.FirstBin])];
        double worstOverMean = Enumerable.Range(0, inBand.Length - Segments).Max(first => inBand[first..(first + Segments)].Average())
            / (inBand.Average() + 1e-30);
        (int low, int high) = TonePlan.BinsOf(header.BandAt(_line.SampleRateHz), SpacingHz);
        double power = BinPower(high - low + 1, HeaderRmsDb);
        return Math.Min(EffectiveDb(1) - HeaderSnrDb, EffectiveDb(worstOverMean) - HeaderWorstSnrDb)
            + CopiesGainDb * Math.Log10(header.Copies);

        // The harmonic mean of 1 + SNR: strong tones do not make up for a dead sub-band.
        double EffectiveDb(double noiseGain) => Decibels.FromPower(
            1 / _gainOverNoise[low..(high + 1)].Average(ratio => 1 / (1 + 1 / (noiseGain / (power * ratio) + spill))) - 1);
    }

    /// <summary>The share of the response that falls outside a header's prefix and so disturbs its symbols.</summary>
    private double Spill(HeaderBand header)
    {
        float[] taps = _line.Taps;
        int strongest = _line.StrongestTap;
        double spill = 0;
        for (int tap = 0; tap < taps.Length; tap++)
        {
            double outside = Math.Max(tap - strongest - 0.7 * header.PrefixSamples, strongest - tap - 0.2 * header.PrefixSamples);
            spill += taps[tap] * taps[tap] * Math.Clamp(2 * outside / header.FftSize, 0, 1);
        }

        return spill / Math.Max(TensorPrimitives.SumOfSquares<float>(taps) - spill, 1e-30);
    }
}
