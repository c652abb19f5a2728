using PlcModem.Sweeps.Experiments;

namespace PlcModem.Tests.Lab;

public sealed class StatisticsTests
{
    // Newcombe, "Two-sided confidence intervals for the single proportion", the score method.
    [Theory]
    [InlineData(81, 263, 0.2553, 0.3662)]
    [InlineData(0, 20, 0, 0.1611)]
    [InlineData(1, 29, 0.0061, 0.1718)]
    public void A_rate_has_Wilsons_interval(int events, int trials, double low, double high)
    {
        Estimate estimate = Tally.Block(isRate: true, events, trials).At(0);

        Assert.Equal(low, estimate.Low, 1e-4);
        Assert.Equal(high, estimate.High, 1e-4);
    }

    [Fact]
    public void Intervals_cover_the_truth_95_times_in_100_even_when_errors_come_in_bursts()
    {
        var job = new Job(1);
        for (int run = 0; run < 1000; run++)
        {
            for (int block = 0; block < 300; block++)
            {
                job.Count("bursts", run, job.Random.NextBelow(10) == 0 ? 50 : 0, 1000);
            }

            for (int sample = 0; sample < 8; sample++)
            {
                job.Measure("mean", run, job.Random.NextDouble() + job.Random.NextDouble());
            }
        }

        var results = new Results(default, job.Observations);
        Assert.InRange(results["bursts"].Points.Count(point => point.Low <= 0.005 && 0.005 <= point.High), 925, 975);
        Assert.InRange(results["mean"].Points.Count(point => point.Low <= 1 && 1 <= point.High), 925, 975);
    }

    [Fact]
    public void A_ccdf_counts_the_values_above_each_threshold()
    {
        var job = new Job(1);

        job.CountAbove("ccdf", Grid.Range(0, 3, 1), [2.5f, 1, 0.5f, 2.1f]);

        Assert.Equal([1, 0.5, 0.5, 0], new Results(default, job.Observations)["ccdf"].Points.Select(point => point.Value));
    }

    [Fact]
    public void Crossings_are_interpolated_and_never_extrapolated()
    {
        var curve = Curve.Of("ber", [(0, 1e-1), (2, 1e-3), (4, 1e-5), (6, 0)]);

        Assert.Equal(3, curve.XAtRate(1e-4), 1e-9);
        Assert.Equal(double.NaN, curve.XAtRate(1e-6));
        Assert.Equal(1, curve.XAtValue(0.0505), 1e-9);
    }
}
