using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>The turbo scheme's BER on BPSK, beside points from an independent simulation.</summary>
internal sealed class TurboBer : Experiment
{
    private static readonly (string Rate, (double EbN0Db, double Ber)[] Points)[] Checked =
    [
        ("1/2", [(1.0, 1.1e-3), (1.2, 8e-6)]),
        ("16/21", [(2.4, 2.4e-3), (2.6, 6e-5)]),
    ];

    public override string Name => "turbo-ber";

    public override string Summary => "BER of the 520-byte turbo code on BPSK at rates 1/2 and 16/21.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from curve in Checked
        let first = curve.Points[0].EbN0Db
        from ebN0Db in settings.Quick ? Grid.Range(first - 0.15, first + 0.15, 0.15) : Grid.Range(first - 0.4, first + 0.3, 0.1)
        select (Action<Job>)(job =>
        {
            FrameTrial trial = TurboPaper.FlatTrial(curve.Rate, 1);
            double snrDb = ebN0Db + Decibels.FromPower(TurboSettings.Of(trial.Shape.Coding).Rate.Value);
            CountErrors(job, $"rate {curve.Rate}", ebN0Db, trial, snrDb, settings.Quick ? 100 : 4000, settings.Quick ? 3000 : 20_000);
        });

    /// <summary>Sends frames through white noise until there are enough of them, or enough errors.</summary>
    public static void CountErrors(Job job, string series, double x, FrameTrial trial, double snrDb, int frames, int enoughErrors)
    {
        var noise = new GaussianSource(job.Random.Next());
        for (int frame = 0; frame < frames && job.Events(series, x) < enoughErrors; frame++)
        {
            CellChannel.Awgn(trial.Send(ref job.Random), snrDb, noise, trial.Precision);
            job.Count(series, x, trial.BitErrors(trial.Cells), trial.Bits);
        }
    }

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "Turbo code, 520 bytes, BPSK, 8 iterations", "Eb/N0 (dB)", "BER", logY: true);
        foreach ((int colour, (string rate, (double EbN0Db, double Ber)[] points)) in Checked.Index())
        {
            Curve curve = results[$"rate {rate}"];
            figure.Curve(curve, colour: colour).Reference($"checked, rate {rate}", points, colour);
            foreach ((double ebN0Db, double ber) in points)
            {
                report.Compare($"Rate {rate}: Eb/N0 at BER {ber:0.0e0}, dB", curve.XAtRate(ber), ebN0Db);
            }
        }
    }
}
