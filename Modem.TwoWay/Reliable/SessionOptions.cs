namespace PlcModem.TwoWay.Reliable;

internal sealed record SessionOptions
{
    /// <summary>Packet numbers would come round again in a longer silence.</summary>
    public const double MaxTimeoutSeconds = 3600;

    public LinkRole Role { get; init; }

    /// <summary>How long to wait for a peer to appear.</summary>
    public double WaitSeconds { get; init; } = double.PositiveInfinity;

    /// <summary>How long a peer may stay silent.</summary>
    public double TimeoutSeconds { get; init; } = 30;

    /// <summary>The most bytes between one end's input and the other's output. Both ends must have the same.</summary>
    public int WindowBytes { get; init; } = 256 * 1024;

    /// <summary>The accepting end must outlast a longest turn whose header it missed. The offering end's own turns do not count.</summary>
    public static SessionOptions ForTransfer(LinkRole role) => new() { Role = role, TimeoutSeconds = role == LinkRole.Offer ? 25 : 30 };
}
