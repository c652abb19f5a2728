using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Loading;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>The paper's Figures 4 to 7: DLC loading from sounding in the scenarios S1 to S8, with and without clipping.</summary>
internal sealed class TurboScenarios : Experiment
{
    private static readonly double[] ImpulseIndices = [10, 1e-1, 1e-2, 1e-3];

    /// <summary>"2.8 times the mean peak", read as the mean envelope, which for a Gaussian signal is √(π/2) times its RMS.</summary>
    public static Clipping Literal { get; } = new("clipped at 3.5 RMS", 2.8f * 1.2533f);

    /// <summary>No reading of the text: chosen because the paper's curves show no loss in Gaussian noise.</summary>
    public static Clipping Higher { get; } = new("clipped at 5 RMS", 5);

    public static Clipping None { get; } = new("not clipped", null);

    public override string Name => "turbo-scenarios";

    public override string Summary => "Throughput at a BER of 1e-3 on the OPERA good and poor channels with class A impulses.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from scenario in settings.Quick ? [4, 8] : Enumerable.Range(1, 8)
        let model = scenario <= 4 ? OperaModel.Good : OperaModel.Poor
        from clipping in settings.Quick ? [None, Literal] : (Clipping[])[None, Literal, Higher]
        from snrDb in SnrsDb(model, settings.Quick)
        select (Action<Job>)(job =>
        {
            var line = new ImpulsiveLine(ImpulseIndices[(scenario - 1) % 4], clipping.OverRms, job.Random.Next());
            SoundedLine[] draws = [.. Enumerable.Range(0, settings.Quick ? 6 : 25).Select(_ => line.Sound(model, snrDb, ref job.Random))];
            new LoadedRun(job, draws, snr => TurboPaper.Loader.LoadDlc(snr, DlcTarget.Variable), settings.Quick ? 4 : 16)
                .Record(clipping.Series(scenario), snrDb);
        });

    public override void Present(Results results, Report report)
    {
        foreach ((OperaModel model, int first) in new[] { (OperaModel.Good, 1), (OperaModel.Poor, 5) })
        {
            foreach ((Clipping clipping, string suffix) in new[] { (Literal, ""), (Higher, "-5rms") })
            {
                string title = $"OPERA {model.Name} channel, {clipping.Name}; dashed: not clipped";
                Figure figure = report.Figure($"{Name}-{model.Name}{suffix}", title, "Mean received SNR (dB)", "Throughput (Mbit/s)");
                foreach ((int i, double index) in ImpulseIndices.Index())
                {
                    figure.Curve(results[clipping.Series(first + i)], $"S{first + i}, A = {index}", i)
                        .Curve(results[None.Series(first + i)], "", i, Stroke.Dashed);
                }
            }
        }

        CompareUnclipped(results, report);
        CompareClipped(results, report, Literal);
        CompareClipped(results, report, Higher);
        double[] errorRates = [.. results.Curves.Where(curve => curve.Name.EndsWith(LoadedRun.BerOf(""), StringComparison.Ordinal))
            .SelectMany(curve => curve.Points).Select(point => point.Value)];
        report.Compare($"Points of {errorRates.Length} with a measured BER over 1e-3", errorRates.Count(ber => ber > TurboPaper.TargetBer));
        report.Compare("Highest measured BER", errorRates.Max(), TurboPaper.TargetBer);
    }

    private static double[] SnrsDb(OperaModel model, bool isQuick)
    {
        double[] paperPoints = model == OperaModel.Good ? [10, -5, 0, 5, 14] : [-4, -16, -12, -8];
        return isQuick ? paperPoints[..1] : [.. paperPoints, Math.Ceiling(10 * ImpulsiveLine.HighestSnrDb(model)) / 10];
    }

    private static IEnumerable<double> Values(Curve curve) => curve.Points.Select(point => point.Value).DefaultIfEmpty(double.NaN);

    private static void CompareUnclipped(Results results, Report report)
    {
        report.Compare("S1, highest, Mbit/s", Values(results[None.Series(1)]).Max(), 94.26);
        report.Compare("S5, highest, Mbit/s", Values(results[None.Series(5)]).Max(), 45);
        foreach ((int scenario, double paper) in new[] { (2, 2.5), (3, 16), (4, 44), (6, 1), (7, 14.5), (8, 52) })
        {
            (int gaussian, double snrDb) = scenario <= 4 ? (1, 10) : (5, -4);
            double loss = 100 * (1 - results[None.Series(scenario)].At(snrDb) / results[None.Series(gaussian)].At(snrDb));
            report.Compare($"S{scenario} below S{gaussian} at {snrDb} dB, %", loss, paper);
        }

        report.Compare("S7 at -4 dB, Mbit/s", results[None.Series(7)].At(-4), 15.2);
    }

    private static void CompareClipped(Results results, Report report, Clipping clipping)
    {
        report.Compare($"{clipping.Series(4)}: lowest, Mbit/s", Values(results[clipping.Series(4)]).Min(), 86);
        report.Compare($"{clipping.Series(8)}: lowest, Mbit/s", Values(results[clipping.Series(8)]).Min(), 41);
        report.Compare($"{clipping.Series(7)}: at -8 dB, Mbit/s", results[clipping.Series(7)].At(-8), 31);
        foreach ((int scenario, double snrDb, double paper) in new[] { (3, 5, 29), (3, -5, 58), (2, -5, 9.6), (1, 14, 0) })
        {
            double gain = results[clipping.Series(scenario)].At(snrDb) - results[None.Series(scenario)].At(snrDb);
            report.Compare($"{clipping.Series(scenario)}: gain at {snrDb} dB, Mbit/s", gain, paper);
        }
    }

    /// <summary>A setting of the clipping block.</summary>
    internal sealed record Clipping(string Name, float? OverRms)
    {
        public string Series(int scenario) => $"S{scenario} {Name}";
    }
}
