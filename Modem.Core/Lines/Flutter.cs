using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Core.Lines;

/// <summary>A tape's wow and flutter: a delay that swings at three rates, each of which changes the speed by as much.</summary>
internal sealed class Flutter
{
    public const double MaxShare = 0.01;

    private static readonly double[] RatesHz = [1.3, 4, 10];

    private readonly SincInterpolator _interpolator;
    private readonly (double RadiansPerSample, double Phase, double Samples)[] _swings;
    private readonly float[] _recent;
    private long _samples;

    /// <param name="share">The RMS change of the speed.</param>
    /// <param name="sampleRateHz">The line's.</param>
    /// <param name="passbandOverRate">The highest frequency to keep.</param>
    /// <param name="seed">Picks the phases.</param>
    public Flutter(double share, int sampleRateHz, double passbandOverRate, ulong seed)
    {
        var random = new SplitMix64(seed);
        double peak = share * Math.Sqrt(2.0 / RatesHz.Length);
        _swings = [.. RatesHz.Select(hz => Math.Tau * hz / sampleRateHz)
            .Select(rate => (rate, Math.Tau * random.NextDouble(), peak / rate))];
        _interpolator = new SincInterpolator(passbandOverRate);
        DelaySamples = (int)_swings.Sum(swing => swing.Samples) + _interpolator.Reach + 2;
        _recent = new float[2 * DelaySamples + SimulatedLine.ChunkSamples];
    }

    public int DelaySamples { get; }

    /// <param name="samples">At most <see cref="SimulatedLine.ChunkSamples"/>.</param>
    public void Process(Span<float> samples)
    {
        samples.CopyTo(_recent.AsSpan(2 * DelaySamples));
        for (int i = 0; i < samples.Length; i++, _samples++)
        {
            double position = DelaySamples + i;
            foreach ((double radiansPerSample, double phase, double swingSamples) in _swings)
            {
                position += swingSamples * Math.Sin(radiansPerSample * _samples + phase);
            }

            _interpolator.Read(_recent, position, 1, samples.Slice(i, 1));
        }

        _recent.AsSpan(samples.Length, 2 * DelaySamples).CopyTo(_recent);
    }
}
