namespace PlcModem.Cli.Offering;

/// <summary>What `offer --json` and `accept --json` print. docs/offer.md defines each field.</summary>
internal sealed record TransferReport
{
    public bool Verified => Failure is null;

    public required EndFailure? Failure { get; init; }

    public required string? Message { get; init; }

    public IReadOnlyList<string> Files { get; init; } = [];

    public string? Text { get; init; }

    public required long Bytes { get; init; }

    public required long? TotalBytes { get; init; }

    public required long ResumedBytes { get; init; }

    public required double Seconds { get; init; }

    public double GoodputBps => 8 * (Bytes - ResumedBytes) / Seconds;

    public required double LastRateBps { get; init; }

    public required long Overruns { get; init; }

    public required long Underruns { get; init; }

    public required long Gaps { get; init; }
}
