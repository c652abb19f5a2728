using PlcModem.Core.Lines;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>Goodput on the lines that move, follow the mains, or have two channels or a wide band.</summary>
internal sealed class GoodputField : Experiment
{
    private const int Seeds = 3, Messages = 20, MessageBytes = 32;
    private const string MessageSeconds = "a message of 32 bytes, s";

    private static readonly string[] Rooms = ["desk", "across", "seminar", "handheld", "walking", "two-microphones"];
    private static readonly string[] Wires = ["mains", "cenelec", "stereo", "studio"];

    public override string Name => "goodput-field";

    public override string Summary => "Fitted goodput on the ten field lines, and the profiles air and message in the six rooms.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings)
    {
        string[] rooms = settings.Quick ? ["handheld"] : Rooms, wires = settings.Quick ? ["stereo"] : Wires;
        IEnumerable<int> seeds = Enumerable.Range(0, settings.Quick ? 1 : Seeds);
        return
        [
            .. from name in rooms.Concat(wires)
               from seed in seeds
               select (Action<Job>)(job => Record(
                   job, $"{name}, fitted", seed, FittedLine.TryTransfer(LineFile.Load(name), job.Random.Next(), settings.Quick))),
            .. from name in rooms
               from seed in seeds
               select (Action<Job>)(job => Record(
                   job, $"{name}, air", seed, LineTransfer.Run(LineFile.Load(name), ProfileFile.Load("air"), job.Random.Next()))),
            .. from name in rooms
               from message in Enumerable.Range(0, settings.Quick ? 2 : Messages)
               select (Action<Job>)(job => SendMessage(job, name)),
        ];
    }

    public override void Present(Results results, Report report)
    {
        foreach (Curve curve in results.Curves)
        {
            if (curve.Name == MessageSeconds)
            {
                report.Compare(curve.Name, curve.Points[0].Value);
            }
            else if (curve.Points[0].Events is { } exact)
            {
                report.Compare($"{curve.Name}, exact of {curve.Points[0].Trials}", exact);
            }
            else
            {
                report.Compare($"{curve.Name}, worst kbit/s", curve.Points.Min(point => point.Value));
            }
        }
    }

    private static void Record(Job job, string series, int seed, LineTransfer? transfer) =>
        job.Measure(series, seed, (transfer?.BitsPerSecond ?? 0) / 1000);

    private static void SendMessage(Job job, string room)
    {
        LineTransfer transfer = LineTransfer.Run(LineFile.Load(room), ProfileFile.Load("message"), job.Random.Next(), MessageBytes);
        job.Measure(MessageSeconds, 0, transfer.Seconds);
        job.Count($"{room}, message", 0, transfer.IsExact ? 1 : 0, 1);
    }
}
