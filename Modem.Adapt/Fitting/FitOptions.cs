namespace PlcModem.Adapt.Fitting;

/// <summary>What a fit is asked for.</summary>
internal sealed record FitOptions
{
    public const double DefaultMarginDb = 0.3;

    private const double TypicalSeconds = 15;

    /// <summary>SNR kept in hand beyond the loading at which trials on the recorded line lose no frame.</summary>
    public double MarginDb { get; init; } = DefaultMarginDb;

    /// <summary>More of it, for a line that moves or whose noise varies.</summary>
    public double ChangingLineMarginDb { get; init; }

    /// <summary>A bound on the length of a frame, and so on the latency.</summary>
    public double MaxFrameSeconds { get; init; } = double.PositiveInfinity;

    /// <summary>The size of the transfer, against which its header and training are weighed. With none, it is taken to last 15 s.</summary>
    public long? TransferBytes { get; init; }

    /// <summary>Looked at before each trial.</summary>
    public CancellationToken Cancellation { get; init; }

    public double TransferSeconds(double bitsPerSecond) => TransferBytes is long bytes ? 8.0 * bytes / bitsPerSecond : TypicalSeconds;
}
