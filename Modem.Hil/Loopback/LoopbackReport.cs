using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Pipelines;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>How a run began.</summary>
/// <param name="WarmUpSeconds">Wall-clock time before the run, in which the code was compiled.</param>
/// <param name="SoundingSeconds">Signal sent before any data. It counts against the goodput.</param>
/// <param name="Underruns">In the first second.</param>
/// <param name="MaxLatencyMs">In the first second of data.</param>
internal sealed record StartUp(double WarmUpSeconds, double SoundingSeconds, long Underruns, double MaxLatencyMs);

/// <summary>The peaks at both ends, and the share of the heard samples that were at full scale.</summary>
internal sealed record LoopLevels(double SentPeakDbfs, double HeardPeakDbfs, double ClippedShare);

/// <summary>What a loopback measured, and the shape of its JSON. docs/loopback.md defines each field.</summary>
internal sealed record LoopbackReport
{
    public required string Profile { get; init; }

    public required string Coding { get; init; }

    public required string? Line { get; init; }

    public required LoopbackVia Via { get; init; }

    public required bool Paced { get; init; }

    public required bool Adaptive { get; init; }

    public required double Seconds { get; init; }

    public required double WallSeconds { get; init; }

    public required double GoodputBps { get; init; }

    public required double SettledGoodputBps { get; init; }

    public required double? OfferedBps { get; init; }

    public required long BytesDelivered { get; init; }

    public required long BytesUnsent { get; init; }

    public required long FramesSent { get; init; }

    public required long FramesLost { get; init; }

    public required long FramesDamaged { get; init; }

    public required long SyncLosses { get; init; }

    public required long BitErrors { get; init; }

    public required long BitErrorsDelivered { get; init; }

    public required long BitsCompared { get; init; }

    public required LatencyPercentiles LatencyMs { get; init; }

    public required LatencyBudget LatencyBudgetMs { get; init; }

    /// <summary>Only through sound devices.</summary>
    public required LatencyPercentiles? ModemLatencyMs { get; init; }

    /// <summary>Only through sound devices.</summary>
    public required LatencyPercentiles? DeviceRoundTripMs { get; init; }

    public required double DeviceLatencyMs { get; init; }

    public required LoopLevels Levels { get; init; }

    public required double RealtimeFactor { get; init; }

    public required double PaprDb { get; init; }

    public required double PaprWithoutPtsDb { get; init; }

    /// <summary>Null where the last frame had no PTS.</summary>
    public required PtsDetector? PtsDetector { get; init; }

    public required long PtsErrors { get; init; }

    public required long PtsPhasesCompared { get; init; }

    public required long Overruns { get; init; }

    public required long Underruns { get; init; }

    public required long Gaps { get; init; }

    public required ToneBits BitsPerTone { get; init; }

    public required int Retunes { get; init; }

    public required double SnrDb { get; init; }

    public required double ClockOffsetPpm { get; init; }

    public required StartUp StartUp { get; init; }

    public required MemoryUse Memory { get; init; }

    public required IReadOnlyList<StageStatistics> Stages { get; init; }

    public required IReadOnlyList<TimelineStep> Timeline { get; init; }
}
