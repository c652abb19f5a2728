using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Schemes.Shaped.Shaping;

namespace PlcModem.Lab.Experiments.Shaped;

/// <summary>The paper's Tables II and III.</summary>
internal sealed class ShapedGain : Experiment
{
    private static readonly ShapingMode[] Modes = [ShapingMode.Balanced, ShapingMode.Average];

    // The paper's (5,3) is (3,1) times 1 + D. It makes the same sequences, but has no inverse, so (3,1) stands for it.
    private static readonly Row[] TableII =
    [
        new("A", ["7,5"], 3.06, 3.95),
        new("B", ["7,3", "7,6"], 2.84, 3.76),
        new("C", ["7,1", "7,2", "7,4"], 2.78, 3.69),
        new("D", ["4,3", "5,1", "5,2", "3,1", "5,4", "6,1"], 2.60, 3.53),
        new("E", ["4,1"], 2.13, 2.94),
    ];

    private static readonly Row[] TableIII =
    [
        new("2", ["3,2"], 2.61, 3.54),
        new("3", ["7,5"], 3.06, 3.95),
        new("4", ["17,15"], 3.18, 4.02),
        new("5", ["35,23"], 3.28, 4.08),
        new("6", ["75,53"], 3.36, 4.12),
    ];

    public override string Name => "shaped-gain";

    public override string Summary => "Shaping: the mean power saved, for every code of Tables II and III.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from mode in Modes
        from generators in TableII.Concat(TableIII).SelectMany(row => row.Generators).Distinct()
        select (Action<Job>)(job =>
        {
            var code = new ShapingCode(generators);

            // The product scales its points up by the nominal gain. Undoing that compares with plain QAM of the same spacing.
            double nominalGain = Decibels.ToPower(ShapingGain.NominalDb(code, mode, ShapingPaper.ToneBits));
            foreach (Complex32[] cells in ShapingPaper.Symbols(code, mode, settings.Quick ? 500 : 20_000, job.Random.Next()))
            {
                job.Measure(Series(mode, generators), code.Memory + 1, cells.Average(cell => cell.Power) / nominalGain);
            }
        });

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "Mean power saved by shaping (256-QAM, 128 tones)", "Constraint length", "Gain (dB)");
        foreach ((int colour, ShapingMode mode) in Modes.Index())
        {
            foreach ((string table, Row[] rows) in new[] { ("Table II, class", TableII), ("Table III, K =", TableIII) })
            {
                foreach ((Row row, string generators) in rows.SelectMany(row => row.Generators, (row, generators) => (row, generators)))
                {
                    report.Compare(
                        $"{table} {row.Name}: {ShapingPaper.Label(mode)} ({generators}), dB", GainDb(generators), row.PaperDb(mode));
                }
            }

            var ours = Curve.Of(ShapingPaper.Label(mode), TableIII.Select((row, i) => (i + 2.0, GainDb(row.Generators[0]))));
            figure.Curve(ours, colour: colour)
                .Reference("paper", TableIII.Select((row, i) => (i + 2.0, row.PaperDb(mode))), colour);

            double GainDb(string generators) => -Decibels.FromPower(results[Series(mode, generators)].Points[0].Value);
        }
    }

    private static string Series(ShapingMode mode, string generators) => $"relative power, {ShapingPaper.Label(mode)} ({generators})";

    private sealed record Row(string Name, string[] Generators, double BalancedDb, double AverageDb)
    {
        public double PaperDb(ShapingMode mode) => mode == ShapingMode.Balanced ? BalancedDb : AverageDb;
    }
}
