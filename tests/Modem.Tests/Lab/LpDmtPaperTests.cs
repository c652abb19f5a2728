using PlcModem.Lab.Experiments.LpDmt;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;

namespace PlcModem.Tests.Lab;

public class LpDmtPaperTests
{
    private static readonly RunSettings Quick = new(Seed: 1, Quick: true);

    [Fact]
    public void All_four_rows_of_table_three_come_out_within_two_percent()
    {
        var experiment = new LpDmtTable();
        IReadOnlyList<Finding> rows = Report.Of(experiment, ExperimentRunner.Run(experiment, Quick)).Findings;
        Assert.Equal([5924.8, 5646.2, 5016, 4636], rows.Select(row => row.Reference!.Value));
        Assert.All(rows, row => Assert.InRange(row.Ours / row.Reference!.Value, 0.98, 1.02));
    }

    [Fact]
    public void Throughput_falls_with_length_and_precoding_and_coding_each_add_to_it()
    {
        Results results = ExperimentRunner.Run(new LpDmtLength(), Quick);
        Assert.All(results.Curves, curve => Assert.Equal(curve.Points, curve.Points.OrderByDescending(point => point.Value)));
        foreach (int metres in new[] { 200, 300, 380 })
        {
            double[] bits = [.. PaperSystem.All.Select(system => results[system.Name].At(metres))];
            Assert.Equal(bits, bits.OrderDescending().Distinct());
        }
    }

    [Fact]
    public void The_loaded_system_decodes_cleanly_and_has_little_to_spare()
    {
        Curve ber = ExperimentRunner.Run(new LpDmtDecoding(), Quick)["LP-DMT, our gaps"];
        Assert.Equal(0, ber.At(0));
        Assert.InRange(ber.At(1.5), 1e-5, 0.1);
    }
}
