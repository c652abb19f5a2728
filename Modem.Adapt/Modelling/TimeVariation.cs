using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Modelling;

/// <summary>Tests of a probe's residual for the ways in which a line may fail to hold still, beside movement.</summary>
internal static class TimeVariation
{
    /// <summary>A symbol's length: what is shorter is an impulse, and is dealt with as one.</summary>
    private const int SegmentSamples = 4096;
    private const int SubBands = 6;

    /// <summary>Noise reaches about 8 times the median over the frequencies searched.</summary>
    private const double MainsLineOverMedian = 40;

    /// <summary>How far the noise in the loudest tenth of the time lies above its median, in the sub-band where that is most.</summary>
    public static double BurstinessDb(float[] noise, Band band, int sampleRateHz)
    {
        int size = SegmentSamples * ProfileRules.OversamplingAt(sampleRateHz);
        (int first, int last) = TonePlan.BinsOf(band, (double)sampleRateHz / size);
        int width = (last - first) / SubBands;
        double[][] levels = [.. Spectra.Periodograms(noise, size).Select(power => Enumerable.Range(0, SubBands)
            .Select(subBand => SampleSearch.RoughMedian(power.AsSpan(first + subBand * width, width)) + 1e-30).ToArray())];

        // The median of few bins scatters by itself.
        double chanceDb = 10 / Math.Sqrt(width);
        return Enumerable.Range(0, SubBands).Select(subBand => levels.Select(level => level[subBand]).Order().ToArray())
            .Max(sorted => Decibels.FromPower(sorted[sorted.Length * 9 / 10] / sorted[sorted.Length / 2])) - chanceDb;
    }

    /// <summary>
    /// The mains frequency, if the line's gain follows it, as it does where rectifiers conduct near each crest.
    /// The gain's variation is the residual times the signal, and is looked for at twice 50 and 60 Hz.
    /// </summary>
    public static double? MainsHz(ReadOnlySpan<float> signal, ReadOnlySpan<float> residual, int sampleRateHz)
    {
        const int BlocksPerSecond = 1000, Size = 32768;
        int blockSamples = sampleRateHz / BlocksPerSecond;
        float[] gain = new float[residual.Length / blockSamples];
        for (int block = 0; block < gain.Length; block++)
        {
            gain[block] =
                TensorPrimitives.Dot(signal.Slice(block * blockSamples, blockSamples), residual.Slice(block * blockSamples, blockSamples));
        }

        Complex32[] spectrum = Spectra.Of(gain, new RealFft(Size));
        int[] bins = [.. Enumerable.Range(98 * Size / BlocksPerSecond, 24 * Size / BlocksPerSecond)];
        int peak = bins.MaxBy(bin => spectrum[bin].Power);
        double hertz = (double)peak * BlocksPerSecond / Size / 2;
        return hertz is < 51 or > 59
            && spectrum[peak].Power > MainsLineOverMedian * Spectra.Median(bins.Select(bin => (double)spectrum[bin].Power))
            ? hertz
            : null;
    }
}
