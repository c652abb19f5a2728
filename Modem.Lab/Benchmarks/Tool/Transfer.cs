using PlcModem.Core.Captures;
using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;

namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>Random bytes, sent by the tool on one core and put through a simulated line, ready to be received.</summary>
internal sealed class Transfer
{
    private const double MaxGrowthPercent = 20;

    private readonly ToolUnderTest _tool;
    private readonly byte[] _bytes;
    private readonly string _profile;
    private bool _isExact = true;

    public Transfer(ToolUnderTest tool, int bytes, string profile, string line)
    {
        _tool = tool;
        _profile = profile;
        _bytes = new byte[bytes];
        var random = new SplitMix64(1);
        Payload.Fill(ref random, _bytes);
        File.WriteAllBytes(tool["data"], _bytes);
        Send = tool.RunOnOneCore($"send data -o sent.wav --profile {profile}");
        using (var capture = Capture.Open(tool["sent.wav"]))
        {
            SignalSeconds = (double)capture.LengthSamples!.Value / capture.SampleRateHz;
        }

        tool.Run($"line {line} sent.wav heard.wav");
    }

    public ToolRun Send { get; }

    public double SignalSeconds { get; }

    public double KilobitsPerSecond => 8e-3 * _bytes.Length / SignalSeconds;

    /// <summary>A row for whether every run of <see cref="Receive"/> gave the bytes back exactly.</summary>
    public static BenchRow Losses(params Transfer[] transfers)
    {
        string[] lost = [.. transfers.Where(each => !each._isExact).Select(each => $"{each._bytes.Length} bytes on {each._profile}")];
        return new("Transfers that lost data", lost.Length, "", string.Join("; ", lost)) { AtMost = 0 };
    }

    /// <summary>Sounds a line and fits a profile to it. A transfer then meets the same echoes, with fresh noise.</summary>
    /// <returns>The profile's file.</returns>
    public static string Fit(ToolUnderTest tool, string line, string probeOptions = "")
    {
        tool.Run($"probe -o probe.wav{probeOptions}");
        tool.Run($"line {line} probe.wav probe-heard.wav --take 1");
        tool.Run($"fit probe-heard.wav -o fitted-{line}.json");
        return $"fitted-{line}.json";
    }

    public static BenchRow MemoryGrowth(string command, ToolRun tenth, ToolRun whole)
    {
        (double from, double to) = (tenth.PeakMegabytes, whole.PeakMegabytes);
        return new($"{command}: its growth from a tenth of the data", 100 * (to / from - 1), "%", $"{from:0} to {to:0} MB")
        {
            AtMost = MaxGrowthPercent,
        };
    }

    public BenchRow Speed(string quantity, ToolRun run, double goal)
    {
        string note = $"{SignalSeconds:0} s at {KilobitsPerSecond:0.#} kbit/s in {run.Seconds:0.0} s ({run.CpuSeconds:0.0} of CPU)";
        return new(quantity, SignalSeconds / run.Seconds, "x real time", note) { AtLeast = goal };
    }

    /// <summary>The quickest of several runs of <c>receive</c>.</summary>
    public ToolRun Receive(int runs = 1, int cores = 1, bool isBaseline = false) => Enumerable.Range(0, runs).Select(_ =>
    {
        string arguments = $"receive heard.wav -o received --threads {cores}";
        File.Delete(_tool["received"]);
        ToolRun run = cores == 1 ? _tool.RunOnOneCore(arguments, isBaseline) : _tool.Run(arguments, isBaseline);
        _isExact &= File.Exists(_tool["received"]) && File.ReadAllBytes(_tool["received"]).AsSpan().SequenceEqual(_bytes);
        return run;
    }).MinBy(run => run.Seconds)!;
}
