using PlcModem.Dsp.Numerics;
using PlcModem.Lab.Experiments.Mtcm;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Running;

namespace PlcModem.Tests.Lab;

public class MtcmPaperTests
{
    private static readonly RunSettings Quick = new(Seed: 1, Quick: true);

    [Fact]
    public void In_white_noise_the_sum_partition_wins_and_the_interleaver_makes_no_difference()
    {
        Results results = ExperimentRunner.Run(new MtcmAwgn(), Quick);
        Assert.InRange(SnrDb(results, MtcmBer.ProductBlock) - SnrDb(results, MtcmBer.SumBlock), 0.2, 1.2);
        Assert.InRange(SnrDb(results, MtcmBer.ProductBlock) - SnrDb(results, MtcmBer.ProductAdaptive), -0.2, 0.2);
    }

    [Fact]
    public void On_two_paths_the_product_partition_wins_and_adaptive_interleaving_adds_to_it()
    {
        Results results = ExperimentRunner.Run(new MtcmTwoPath(), Quick);
        Assert.True(results[MtcmBer.SumBlock].At(18) > results[MtcmBer.ProductBlock].At(18));
        Assert.True(results[MtcmBer.ProductBlock].At(18) > results[MtcmBer.ProductAdaptive].At(18));
    }

    [Fact]
    public void Indoors_adaptive_interleaving_gains_several_decibels()
    {
        Results results = ExperimentRunner.Run(new MtcmIndoor(), Quick);
        Assert.InRange(results[MtcmBer.ProductBlock].XAtRate(1e-4) - results[MtcmBer.ProductAdaptive].XAtRate(1e-4), 3, 6);
    }

    [Fact]
    public void The_indoor_delay_spread_is_150_ns()
    {
        static double Moment(int order) =>
            MtcmChannels.OfficePaths.Sum(path => Math.Pow(path.DelayNs, order) * Decibels.ToPower(path.PowerDb));
        Assert.Equal(150, Math.Sqrt(Moment(2) / Moment(0) - Math.Pow(Moment(1) / Moment(0), 2)), tolerance: 2);
    }

    private static double SnrDb(Results results, string series) => results[series].XAtRate(1e-3);
}
