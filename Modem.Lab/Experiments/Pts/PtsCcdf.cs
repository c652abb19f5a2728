using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Pts;

/// <summary>Figure 3 of Pighi and Raheli, with their search and with an oversampled one.</summary>
internal sealed class PtsCcdf : Experiment
{
    private static readonly double[] RollOffs = [0, PaperSignal.RollOff];

    // The checked values are from an independent simulation with no pulse shaping.
    private static readonly Search[] Searches =
    [
        new(1, 1, 10.21, 11.06),
        new(3, 1, 9.53, 10.33), new(5, 1, 9.45, 10.26), new(7, 1, 9.45, 10.25),
        new(3, 4, 7.88, 8.40), new(5, 4, 7.56, 8.06), new(7, 4, 7.44, 7.92),
    ];

    public override string Name => "pts-ccdf";

    public override string Summary => "PTS: the CCDF of the peak-to-average ratio for W = 3, 5 and 7.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from rollOff in RollOffs.Take(settings.Quick ? 1 : 2)
        from search in Searches
        select (Action<Job>)(job => Run(job, search, rollOff, symbols: settings.Quick ? 6000 : 100_000));

    public override void Present(Results results, Report report)
    {
        foreach (double rollOff in RollOffs.Take(results.Settings.Quick ? 1 : 2))
        {
            bool isChecked = rollOff == 0;
            string title = $"PTS with V=4 on 128 tones of 16-QAM, {(isChecked ? "no pulse shaping" : $"roll-off {rollOff}")}";
            Figure figure = report.Figure(isChecked ? Name : $"{Name}-shaped", title, "PAR (dB)", "Share of symbols above", logY: true);
            figure.XRange(5, 12).YRange(1e-4, 1);
            foreach (Search search in Searches)
            {
                Curve curve = results[search.Series(rollOff)];
                int colour = search.Phases / 2 - 1;
                figure.Curve(curve, search.Label, colour, search.Oversampling == 1 && search.Phases > 1 ? Stroke.Dashed : Stroke.Solid);
                report.Compare($"{curve.Name}: PAR at 1e-2, dB", curve.XAtRate(1e-2), isChecked ? search.CheckedAt100Db : null);
                report.Compare($"{curve.Name}: PAR at 1e-3, dB", curve.XAtRate(1e-3), isChecked ? search.CheckedAt1000Db : null);
            }

            if (isChecked)
            {
                figure.Reference(
                    "checked", Searches.SelectMany(each => new[] { (each.CheckedAt100Db, 1e-2), (each.CheckedAt1000Db, 1e-3) }));
            }
        }
    }

    private static void Run(Job job, Search search, double rollOff, int symbols)
    {
        var signal = new PaperSignal(new PtsSettings(4, search.Phases), search.Oversampling, rollOff);
        var trial = new FrameTrial(PaperLink.Shape(bits: 4, PtsSettings.Off) with { Symbols = 1 });
        byte[] phases = new byte[4];
        float[] parsDb = new float[symbols];
        foreach (ref float parDb in parsDb.AsSpan())
        {
            signal.Modulate(trial.Send(ref job.Random), phases);
            parDb = signal.ParDb();
        }

        job.CountAbove(search.Series(rollOff), Grid.Range(4, 13, 0.05), parsDb);
    }

    private sealed record Search(int Phases, int Oversampling, double CheckedAt100Db, double CheckedAt1000Db)
    {
        public string Label => Phases == 1 ? "no PTS" : $"W={Phases}, {(Oversampling == 1 ? "T-spaced" : $"{Oversampling}x")} search";

        public string Series(double rollOff) => rollOff == 0 ? Label : $"{Label}, shaped";
    }
}
