using PlcModem.Core.Lines;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>How dependable the modem is in rooms that nobody chose. The x of each point is the room's number.</summary>
internal sealed class GoodputRooms : Experiment
{
    private const string Air = "air", Fitted = "fitted";

    public override string Name => "goodput-rooms";

    public override string Summary => "The profile air and fitted transfers in 100 randomly drawn rooms; how many come out exact.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from index in Enumerable.Range(0, settings.Quick ? 2 : 100)
        select (Action<Job>)(job =>
        {
            ulong seed = job.Random.Next();
            var room = RandomRoom.Draw(job.Random.Next());
            job.Measure("reverberation time, s", index, room.Rt60Seconds);
            job.Measure("distance, m", index, room.DistanceMetres);
            job.Measure("direct over reverberant, dB", index, room.DirectDb);
            job.Measure("sway, mm", index, room.SwayMillimetres);
            job.Measure($"{room.Sound.Name}, dB", index, room.SoundDb);
            LineSettings line = room.ToLine();
            Record(job, Air, index, LineTransfer.Run(line, ProfileFile.Load(Air), seed));
            Record(job, Fitted, index, FittedLine.TryTransfer(line, seed, settings.Quick));
        });

    public override void Present(Results results, Report report)
    {
        report.Compare("rooms", results[RateOf(Air)].Points.Count);
        foreach (string kind in new[] { Air, Fitted })
        {
            double[] rates = [.. results[RateOf(kind)].Points.Select(point => point.Value).Order()];
            report.Compare($"{kind}: exact", rates.Count(rate => rate > 0));
            report.Compare($"{kind}: median kbit/s", rates[rates.Length / 2]);
            foreach (Curve failures in results.Curves.Where(curve => curve.Name.StartsWith(FailureOf(kind, ""), StringComparison.Ordinal)))
            {
                report.Compare(failures.Name, failures.Points.Count);
            }
        }
    }

    private static string RateOf(string kind) => $"{kind}, kbit/s";

    private static string FailureOf(string kind, string cause) => $"{kind}: failed, {cause}";

    private static void Record(Job job, string kind, int index, LineTransfer? transfer)
    {
        job.Measure(RateOf(kind), index, (transfer?.BitsPerSecond ?? 0) / 1000);
        if (transfer is not { IsExact: true })
        {
            string cause = transfer is null ? "no profile could be fitted"
                : transfer.Cause == FailureCause.None ? "no cause named"
                : transfer.Cause.ToString();
            job.Measure(FailureOf(kind, cause), index, 1);
        }
    }
}
