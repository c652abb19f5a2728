using PlcModem.Adapt.Scoring;
using PlcModem.Core.Lines;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Sweeps;

/// <summary>
/// The whole modem over the simulated line, at each point of a user's grid. With no points it can still present merged results.
/// </summary>
internal sealed class Sweep(SweepLabels labels, IReadOnlyList<SweepPoint> points, int? frames = null, int? takes = null) : Experiment
{
    public const int UsualFrames = 100, QuickFrames = 20, MaxFrames = 30_000;
    public const int UsualTakes = 8, QuickTakes = 2, MaxTakes = 10_000;

    private const int TailSamples = 8192;
    private const string FrameErrors = "frame error rate";
    private const string BitErrors = "bit error rate";
    private const string Goodput = "goodput (kbit/s)";

    public override string Name => "sweep";

    public override string Summary => labels.Title;

    public SweepLabels Labels => labels;

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from point in points
        from take in Enumerable.Range(0, takes ?? (settings.Quick ? QuickTakes : UsualTakes))
        select (Action<Job>)(job =>
        {
            // Every point meets the same echoes and noise in the same take, so that curves differ by the varied values alone.
            int rateHz = point.Profile.SampleRateHz;
            ulong lineSeed = (settings.Seed << 32) + (ulong)take;
            var line = new SimulatedLine(point.Line, rateHz, SignalLevel.Of(point.Profile), lineSeed, sentChannels: point.Profile.Channels);
            var transmission = new TestTransmission(point.Profile, job.Random.Next(), line.HeardChannels);
            transmission.Run(line.Process, line.DelaySamples + TailSamples, frames ?? (settings.Quick ? QuickFrames : UsualFrames));

            // A lost header costs many frames at once, so the whole take counts as one block.
            Scoreboard score = transmission.Score;
            job.Count(Series(FrameErrors, point.Curve), point.X, score.FramesLost, score.FramesSent);
            job.Measure(Series(Goodput, point.Curve), point.X, 8e-3 * score.BytesDelivered * rateHz / transmission.SamplesSent);
            if (score.BitsCompared > 0)
            {
                job.Count(Series(BitErrors, point.Curve), point.X, score.BitErrors, score.BitsCompared);
            }
        });

    public override void Present(Results results, Report report)
    {
        string[] curves =
        [
            .. results.Curves.Where(curve => curve.Name.StartsWith(Goodput, StringComparison.Ordinal))
                .Select(curve => curve.Name[Goodput.Length..].TrimStart(',', ' ')),
        ];
        foreach (string curve in curves)
        {
            foreach (Estimate point in results[Series(Goodput, curve)].Points)
            {
                string place = Series(labels.XKey is null ? "" : FormattableString.Invariant($"{labels.XKey}={point.X}"), curve);
                report.Compare(Series(place, Goodput), point.Value);
                report.Compare(Series(place, FrameErrors), results[Series(FrameErrors, curve)].At(point.X));
            }
        }

        if (labels.XKey is null)
        {
            return;
        }

        foreach ((string file, string measure) in new[] { ("fer", FrameErrors), ("ber", BitErrors), ("goodput", Goodput) })
        {
            Figure figure = report.Figure($"{Name}-{file}", labels.Title, labels.XKey, measure, logY: measure != Goodput);
            foreach (string curve in curves)
            {
                figure.Curve(results[Series(measure, curve)], curve);
            }

            if (measure == Goodput)
            {
                double best = figure.Traces.SelectMany(trace => trace.Curve.Points).Max(point => point.Value);
                figure.YRange(0, best > 0 ? 1.1 * best : 1);
            }
        }
    }

    private static string Series(string first, string second) =>
        first.Length == 0 || second.Length == 0 ? first + second : $"{first}, {second}";
}
