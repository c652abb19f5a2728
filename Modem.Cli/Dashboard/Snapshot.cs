using System.Text.Json.Nodes;

namespace PlcModem.Cli.Dashboard;

/// <summary>All that the page draws, as it is sent. Byte arrays travel as base64; null means "not known in this run".</summary>
/// <param name="Command">The tool's command.</param>
/// <param name="Facts">What the run is: its file, device, profile or line.</param>
/// <param name="Run">The record of what ran.</param>
/// <param name="Preparation">What is being done before the run; null once it has begun.</param>
/// <param name="Outcome">Null while it runs.</param>
/// <param name="Seconds">Signal heard.</param>
/// <param name="Spectrum">What was heard.</param>
/// <param name="Frames">What was decoded.</param>
/// <param name="Losses">What was not.</param>
/// <param name="Traffic">What was carried.</param>
/// <param name="Papr">The symbols' peaks.</param>
/// <param name="Stages">The pipeline.</param>
/// <param name="Controls">What the viewer may change.</param>
internal sealed record Snapshot(
    string Command,
    IReadOnlyList<string> Facts,
    JsonObject? Run,
    string? Preparation,
    Outcome? Outcome,
    double Seconds,
    SpectrumView Spectrum,
    FrameView Frames,
    LossView Losses,
    TrafficView Traffic,
    PaprView Papr,
    IReadOnlyList<StageView> Stages,
    IReadOnlyList<ControlView> Controls);

/// <summary>How a run ended.</summary>
/// <param name="Failure">The line that the tool printed; null for success.</param>
/// <param name="WasStopped">By Ctrl+C.</param>
/// <param name="WasSteered">A viewer moved a control, so lost frames may have been the aim.</param>
/// <param name="Figures">The command's own, where it got as far as a report.</param>
internal sealed record Outcome(string? Failure, bool WasStopped, bool WasSteered, FinalFigures? Figures);

/// <summary>The figures of a command's own report. The page shows these at the end, and its meters' only where one is null.</summary>
internal sealed record FinalFigures(double GoodputBps, string GoodputNote)
{
    public double? SnrDb { get; init; }

    public double? ClockOffsetPpm { get; init; }

    public double? BitsPerTone { get; init; }

    public double? WorstLatencyMs { get; init; }

    public double? PaprDb { get; init; }

    public string? PaprNote { get; init; }

    /// <summary>What became of each file.</summary>
    public IReadOnlyList<string> Results { get; init; } = [];
}

/// <summary>Levels from 0 Hz to half the rate, in dBFS a bin. The waterfall's rows hold (dB - FloorDb) / StepDb, oldest first.</summary>
internal sealed record SpectrumView(
    int RateHz, float[] Db, byte[] Waterfall, double WaterfallSeconds, double FloorDb, double StepDb, float[] Samples);

/// <summary>Points holds three 16-bit numbers for each recent cell: its two parts times PointScale, and its tone's bits.</summary>
internal sealed record FrameView(
    bool IsHeard, ToneView? Tones, LineView? Line, byte[] Points, int PointScale, SymbolView? Symbol, PtsView? Pts);

/// <summary>Frames that arrived, failed their CRC or were never heard; then the breaks in the audio, by cause.</summary>
internal sealed record LossView(long Intact, long Damaged, long Missed, long Overruns, long Underruns, long Gaps);

/// <summary>Bits and SnrDb hold a value for each bin, one stream after the other.</summary>
internal sealed record ToneView(
    string Coding, double SpacingHz, double PrefixSeconds, double FrameSeconds, int Streams, int[] Bins, byte[] Bits)
{
    public float[]? SnrDb { get; init; }

    public double? ClockOffsetPpm { get; init; }
}

/// <summary>The power delay profile, and the noise in equal parts of a half-cycle of the mains.</summary>
internal sealed record LineView(float[]? EchoDb, double EchoStepSeconds, float[]? MainsNoiseDb, double MainsHz);

/// <summary>The last symbol as heard, and the places at which impulse mitigation changed it.</summary>
internal sealed record SymbolView(float[] Samples, int[] Impulses);

/// <summary>Detected phase indices, a symbol after a symbol.</summary>
internal sealed record PtsView(int Subblocks, int Phases, byte[] Detected);

/// <summary>
/// A row of History is eight numbers: the seconds, payload bytes, packet bytes, lost frames and breaks in the audio so far; the worst
/// latency in ms since the row before, or -1; and the speed in m/s, then negated, so that merged rows keep both extremes.
/// </summary>
internal sealed record TrafficView(long Bytes, double[] History, byte[] Tail);

/// <summary>For each curve, how many symbols had a PAPR in each step from 0 dB up.</summary>
internal sealed record PaprView(double StepDb, long[] Sent, long[] WithoutPts, long[] Heard);

internal sealed record StageView(string Name, double Load, int QueueDepth, int QueueCapacity);

/// <summary>A slider, or with Choices a switch whose value is an index into them.</summary>
internal sealed record ControlView(string Name, string Label, double Value, double Min, double Max, string Unit, string[]? Choices)
{
    /// <summary>Why the modem did not follow it.</summary>
    public string? Refusal { get; init; }
}
