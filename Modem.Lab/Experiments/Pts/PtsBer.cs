using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Pts;

/// <summary>Figures 4 and 6 of Pighi and Raheli, which differ only in their level of white noise.</summary>
internal sealed class PtsBer : Experiment
{
    public const string NoPts = "no PTS";

    private const int EnoughErrors = 3000;

    public override string Name => "pts-ber";

    public override string Summary => "PTS: BER against Eb/N0 at each amplifier back-off, for no PTS, side information, MT and PMT.";

    public static string Series(int iboDb, string detector) => Detectors.Series(Label(iboDb), detector);

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from iboDb in BackOffsDb(settings)
        from part in Enumerable.Range(0, settings.Quick ? 1 : 4)
        select (Action<Job>)(job => Run(job, iboDb, settings.Quick));

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "16-QAM, V=4, W=5, Rapp amplifier with p=3", "Eb/N0 (dB)", "Bit error rate", logY: true);
        Figure close = report.Figure($"{Name}-detectors", "The detectors at IBO 0 to 6 dB", "Eb/N0 (dB)", "Bit error rate", logY: true);
        figure.YRange(1e-6, 0.3);
        close.YRange(1e-6, 0.3);
        foreach ((int colour, int iboDb) in BackOffsDb(results.Settings).Index())
        {
            bool isFirst = colour == 0;
            Curve informed = results[Series(iboDb, Detectors.Informed)];
            figure.Curve(results[Series(iboDb, Detectors.Mt)], null, colour);
            figure.Curve(results[Series(iboDb, NoPts)], isFirst ? null : "", colour, Stroke.Dashed);
            if (iboDb <= 6)
            {
                close.Curve(informed, null, colour);
                close.Curve(results[Series(iboDb, Detectors.Mt)], isFirst ? null : "", colour, Stroke.Dashed);
                close.Curve(results[Series(iboDb, Detectors.Pmt)], isFirst ? null : "", colour, Stroke.Dotted);
            }

            foreach (string detector in Detectors.Names.Prepend(NoPts))
            {
                report.Compare($"{Series(iboDb, detector)}: Eb/N0 at BER 1e-4, dB", results[Series(iboDb, detector)].XAtRate(1e-4));
            }
        }
    }

    private static int[] BackOffsDb(RunSettings settings) => settings.Quick ? [2, 6] : [0, 2, 4, 6, 8, 10];

    private static string Label(int iboDb) => $"IBO {iboDb} dB";

    private static void Run(Job job, int iboDb, bool isQuick)
    {
        var link = new PaperLink(bits: 4, new PtsSettings(4, 5), iboDb, job.Random.Next());
        var plain = new PaperLink(bits: 4, PtsSettings.Off, iboDb, job.Random.Next());
        var detectors = new Detectors(Label(iboDb));
        (string plainSeries, string informedSeries) = (Series(iboDb, NoPts), Series(iboDb, Detectors.Informed));
        double[] points = [.. isQuick ? Grid.Range(8, 11, 1) : iboDb >= 6 ? Grid.Range(6, 11, 0.5) : Grid.Range(6, 18, 1)];
        for (int frame = 0; frame < (isQuick ? 3000 : 10_000); frame++)
        {
            link.Send();
            plain.Send();
            foreach (double ebN0Db in points)
            {
                if (job.Events(informedSeries, ebN0Db) < EnoughErrors)
                {
                    detectors.Count(job, link, ebN0Db);
                    plain.Hear(plain.SnrDb(ebN0Db));
                    job.Count(plainSeries, ebN0Db, plain.BitErrors(PtsDetector.Mt), plain.Bits);
                }
            }
        }
    }
}
