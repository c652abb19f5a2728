using PlcModem.Lab.Experiments.Shaped;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;

namespace PlcModem.Tests.Lab;

public sealed class ShapedPaperTests
{
    private static readonly RunSettings Quick = new(Seed: 1, Quick: true);

    [Fact]
    public void Tables_II_and_III_come_out_within_a_tenth_of_a_decibel()
    {
        IReadOnlyList<Finding> findings = Report.Of(new ShapedGain(), ExperimentRunner.Run(new ShapedGain(), Quick)).Findings;

        Assert.Equal(36, findings.Count);
        Assert.All(findings, finding => Assert.Equal(finding.Reference!.Value, finding.Ours, 0.1));
    }

    [Fact]
    public void Peak_and_balanced_modes_lower_the_peaks_and_the_average_mode_leaves_them_gaussian()
    {
        Results results = ExperimentRunner.Run(new ShapedCcdf(), Quick);
        double gaussianDb = 10 * Math.Log10(-Math.Log(1e-3));

        Assert.Equal(gaussianDb, results["unshaped"].XAtRate(1e-3), 0.15);
        Assert.Equal(gaussianDb, results["average (7,5)"].XAtRate(1e-3), 0.15);
        Assert.Equal(6.0, results["balanced (7,5)"].XAtRate(1e-3), 0.15);
        Assert.Equal(5.5, results["peak (7,5)"].XAtRate(1e-3), 0.15);
        Assert.True(results["peak (75,53)"].XAtRate(1e-3) < results["peak (3,2)"].XAtRate(1e-3) - 0.15);

        // A linear class A stage that saturates for one Gaussian sample in 10,000 has an efficiency of 50% / ln(10,000).
        Finding efficiency = Report.Of(new ShapedCcdf(), results).Findings.Single(finding => finding.Quantity.Contains("CCDF 1e-4"));
        Assert.Equal(50 / Math.Log(1e4), efficiency.Ours, 0.3);
    }

    [Fact]
    public void Information_ranks_the_modes_as_the_paper_does_and_stays_under_capacity()
    {
        Results results = ExperimentRunner.Run(new ShapedMutualInformation(), Quick);

        string[] bestFirst = ["unshaped 256-QAM", "average (7,5)", "balanced (7,5)", "peak (3,2)", "peak (75,53)"];
        Assert.Equal(bestFirst, bestFirst.Reverse().OrderBy(series => results[series].XAtValue(5)));
        Assert.Equal(17.55, results["average (7,5)"].XAtValue(5.33), 0.2);
        Assert.All(results.Curves.SelectMany(curve => curve.Points), p => Assert.True(p.Value < Math.Log2(1 + Math.Pow(10, p.X / 10))));
    }

    [Fact]
    public void Soft_decoding_beats_hard_in_white_noise()
    {
        Results results = ExperimentRunner.Run(new ShapedFerAwgn(), Quick);

        Assert.Equal(18.85, results["average (7,5)"].XAtRate(0.1), 0.3);
        Assert.InRange(results["average (7,5), hard"].XAtRate(0.1), 20, 23);
    }

    [Fact]
    public void On_fading_soft_decoding_lies_between_the_outage_bound_and_hard_decoding()
    {
        Results results = ExperimentRunner.Run(new ShapedFerRayleigh(), Quick);
        double softDb = results["average (7,5)"].XAtRate(0.1);

        Assert.InRange(softDb - results["outage"].XAtRate(0.1), 2, 4.7);
        Assert.InRange(results["average (7,5), hard"].XAtRate(0.1) - softDb, 0.8, 4);
    }
}
