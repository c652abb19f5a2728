using PlcModem.TwoWay;

namespace PlcModem;

/// <summary>
/// A reliable stream of bytes each way, to another <see cref="StreamEnd"/>, a <c>LinkStream</c> or <c>plcmodem link</c>. It is done once
/// both ends have ended their writes, and each has read all that the other wrote.
/// </summary>
public sealed class StreamEnd : ModemEnd
{
    /// <exception cref="ModemInputException">The options are wrong.</exception>
    public StreamEnd(LinkStreamOptions? options = null)
        : base((options ?? new()).ToLinkOptions())
    {
    }

    internal StreamEnd(LinkOptions options)
        : base(options)
    {
    }

    /// <summary>Whether the peer has ended its writes, and all of them have been read and have matched their hash.</summary>
    public bool HasReadAll => Locked(() => Link.Session.Incoming.IsComplete);

    internal LinkStatus Status => Locked(() => new LinkStatus(Link.Session.State, Failure, Hint, Link.Session.Options)
    {
        HasHeardPeer = Link.Session.HasHeardPeer,
        TakesTurns = Link.Session.HearsItself || Link.Session.PeerHearsItself,
        IsTrained = Link.Transmitter.Profiles.IsTrained,
        SendBitsPerSecond = DataBitsPerSecond,
        ReceiveBitsPerSecond = Link.Receiver.Rate.Requested?.FrameBitsPerSecond ?? 0,
        BytesAcknowledged = Link.Session.Outgoing.Acknowledged,
        BytesReceived = Link.Session.Incoming.Delivered,
    });

    private protected override EndState RunningState => Link.Session.Handshake.IsConnected ? EndState.Transferring : EndState.Waiting;

    private protected override TransferProgress CurrentProgress => new(Link.Session.Outgoing.Acknowledged, null);

    /// <summary>Queues bytes for the peer.</summary>
    /// <returns>How many there was room for, which is none while the peer is 256 KiB behind.</returns>
    public int Write(ReadOnlySpan<byte> bytes)
    {
        lock (Link)
        {
            return Link.Session.Outgoing.Write(bytes);
        }
    }

    /// <summary>Tells the peer that no more will be written. Reading goes on.</summary>
    public void EndWrites()
    {
        lock (Link)
        {
            Link.Session.Outgoing.End();
        }
    }

    /// <returns>How many of the peer's bytes were ready, which may be none.</returns>
    public int Read(Span<byte> bytes)
    {
        lock (Link)
        {
            return Link.Session.Incoming.Read(bytes);
        }
    }
}
