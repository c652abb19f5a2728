using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Lab.Experiments.Turbo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;

namespace PlcModem.Tests.Lab;

public class TurboPaperTests
{
    [Fact]
    public void The_papers_profile_uses_its_917_tones()
    {
        (int First, int Last)[] runs =
            [(85, 138), (167, 213), (225, 281), (302, 408), (419, 568), (591, 735), (748, 855), (882, 1014), (1027, 1142)];

        Assert.Equal(runs.SelectMany(run => Enumerable.Range(run.First, run.Last - run.First + 1)), TurboPaper.Tones.UsedBins);
        Assert.Equal(917, TurboPaper.Tones.UsedBins.Length);
    }

    [Fact]
    public void Ber_is_within_0_15_db_of_the_checked_points()
    {
        Results results = Quick(new TurboBer());

        Assert.Equal(1.0, results["rate 1/2"].XAtRate(1.1e-3), 0.15);
        Assert.Equal(2.4, results["rate 16/21"].XAtRate(2.4e-3), 0.15);
    }

    [Fact]
    public void Sixteen_bits_cost_under_a_tenth_of_a_decibel() =>
        Assert.All(Findings(new TurboPrecision()), loss => Assert.InRange(loss.Ours, -0.1, 0.1));

    [Fact]
    public void The_stored_thresholds_are_the_simulated_ones() =>
        Assert.All(Findings(new TurboThresholds()), threshold => Assert.Equal(threshold.Reference!.Value, threshold.Ours, 0.12));

    [Fact]
    public void Dlc_beats_btc_at_the_target_ber_up_to_the_ceiling()
    {
        Results results = Quick(new TurboDlc());

        Assert.InRange(results[TurboDlc.Dlc].At(5) - results[TurboDlc.Btc].At(5), 4, 9);
        Assert.InRange(results[TurboDlc.Dlc].At(15) - results[TurboDlc.Btc].At(15), 7, 12);
        Assert.Equal(94.26, results[TurboDlc.Dlc].At(60), 0.01);

        // A quick run has 24 blocks a point, so one lost block would already pass 1e-3 there.
        Assert.InRange(results[LoadedRun.BerOf(TurboDlc.Dlc)].Points.Average(point => point.Value), 0, 2e-3);
    }

    [Fact]
    public void Clipping_restores_the_very_impulsive_scenarios()
    {
        Results results = Quick(new TurboScenarios());
        double At(int scenario, bool clips) =>
            results[(clips ? TurboScenarios.Literal : TurboScenarios.None).Series(scenario)].Points.Single().Value;

        Assert.InRange(At(4, true), 72, 94.27);
        Assert.InRange(At(4, false), 25, 55);
        Assert.InRange(At(8, true), 35, 52);
        Assert.InRange(At(8, false), 5, 0.8 * At(8, true));
    }

    [Fact]
    public void Loaded_maps_of_every_rate_hold_at_margin_0_and_are_not_far_from_failing()
    {
        Curve[] curves = [.. Quick(new TurboMargin()).Curves];

        Assert.All(curves, curve => Assert.Equal(0, curve.At(0)));
        Assert.True(curves.Count(curve => curve.At(-0.4) > 0) >= 6);
    }

    [Fact]
    public void Opera_draws_have_the_tables_delay_spread_and_the_built_in_lines_are_draws() => Assert.All(OperaModel.All, model =>
    {
        double DelaySpreadUs(ZimmermannDostert line)
        {
            double Moment(int order) => line.Paths.Sum(path => path.Gain * path.Gain * Math.Pow(path.LengthMetres / 150, order));
            return Math.Sqrt(Moment(2) / Moment(0) - Math.Pow(Moment(1) / Moment(0), 2));
        }

        Assert.Equal(1, Enumerable.Range(0, 300).Average(seed => DelaySpreadUs(model.Draw((ulong)seed))) / model.RmsDelaySpreadUs, 0.1);
        Assert.Equal(
            model.Draw(1).Paths,
            LineFile.Load($"opera-{model.Name}").Multipath!.Paths,
            (drawn, stored) => Math.Abs(stored.Gain / drawn.Gain - 1) < 1e-3 && Math.Abs(stored.LengthMetres - drawn.LengthMetres) < 0.01);
    });

    [Theory]
    [InlineData(0)]
    [InlineData(20)]
    public void Sounding_finds_the_response_and_an_unbiased_snr(double snrDb)
    {
        const int Tones = 4000, Symbols = 10;
        var gain = new Complex32(0.6f, -0.8f);
        var estimator = new SoundingEstimator(Tones);
        var random = new SplitMix64(1);
        var noise = new GaussianSource(2);
        for (int symbol = 0; symbol < Symbols; symbol++)
        {
            Complex32[] sent = [.. Enumerable.Range(0, Tones).Select(_ => random.NextQpsk())];
            estimator.Observe([.. sent.Select(cell => cell * gain + noise.NextComplex() * (float)Decibels.ToAmplitude(-snrDb))], sent);
        }

        Assert.Equal(1, Enumerable.Range(0, Tones).Average(estimator.Snr) / Decibels.ToPower(snrDb), 0.03);
        Assert.Equal(1, estimator.Response.ToArray().Average(each => (each - gain).Power) * Symbols * Decibels.ToPower(snrDb), 0.05);
    }

    private static Results Quick(Experiment experiment) => ExperimentRunner.Run(experiment, new RunSettings(Seed: 1, Quick: true));

    private static IReadOnlyList<Finding> Findings(Experiment experiment) => Report.Of(experiment, Quick(experiment)).Findings;
}
