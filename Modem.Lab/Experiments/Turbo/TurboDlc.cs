using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Loading;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>The paper's Figures 3 and 8: BTC against DLC on known OPERA "good" channels in white noise.</summary>
internal sealed class TurboDlc : Experiment
{
    public const string Btc = "BTC";
    public const string Dlc = "DLC, T3";

    private const double SaturatedDb = 60;

    private static readonly (string Name, Func<double[], int[]> Load)[] Loaders =
    [
        (Btc, snrDb => TurboPaper.Loader.LoadBtc(snrDb)),
        ("DLC, T1", snrDb => TurboPaper.Loader.LoadDlc(snrDb, DlcTarget.Fixed)),
        ("DLC, T2", snrDb => TurboPaper.Loader.LoadDlc(snrDb, DlcTarget.FixedForLine)),
        (Dlc, snrDb => TurboPaper.Loader.LoadDlc(snrDb, DlcTarget.Variable)),
    ];

    public override string Name => "turbo-dlc";

    public override string Summary => "Throughput and measured BER of BTC loading and of DLC loading with its three targets.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from snrDb in settings.Quick ? [5, 15, SaturatedDb] : Grid.Range(-5, 30, 5).Append(SaturatedDb)
        select (Action<Job>)(job =>
        {
            SoundedLine[] lines = [.. Enumerable.Range(0, settings.Quick ? 12 : 100).Select(_ => Draw(job, snrDb))];
            foreach ((string name, Func<double[], int[]> load) in Loaders)
            {
                new LoadedRun(job, lines, load, settings.Quick ? 2 : 6).Record(name, snrDb);
            }
        });

    public override void Present(Results results, Report report)
    {
        Figure figure =
            report.Figure(Name, "BTC and DLC loading on the OPERA good channel", "Mean received SNR (dB)", "Throughput (Mbit/s)");
        figure.XRange(-6, 31);
        foreach ((string name, _) in Loaders)
        {
            figure.Curve(results[name]);
            report.Compare($"{name}: highest BER", results[LoadedRun.BerOf(name)].Points.Max(point => point.Value), TurboPaper.TargetBer);
            report.Compare($"{name}: highest margin, dB", results[LoadedRun.MarginOf(name)].Points.Max(point => point.Value));
        }

        double Gain(string better, string worse, double snrDb) => results[better].At(snrDb) - results[worse].At(snrDb);
        report.Compare("DLC over BTC at 5 dB, Mbit/s", Gain(Dlc, Btc, 5), 6.8);
        report.Compare("DLC over BTC at 15 dB, Mbit/s", Gain(Dlc, Btc, 15), 9.13);
        report.Compare("T3 over T2 at 15 dB, Mbit/s", Gain(Dlc, "DLC, T2", 15), 0.28);
        report.Compare("T2 over T1 at 15 dB, Mbit/s", Gain("DLC, T2", "DLC, T1", 15), 1.5);
        report.Compare("Ceiling, Mbit/s", results[Dlc].At(SaturatedDb), 94.26);
    }

    private static SoundedLine Draw(Job job, double snrDb)
    {
        Complex32[] response = OperaModel.Good.DrawResponse(job.Random.Next());

        // The SNR is that of the samples, so the noise in the unused bins counts.
        float noisePower = (float)(response.Sum(gain => gain.Power) / (TurboPaper.Profile.FftSize / 2) / Decibels.ToPower(snrDb));
        var noise = new GaussianSource(job.Random.Next());
        double[] tonesDb = [.. response.Select(gain => Decibels.FromPower(gain.Power / noisePower))];
        return new SoundedLine(response, response, tonesDb, (cells, gains) =>
        {
            for (int tone = 0; tone < cells.Length; tone++)
            {
                cells[tone] *= gains[tone];
            }

            noise.Add(cells, noisePower);
        });
    }
}
