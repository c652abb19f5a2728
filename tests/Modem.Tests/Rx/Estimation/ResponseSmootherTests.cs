using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class ResponseSmootherTests
{
    private const int Bins = 480;
    private const float Noise = 0.01f;

    [Theory]
    [InlineData(32, 1)]
    [InlineData(128, 1)]
    [InlineData(128, 2)]
    public void It_comes_within_5_dB_of_an_ideal_filter_that_knows_the_delay_spread(int spreadSamples, int measuredEvery)
    {
        var random = new GaussianSource(1);
        Complex32[] taps = [.. Enumerable.Range(0, spreadSamples).Select(_ => random.NextComplex() * (1 / MathF.Sqrt(spreadSamples)))];
        Complex32[] truth = [.. Enumerable.Range(20, Bins).Select(bin =>
            taps.Select((tap, delay) => tap * KnownLine.Path(bin, delay)).Aggregate((sum, path) => sum + path))];
        float[] precision = [.. Enumerable.Range(0, Bins).Select(bin => bin % measuredEvery == 0 ? 1 / Noise : 0)];
        Complex32[] measured = [.. truth];
        random.Add(measured, Noise);
        measured = [.. measured.Zip(precision, (value, weight) => weight > 0 ? value : default)];
        var delays = new DelayProfile(KnownLine.FftSize, Bins);
        delays.Measure(measured, precision);
        var smoothed = new Complex32[Bins];

        new ResponseSmoother(Bins).Smooth(measured, precision, delays, smoothed);

        // The ideal filter passes the noise at the channel's delays, and no other.
        double ideal = Noise * measuredEvery * spreadSamples / KnownLine.FftSize;
        Assert.InRange(Decibels.FromPower(KnownLine.MeanError(smoothed, truth) / ideal), -1, 5);
    }
}
