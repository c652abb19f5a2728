using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Sync;

namespace PlcModem.Tests.Rx.Sync;

public sealed class DelayFinderTests
{
    private const int FirstBin = 100;
    private const int Bins = 200;

    private readonly DelayFinder _finder = new(KnownLine.FftSize);

    [Theory]
    [InlineData(0.1, 0.2)]
    [InlineData(-37.62, 100)]
    [InlineData(99.4, 100)]
    public void It_finds_a_fractional_delay_and_Advance_undoes_it(double samples, double maxSamples)
    {
        Complex32[] cross = Delayed(samples, 1);

        Delay delay = _finder.Find(cross, FirstBin, maxSamples);
        Spectrum.Advance(cross, FirstBin, KnownLine.FftSize, samples);

        Assert.Equal(samples, delay.Samples, 1e-3);
        Assert.Equal(Bins, delay.Correlation, 0.01);
        Assert.InRange(KnownLine.MeanError(cross, Delayed(0, 1)), 0, 1e-10);
    }

    [Fact]
    public void Its_error_and_the_variance_that_it_reports_meet_the_Cramer_Rao_bound()
    {
        const float Snr = 2;
        double bound = 1 / (2 * Snr * Enumerable.Range(FirstBin, Bins).Sum(bin => Math.Pow(2 * Math.PI * bin / KnownLine.FftSize, 2)));
        var noise = new GaussianSource(1);

        Delay[] found = [.. Enumerable.Range(0, 400).Select(_ =>
        {
            Complex32[] cross = Delayed(3.3, Snr);
            noise.Add(cross, Snr);
            return _finder.Find(cross, FirstBin, 10);
        })];

        Assert.Equal(1, found.Average(delay => Math.Pow(delay.Samples - 3.3, 2)) / bound, 0.2);
        Assert.Equal(1, found.Average(delay => delay.Variance) / bound, 0.03);
    }

    [Fact]
    public void Silence_gives_a_delay_that_no_filter_would_believe() =>
        Assert.InRange(_finder.Find(new Complex32[Bins], FirstBin, 10).Variance, 1e12, double.MaxValue);

    private static Complex32[] Delayed(double samples, double gain) =>
        [.. Enumerable.Range(FirstBin, Bins).Select(bin => KnownLine.Path(bin, samples, gain))];
}
