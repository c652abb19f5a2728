using System.Numerics;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class DelayProfileTests
{
    private const int Bins = 400;
    private const float Noise = 0.01f;

    [Fact]
    public void Echoes_show_at_their_delays_and_powers_with_no_noise_between()
    {
        DelayProfile profile = Measure((30, 1), (150, 0.1));
        float[] stepsDb = new float[10];

        profile.Summarise(stepSamples: 20, stepsDb);

        Assert.Equal(Noise, profile.NoisePower, 1e-6);
        Assert.Equal(0, stepsDb[1], 1e-3);
        Assert.Equal(-10, stepsDb[7], 0.3);
        Assert.InRange(stepsDb[4], -100, -40);
    }

    [Fact]
    public void The_correlation_across_bins_is_the_Fourier_transform_of_the_echoes_powers()
    {
        var correlation = new Complex[8];

        Measure((30, 1), (150, 0.1)).Correlate(correlation);

        Assert.All(correlation, (found, lag) =>
        {
            Complex32 expected = KnownLine.Path(lag, 30) + KnownLine.Path(lag, 150, 0.1);
            Assert.InRange((found - new Complex(expected.Re, expected.Im)).Magnitude, 0, 0.03);
        });
    }

    [Fact]
    public void An_echo_beyond_the_guard_interferes_by_the_part_of_the_window_that_it_misses()
    {
        // The echo keeps (1 - d/N)² of its power on its own tone, and the rest is interference.
        double interference = 0.25 * (1 - Math.Pow(1 - 200.0 / KnownLine.FftSize, 2));

        Assert.Equal(interference / 1.25, Measure((30, 1), (300, 0.25)).Spill(guardSamples: 100), 0.003);
    }

    [Theory]
    [InlineData(70, 130)]
    [InlineData(-40, 20)]
    public void The_best_shift_brings_both_paths_inside_the_guard(int first, int last) =>
        Assert.InRange(Measure((first, 1), (last, 1)).BestShift(guardSamples: 100, maxShift: 120), last - 100, first);

    [Fact]
    public void Paths_that_are_inside_the_guard_stay_put() => Assert.Equal(0, Measure((20, 1), (80, 1)).BestShift(100, 120));

    private static DelayProfile Measure(params (double DelaySamples, double Power)[] paths)
    {
        Complex32[] response = [.. Enumerable.Range(20, Bins).Select(bin =>
            paths.Aggregate(default(Complex32), (sum, path) => sum + KnownLine.Path(bin, path.DelaySamples, Math.Sqrt(path.Power))))];
        new GaussianSource(1).Add(response, Noise);
        var profile = new DelayProfile(KnownLine.FftSize, Bins);
        profile.Measure(response, KnownLine.Flat(1 / Noise, Bins));
        return profile;
    }
}
