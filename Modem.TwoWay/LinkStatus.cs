using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay;

/// <summary>An end's session at one moment, for a display or a message.</summary>
internal sealed record LinkStatus(LinkState State, EndFailure Failure, EndHint Hint, SessionOptions Limits)
{
    public bool HasHeardPeer { get; init; }

    public bool TakesTurns { get; init; }

    /// <summary>Whether it sends with a profile that the peer has loaded for the line.</summary>
    public bool IsTrained { get; init; }

    public double SendBitsPerSecond { get; init; }

    public double ReceiveBitsPerSecond { get; init; }

    public long BytesAcknowledged { get; init; }

    public long BytesReceived { get; init; }
}
