using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class NoiseEstimateTests
{
    private const int Bins = 800;

    private readonly NoiseEstimate _estimate = new(Bins);
    private readonly GaussianSource _noise = new(1);

    [Theory]
    [InlineData(2)]
    [InlineData(40)]
    public void Coloured_noise_is_measured_to_about_half_a_decibel(int symbols)
    {
        static double Power(int bin) => Decibels.ToPower(-20.0 * bin / Bins);

        Observe(symbols, Power);

        double[] errorsDb = [.. _estimate.Power.ToArray().Select((power, bin) => Decibels.FromPower(power / Power(bin)))];
        Assert.Equal(0, errorsDb.Average(), 0.3);
        Assert.InRange(Math.Sqrt(errorsDb.Average(error => error * error)), 0, 0.6);
    }

    [Fact]
    public void A_narrowband_interferer_keeps_its_own_level_and_spares_the_bins_further_off()
    {
        Observe(40, bin => bin == 300 ? 1000 : 1);

        Assert.Equal(30, Decibels.FromPower(_estimate.Power[300]), 2.0);
        Assert.Equal(0, Decibels.FromPower(_estimate.Power[305]), 1.0);
    }

    [Fact]
    public void After_Discount_the_past_weighs_as_one_symbol()
    {
        Observe(40, _ => 100);
        Assert.True(_estimate.IsSettled);

        _estimate.Discount();
        Observe(9, _ => 1);

        Assert.False(_estimate.IsSettled);
        Assert.Equal((100 + 9) / 10.0, _estimate.Power.ToArray().Average(), 0.3);
    }

    private void Observe(int symbols, Func<int, double> power)
    {
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            float[] powers = [.. Enumerable.Range(0, Bins).Select(bin => (float)power(bin) * _noise.NextComplex().Power)];
            _estimate.Observe(powers, [.. Enumerable.Repeat(1f, Bins)]);
        }

        _estimate.Refresh();
    }
}
