using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Reliable;

/// <summary>How far the sender of a packet has come.</summary>
internal enum SenderStatus
{
    Running,

    /// <summary>Both streams have ended, and it knows that both arrived whole.</summary>
    Finished,

    /// <summary>It has given up.</summary>
    Aborted,
}

/// <summary>What an end is for. A link talks to a link, and an offer to an acceptor.</summary>
internal enum LinkRole
{
    Link,
    Offer,

    /// <summary>It never calls, and only answers.</summary>
    Accept,
}

/// <summary>
/// The start of every packet. It holds the sender's whole state rather than events, so any one packet makes up for all that were lost.
/// Once read from the wire, the counters hold only their low bits.
/// </summary>
internal readonly record struct PacketHeader
{
    public const int Bytes = 25;
    public const int MaxSessionId = 0xFF_FFFF;

    private const int WantsReplyFlag = 16, IsRetryFlag = 32, HearsItselfFlag = 64, IsSlowFlag = 128;

    public SenderStatus Status { get; init; }

    public LinkRole Role { get; init; }

    /// <summary>Whether the sender will ask again unless this burst is answered.</summary>
    public bool WantsReply { get; init; }

    /// <summary>Whether it is asking again now. The answer then uses the call's profile too.</summary>
    public bool IsRetry { get; init; }

    /// <summary>Whether the sender cannot listen while it sounds, so that the ends must take turns.</summary>
    public bool HearsItself { get; init; }

    /// <summary>Whether the sender may need seconds to work out a reply. The ends then take turns.</summary>
    public bool IsSlow { get; init; }

    public int From { get; init; }

    /// <summary>The session that the sender has heard; 0 in a call.</summary>
    public int To { get; init; }

    public long Number { get; init; }

    /// <summary>The highest packet number that the sender has received.</summary>
    public long Newest { get; init; }

    /// <summary>Bit i is set if packet <see cref="Newest"/> - i arrived.</summary>
    public ulong Arrived { get; init; }

    /// <summary>Bytes that the sender has handed to its output, plus one for the stream's end. The window starts here.</summary>
    public long Delivered { get; init; }

    /// <summary>At most this many frames follow in the sender's turn.</summary>
    public int FramesToCome { get; init; }

    /// <summary>The number of the latest request for a profile that the sender has received; 0 for none.</summary>
    public byte Request { get; init; }

    public static bool TryRead(ReadOnlySpan<byte> packet, out PacketHeader header)
    {
        header = default;
        if (packet.Length < Bytes || packet[0] != TwoWayTag.Current)
        {
            return false;
        }

        header = new PacketHeader
        {
            Status = (SenderStatus)(packet[1] & 3),
            Role = (LinkRole)((packet[1] >> 2) & 3),
            WantsReply = (packet[1] & WantsReplyFlag) != 0,
            IsRetry = (packet[1] & IsRetryFlag) != 0,
            HearsItself = (packet[1] & HearsItselfFlag) != 0,
            IsSlow = (packet[1] & IsSlowFlag) != 0,
            From = (int)WireNumbers.Read(packet[2..5]),
            To = (int)WireNumbers.Read(packet[5..8]),
            Number = WireNumbers.Read(packet[8..10]),
            Newest = WireNumbers.Read(packet[10..12]),
            Arrived = (ulong)WireNumbers.Read(packet[12..20]),
            Delivered = WireNumbers.Read(packet[20..23]),
            FramesToCome = packet[23],
            Request = packet[24],
        };
        return header is { From: not 0, Status: <= SenderStatus.Aborted, Role: <= LinkRole.Accept, FramesToCome: < ArrivalRecord.Span };
    }

    public void Write(Span<byte> packet)
    {
        packet[0] = TwoWayTag.Current;
        packet[1] = (byte)((int)Status | ((int)Role << 2)
            | (WantsReply ? WantsReplyFlag : 0) | (IsRetry ? IsRetryFlag : 0) | (HearsItself ? HearsItselfFlag : 0)
            | (IsSlow ? IsSlowFlag : 0));
        WireNumbers.Write(packet[2..5], From);
        WireNumbers.Write(packet[5..8], To);
        WireNumbers.Write(packet[8..10], Number);
        WireNumbers.Write(packet[10..12], Newest);
        WireNumbers.Write(packet[12..20], (long)Arrived);
        WireNumbers.Write(packet[20..23], Delivered);
        packet[23] = (byte)FramesToCome;
        packet[24] = Request;
    }
}
