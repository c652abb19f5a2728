using PlcModem.Hil.Loopback.Metrics;

namespace PlcModem.Link.Simulation;

/// <summary>One direction's share of a <see cref="LinkReport"/>.</summary>
internal sealed record DirectionReport
{
    public required double GoodputBps { get; init; }

    public required double SettledGoodputBps { get; init; }

    public required double? MetAtSeconds { get; init; }

    public required double? TrainedAtSeconds { get; init; }

    public required long BytesDelivered { get; init; }

    public required long BytesAcknowledged { get; init; }

    public required long FramesSent { get; init; }

    public required long FramesLost { get; init; }

    public required long Retransmissions { get; init; }

    public required long BitErrors { get; init; }

    public required long PtsErrors { get; init; }

    public required IReadOnlyList<TimelineStep> Timeline { get; init; }
}

/// <summary>What a simulated link measured, and the shape of its JSON. docs/link.md defines each field.</summary>
internal sealed record LinkReport
{
    public required string Line { get; init; }

    public required bool Paced { get; init; }

    public required bool TakesTurns { get; init; }

    public required double Seconds { get; init; }

    public double GoodputBps => Directions.Min(direction => direction.GoodputBps);

    public double SettledGoodputBps => Directions.Min(direction => direction.SettledGoodputBps);

    public long FramesSent => Directions.Sum(direction => direction.FramesSent);

    public long FramesLost => Directions.Sum(direction => direction.FramesLost);

    public long Retransmissions => Directions.Sum(direction => direction.Retransmissions);

    public long BitErrors => Directions.Sum(direction => direction.BitErrors);

    public required LatencyPercentiles LatencyMs { get; init; }

    public required LatencyPercentiles RoundTripMs { get; init; }

    public required double RealtimeFactor { get; init; }

    public required double PaprDb { get; init; }

    public long PtsErrors => Directions.Sum(direction => direction.PtsErrors);

    public required long Overruns { get; init; }

    public required long Underruns { get; init; }

    public required double FitSeconds { get; init; }

    public required double? FitSecondsCharged { get; init; }

    public required string? Failure { get; init; }

    public required IReadOnlyList<DirectionReport> Directions { get; init; }
}
