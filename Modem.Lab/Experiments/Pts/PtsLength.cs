using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Pts;

/// <summary>
/// Figure 5 of Pighi and Raheli. Length only sets the SNR, so one run against the peak power over the noise serves both lines.
/// </summary>
internal sealed class PtsLength : Experiment
{
    private const double BandwidthHz = 1000 * PaperSignal.Tones;
    private const int EnoughErrors = 500;

    private static readonly int[] BackOffsDb = [2, 4, 6, 8, 10];

    public override string Name => "pts-length";

    public override string Summary => "PTS: BER with MT against the length of the 64 kV and 380 kV lines, at each back-off.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from iboDb in BackOffsDb
        from part in Enumerable.Range(0, settings.Quick || iboDb == 2 ? 1 : 8)
        select (Action<Job>)(job => Run(job, iboDb, frames: settings.Quick ? 500 : 15_000));

    public override void Present(Results results, Report report)
    {
        foreach ((HighVoltageLine line, string name) in new[] { (HighVoltageLine.Kv64, Name), (HighVoltageLine.Kv380, $"{Name}-380") })
        {
            string title = $"{line.Name} line, {line.PeakWatts} W peak, {line.LossDbPerKm} dB/km, MT";
            Figure figure = report.Figure(name, title, "Length (km)", "Bit error rate", logY: true).YRange(1e-7, 0.1);
            double Km(double peakSnrDb) => (-line.NoiseDb(BandwidthHz) - peakSnrDb) / line.LossDbPerKm;
            foreach (Curve curve in BackOffsDb.Select(iboDb => results[Series(iboDb)]))
            {
                figure.Curve(curve with { Points = [.. curve.Points.Reverse().Select(point => point with { X = Km(point.X) })] });
                report.Compare($"{line.Name}, {curve.Name}: km at BER 1e-3", Km(curve.XAtRate(1e-3)));
                report.Compare($"{line.Name}, {curve.Name}: km at BER 1e-6", Km(curve.XAtRate(1e-6)));
            }
        }
    }

    private static string Series(int iboDb) => $"IBO {iboDb} dB";

    private static void Run(Job job, int iboDb, int frames)
    {
        var link = new PaperLink(bits: 4, new PtsSettings(4, 5), iboDb, job.Random.Next());
        string series = Series(iboDb);
        double[] peakSnrsDb = [.. iboDb >= 6 ? Grid.Range(iboDb + 12, iboDb + 16.5, 0.5) : Grid.Range(iboDb + 13, 24, 1)];
        double outputBackOffDb = iboDb - Decibels.FromPower(link.OutputPower);
        for (int frame = 0; frame < frames; frame++)
        {
            link.Send();
            foreach (double peakSnrDb in peakSnrsDb)
            {
                if (job.Events(series, peakSnrDb) < EnoughErrors)
                {
                    link.Hear(peakSnrDb - outputBackOffDb);
                    job.Count(series, peakSnrDb, link.BitErrors(PtsDetector.Mt), link.Bits);
                }
            }
        }
    }
}
