using PlcModem.Adapt.Fitting;
using PlcModem.Adapt.Scoring;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Tests.Adapt;

public sealed class FadeMarginTests
{
    [Theory]
    [InlineData(25, 3)]
    [InlineData(25, 8)]
    [InlineData(40, 0)]
    public void Drawn_transfers_fail_as_often_as_stated(int dataFrames, int parityFrames)
    {
        const int Transfers = 20_000;
        var fading = new FadeMargin(SpreadDb: 0.6, UnseenSpreadDb: 0.8);
        var gaussian = new GaussianSource(1);

        // A trial that lost half of its frames stood at the threshold itself.
        double marginDb = fading.ExtraDb(trialFrames: 19, trialLosses: 9, dataFrames, parityFrames);
        int failures = Enumerable.Range(0, Transfers)
            .Count(_ => Enumerable.Range(0, dataFrames + parityFrames).Count(_ => StudentsT() > marginDb) > parityFrames);

        Assert.Equal(FadeMargin.FailureChance, (double)failures / Transfers, 0.0025);

        double StudentsT() => gaussian.Next() / Math.Sqrt(Enumerable.Range(0, 6).Average(_ => Math.Pow(gaussian.Next(), 2)));
    }

    /// <summary>With six degrees of freedom, tables give 3.143 for a tail of 1% and 1.943 for 5%.</summary>
    [Fact]
    public void What_a_trial_has_already_shown_is_not_added_again() =>
        Assert.Equal(3.143 - 1.943, new FadeMargin(1, 0).ExtraDb(trialFrames: 19, trialLosses: 0, dataFrames: 1, parityFrames: 0), 0.005);

    [Fact]
    public void The_effective_SNR_has_the_mean_capacity_of_the_lit_cells() =>
        Assert.Equal(Decibels.FromPower(7), EffectiveSnr.Db([1, 0, 31]), 1e-4);
}
