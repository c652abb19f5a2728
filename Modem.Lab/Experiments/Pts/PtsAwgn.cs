using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Pts;

/// <summary>MT and PMT with a linear amplifier, at the points of an independent simulation.</summary>
internal sealed class PtsAwgn : Experiment
{
    private static readonly Point[] Points =
    [
        new(4, 4, 7, [6.7e-3, 7.1e-3, 7.3e-3]),
        new(4, 4, 8, [6.8e-4, 6.9e-4, 6.9e-4]),
        new(5, 4, 10, [8.6e-4, 9.0e-4, 9.5e-4]),
        new(4, 4, 9, [3.9e-5, 3.9e-5, 3.9e-5]),
        new(4, 8, 9, [4.0e-5, 7.8e-5, 2.1e-4]),
    ];

    public override string Name => "pts-awgn";

    public override string Summary => "PTS: BER in white noise with side information, MT and PMT, beside checked values.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from point in Points.Take(settings.Quick ? 3 : Points.Length)
        from part in Enumerable.Range(0, settings.Quick ? 1 : 4)
        select (Action<Job>)(job => Run(job, point, frames: settings.Quick ? 2500 : 12_500));

    public override void Present(Results results, Report report)
    {
        foreach (Point point in Points.Take(results.Settings.Quick ? 3 : Points.Length))
        {
            foreach ((string detector, double reference) in Detectors.Names.Zip(point.CheckedBers))
            {
                string series = Detectors.Series(point.Label, detector);
                report.Compare($"{series}: BER at {point.EbN0Db} dB", results[series].At(point.EbN0Db), reference);
            }
        }
    }

    private static void Run(Job job, Point point, int frames)
    {
        var link = new PaperLink(point.Bits, new PtsSettings(point.Subblocks, 5), double.PositiveInfinity, job.Random.Next());
        var detectors = new Detectors(point.Label);
        for (int frame = 0; frame < frames; frame++)
        {
            link.Send();
            detectors.Count(job, link, point.EbN0Db);
        }
    }

    private sealed record Point(int Bits, int Subblocks, double EbN0Db, double[] CheckedBers)
    {
        public string Label => $"{1 << Bits}-QAM, V={Subblocks}";
    }
}
