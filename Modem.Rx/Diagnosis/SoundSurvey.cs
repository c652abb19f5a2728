using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// What the sound shows without a header. The loudest seconds are set against the quietest moment: noise and hum are there in both, while
/// echoes, distortion and a codec's errors come with the signal.
/// </summary>
internal sealed class SoundSurvey
{
    private const int BandBins = 32;

    /// <summary>Mu-law's largest value is 0.98.</summary>
    private const float FullScale = 0.97f;

    /// <summary>No bin of noise or of OFDM stands this far above the median of its band.</summary>
    private const float LineOverMedian = 30;

    /// <summary>25 dB.</summary>
    private const float RiseRange = 300;

    private readonly double _bandHz;
    private readonly float[] _loud, _quiet;

    public SoundSurvey(LineWatch watch)
    {
        var fft = new RealFft(watch.Moments.LengthSamples);
        _bandHz = (double)BandBins * watch.SampleRateHz / watch.Moments.LengthSamples;
        float[][] blocks = [.. watch.Excerpt.ToArray().Chunk(watch.Moments.LengthSamples).Select(block => Bands(Powers(block)))];
        float[] quiet = Powers(watch.Moments.Quietest);
        _quiet = Bands(quiet);

        // The upper quartile holds a transmission of a second, and leaves a header or a burst of noise out.
        _loud = [.. _quiet.Select((_, band) => blocks.Select(block => block[band]).Order().ElementAtOrDefault(blocks.Length * 3 / 4))];
        Band = OccupiedBand();
        float[] lines = [.. quiet.Chunk(BandBins).SelectMany(band => Lines(band, band.Order().ElementAt(BandBins / 2)))];
        HumDb = Decibels.FromPower(lines.Sum() / Math.Max(_loud.Sum() - lines.Sum(), lines.Sum() / 1000 + 1e-30));
        HumTopHz = (Array.FindLastIndex(lines, power => power > lines.Max() / 100) + 1) * _bandHz / BandBins;
        ReadOnlySpan<float> loudest = watch.Moments.Loudest;
        if (!loudest.IsEmpty)
        {
            float low = TensorPrimitives.Min(loudest), high = TensorPrimitives.Max(loudest), margin = (high - low) / 200;
            ClippedShare = Math.Max(ShareOutside(loudest, -FullScale, FullScale), ShareOutside(loudest, low + margin, high - margin));
        }

        Ripple = Reverberation.Ripple(watch.Excerpt, watch.SampleRateHz);
        Prefix = PrefixPeak.Find(
            watch.Excerpt, watch.SampleRateHz, watch.Profile?.Band ?? Band, watch.Profile?.At(watch.SampleRateHz).FftSize);

        float[] Powers(ReadOnlySpan<float> samples)
        {
            float[] windowed = new float[watch.Moments.LengthSamples];
            float mean = samples.IsEmpty ? 0 : TensorPrimitives.Average(samples);
            for (int i = 0; i < samples.Length; i++)
            {
                windowed[i] = (samples[i] - mean) * (1 - MathF.Cos(2 * MathF.PI * (i + 0.5f) / samples.Length));
            }

            var bins = new Complex32[windowed.Length / 2 + 1];
            fft.Forward(windowed, bins);
            return [.. bins[..^1].Select(bin => bin.Power)];
        }
    }

    /// <summary>From the lowest to the highest frequency that comes within 20 dB of the strongest.</summary>
    public Band Band { get; }

    /// <summary>The share of the loudest moment that lies at full scale, or flat against its own extremes.</summary>
    public double ClippedShare { get; }

    /// <summary>The power of the steady lines in the spectrum, over that of all the rest.</summary>
    public double HumDb { get; }

    public double HumTopHz { get; }

    /// <inheritdoc cref="Reverberation"/>
    public double Ripple { get; }

    public PrefixPeak? Prefix { get; }

    /// <summary>How far the loud sound stands above the quiet one, as a mean of decibels. About 0 if it never pauses.</summary>
    public double RiseDb(Band band) =>
        Within(band).Select(index => Decibels.FromPower((_loud[index] + 1e-20) / (_quiet[index] + 1e-20))).DefaultIfEmpty().Average();

    /// <summary>The median distance of the loud spectrum from its own median.</summary>
    public double RoughnessDb(Band band)
    {
        double[] levelsDb = [.. Within(band).Select(index => Decibels.FromPower(_loud[index] + 1e-20)).DefaultIfEmpty().Order()];
        return levelsDb.Select(each => Math.Abs(each - levelsDb[levelsDb.Length / 2])).Order().ElementAt(levelsDb.Length / 2);
    }

    private static float[] Bands(float[] powers) => [.. powers.Chunk(BandBins).Select(band => band.Sum())];

    private static IEnumerable<float> Lines(float[] band, float median) =>
        band.Select(power => power > LineOverMedian * median ? power : 0);

    private static double ShareOutside(ReadOnlySpan<float> samples, float low, float high) =>
        (double)samples.ToArray().Count(sample => sample <= low || sample >= high) / samples.Length;

    /// <summary>Where the sound pauses, the bands that hardly rise hold hum or talk, however loud they are.</summary>
    private Band OccupiedBand()
    {
        float[] rises = [.. _loud.Zip(_quiet, (loud, quiet) => loud / (quiet + 1e-20f))];
        float leastRise = Math.Min(rises.Max() / RiseRange, RiseRange / 10);
        float[] powers = [.. _loud.Zip(rises, (loud, rise) => rise >= leastRise ? loud : 0)];
        float least = powers.Max() / 100;
        return new(Array.FindIndex(powers, power => power >= least) * _bandHz,
            (Array.FindLastIndex(powers, power => power >= least) + 1) * _bandHz);
    }

    private IEnumerable<int> Within(Band band) =>
        Enumerable.Range(0, _loud.Length).Where(index => (index + 0.5) * _bandHz > band.LowHz && (index + 0.5) * _bandHz < band.HighHz);
}
