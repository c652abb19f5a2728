using PlcModem.Core.Lines;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Lab.Experiments.Diagnosis;

/// <summary>One known fault at a random strength: a change to the line, or to what was recorded.</summary>
/// <param name="Cause">What a diagnosis should call it.</param>
/// <param name="Strength">For people.</param>
internal sealed record Fault(FailureCause Cause, string Strength)
{
    public const int RateHz = 48_000;

    public static readonly FailureCause[] Causes =
    [
        FailureCause.Dropout, FailureCause.LateStart, FailureCause.LowSnr, FailureCause.NoiseBursts, FailureCause.Hum, FailureCause.Clipped,
        FailureCause.BandMissing, FailureCause.Codec, FailureCause.LongEchoes, FailureCause.Movement, FailureCause.Flutter,
        FailureCause.ClockOffset, FailureCause.FrequencyShift,
    ];

    public Func<LineSettings, LineSettings> OfLine { get; init; } = line => line;

    public Func<float[], float[]> OfRecording { get; init; } = samples => samples;

    /// <param name="cause">One of <see cref="Causes"/>.</param>
    /// <param name="band">The signal's, so that a filter cuts into it.</param>
    /// <param name="seed">Picks the strength and the times.</param>
    public static Fault Draw(FailureCause cause, Band band, ulong seed)
    {
        var random = new Random((int)seed);
        double share = random.NextDouble(), sign = 2 * random.Next(2) - 1;
        double[] startSeconds = [.. Enumerable.Range(0, random.Next(1, 4)).Select(_ => 1.4 + 2.5 * random.NextDouble())];
        return cause switch
        {
            FailureCause.Dropout => Recorded(Geometric(0.01, 0.8), "s", (samples, seconds) =>
                Replace(samples, startSeconds, seconds, sign > 0 ? part => new float[part.Length] : _ => [])),
            FailureCause.LateStart => Recorded(double.Lerp(0.7, 2, share), "s", (samples, seconds) => samples[(int)(seconds * RateHz)..]),
            FailureCause.NoiseBursts => Recorded(Geometric(0.03, 0.8), "s", (samples, seconds) =>
                Replace(samples, startSeconds, seconds, part => WithNoise(part, seed))),
            FailureCause.Clipped => Recorded(double.Lerp(14, 45, share), "dB", (samples, gainDb) =>
                [.. samples.Select(sample => Math.Clamp(sample * LineLevels.Amplitude(gainDb), -1, 1) * (sign > 0 ? 1 : 0.3f))]),
            FailureCause.Codec when Ffmpeg.Codecs[random.Next(Ffmpeg.Codecs.Length)] is var codec =>
                Recorded(Math.Round(Geometric(codec.LeastKbps, codec.MostKbps)), $"kbit/s {codec.Encoder}", (samples, kbps) =>
                    Ffmpeg.RoundTrip(samples, RateHz, codec, kbps)),
            FailureCause.LowSnr => OnLine(double.Lerp(-45, -3, share), "dB", (line, noiseDb) =>
                line with { Levels = line.Levels with { NoiseDb = noiseDb } }),
            FailureCause.Hum => OnLine(double.Lerp(-35, -5, share), "dB", (line, humDb) =>
                line with { MainsHz = sign > 0 ? 50 : 60, Levels = line.Levels with { HumDb = humDb } }),
            FailureCause.BandMissing => OnLine(double.Lerp(band.LowHz, band.HighHz, 0.15 + 0.7 * share), "Hz", (line, edgeHz) =>
                line with { HighHz = edgeHz }),
            FailureCause.LongEchoes => OnLine(Geometric(0.25, 2.5), "s", (line, seconds) =>
                line with { Rt60Seconds = seconds, DirectDb = 14 - 28 * new Random((int)seed + 1).NextDouble() }),
            FailureCause.Movement => OnLine(Geometric(5, 600), "mm", (line, millimetres) =>
                line with { Room = line.Room! with { SwayMillimetres = millimetres } }),
            FailureCause.Flutter => OnLine(Geometric(0.0002, 0.004), "RMS", (line, flutter) => line with { Flutter = flutter }),
            FailureCause.ClockOffset => OnLine(sign * Geometric(1000, 20_000), "ppm", (line, ppm) => line with { ClockPpm = ppm }),
            _ => OnLine(sign * Geometric(2, 100), "Hz", (line, hertz) => line with { ShiftHz = hertz }),
        };

        double Geometric(double least, double most) => least * Math.Pow(most / least, share);

        Fault OnLine(double value, string unit, Func<LineSettings, double, LineSettings> change) =>
            new(cause, $"{value:G3} {unit}") { OfLine = line => change(line, value) };

        Fault Recorded(double value, string unit, Func<float[], double, float[]> change) =>
            new(cause, $"{value:G3} {unit}") { OfRecording = samples => change(samples, value) };
    }

    private static float[] Replace(float[] samples, double[] startSeconds, double seconds, Func<float[], float[]> change)
    {
        foreach (int start in startSeconds.Select(each => (int)(each * RateHz)).Where(start => start < samples.Length))
        {
            int end = Math.Min(start + (int)(seconds * RateHz), samples.Length);
            samples = [.. samples[..start], .. change(samples[start..end]), .. samples[end..]];
        }

        return samples;
    }

    /// <summary>White noise from 0 to 20 dB above the signal.</summary>
    private static float[] WithNoise(float[] samples, ulong seed)
    {
        var random = new SplitMix64(seed);
        double peak = Math.Sqrt(3 * samples.Average(sample => sample * sample)) * Math.Pow(10, random.NextDouble());
        return Array.ConvertAll(samples, sample => (float)Math.Clamp(sample + peak * (2 * random.NextDouble() - 1), -1, 1));
    }
}
