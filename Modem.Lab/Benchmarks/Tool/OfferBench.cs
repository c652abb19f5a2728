using System.Security.Cryptography;
using PlcModem.Core.Lines;
using PlcModem.Lab.Experiments.Goodput;

namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>What <c>offer</c> and <c>accept</c> cost: as whole processes on a virtual cable, and as ends in simulated rooms.</summary>
internal static class OfferBench
{
    private const double MaxCores = 0.2, MaxMegabytes = 150;

    private static readonly string[] Names = ["offer", "accept"];

    public static IEnumerable<BenchRow> Measure(BenchSettings settings)
    {
        int bytes = settings.Quick ? 20_000 : 300_000;
        foreach (string line in settings.Quick ? ["desk"] : (string[])["desk", "across", "walking"])
        {
            var offer = SimulatedOffer.Run(LineFile.Load(line), bytes, seed: 1);
            foreach ((string name, double busySeconds) in Names.Zip(offer.BusySeconds))
            {
                yield return new($"{name}, the end alone, {line}", busySeconds / offer.Seconds, "cores") { AtMost = MaxCores };
            }
        }

        using VirtualCable? cable = VirtualCable.TryStart(settings.Tool);
        if (cable is null)
        {
            yield return new("Whole processes", double.NaN, "", "needs pulseaudio");
            yield break;
        }

        ToolRun[] tenth = Exchange(settings.Tool, bytes), whole = Exchange(settings.Tool, 10 * bytes);
        for (int i = 0; i < Names.Length; i++)
        {
            string note = $"{10 * bytes / 1000} kB in {whole[i].Seconds:0.0} s";
            yield return new(
                $"{Names[i]}, whole process, on a cable", whole[i].CpuSeconds / whole[i].Seconds, "cores", note)
            { AtMost = MaxCores };
            yield return new($"{Names[i]}: peak resident memory", whole[i].PeakMegabytes, "MB") { AtMost = MaxMegabytes };
            yield return Transfer.MemoryGrowth(Names[i], tenth[i], whole[i]);
        }
    }

    private static ToolRun[] Exchange(ToolUnderTest tool, int bytes)
    {
        string name = $"offered-{bytes}";
        File.WriteAllBytes(tool[name], RandomNumberGenerator.GetBytes(bytes));
        ToolRun[] runs = Task.WhenAll(
            Task.Run(() => tool.Run($"offer {name} --device cable --wait 60 --json")),
            Task.Run(() => tool.Run("accept --yes -o inbox --device cable --wait 60 --json"))).GetAwaiter().GetResult();
        return Array.TrueForAll(runs, run => run.Json.GetProperty("verified").GetBoolean())
            ? runs
            : throw new ModemInputException("The transfer on the virtual cable failed; run it again on an idle machine.");
    }
}
