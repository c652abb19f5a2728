using PlcModem.Core.Lines;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>How fast and how dependable offer and accept are. The x of each point is the seed's or the room's number.</summary>
internal sealed class GoodputOffer : Experiment
{
    private const string Seconds = "random rooms, s", Failures = "random rooms, failed";
    private const int RoomBytes = 100_000;

    private static readonly (string Line, int Kilobytes)[] Lines =
        [("desk", 300), ("across", 300), ("seminar", 150), ("handheld", 200), ("walking", 100), ("phones", 40), ("mains", 200)];

    public override string Name => "goodput-offer";

    public override string Summary => "offer and accept on a shared medium: seven field lines, and 100 kB in each of 100 random rooms.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
    [
        .. from each in settings.Quick ? Lines[^2..^1] : Lines
           from index in Enumerable.Range(0, settings.Quick ? 1 : 3)
           select (Action<Job>)(job => RunLine(job, each.Line, each.Kilobytes, index)),
        .. from index in Enumerable.Range(0, settings.Quick ? 1 : 100)
           select (Action<Job>)(job => RunRoom(job, index)),
    ];

    public override void Present(Results results, Report report)
    {
        foreach (Curve line in results.Curves.Where(curve => curve.Name is not (Seconds or Failures)))
        {
            report.Compare($"{line.Name}, the slowest", line.Points.Max(point => point.Value));
        }

        double[] seconds = [.. results[Seconds].Points.Select(point => point.Value).Order()];
        report.Compare("random rooms", seconds.Length);
        report.Compare("random rooms: exact", results[Failures].Points.Count(point => point.Value == 0));
        report.Compare("random rooms: median s", seconds[seconds.Length / 2]);
        report.Compare("random rooms: slowest s", seconds[^1]);
    }

    private static void RunLine(Job job, string line, int kilobytes, int index)
    {
        var offer = SimulatedOffer.Run(LineFile.Load(line), 1000 * kilobytes, job.Random.Next());
        job.Measure($"{kilobytes} kB on {line}, s", index, offer.IsExact ? offer.Seconds : double.NaN);
    }

    private static void RunRoom(Job job, int index)
    {
        var offer = SimulatedOffer.Run(RandomRoom.Draw(job.Random.Next()).ToLine(), RoomBytes, job.Random.Next());
        job.Measure(Seconds, index, offer.Seconds);
        job.Measure(Failures, index, offer.IsExact ? 0 : 1);
    }
}
