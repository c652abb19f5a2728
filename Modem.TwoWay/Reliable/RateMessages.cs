using PlcModem.Dsp.Filters;

namespace PlcModem.TwoWay.Reliable;

/// <summary>
/// What the two ends' rate controllers tell each other. A request for a profile is state, like the header: it is repeated in every packet
/// until the peer shows its number. Until the peer's first request, a caller says which band it may use.
/// </summary>
internal sealed class RateMessages
{
    private const int HertzBytes = 3;

    private byte[] _request = [];
    private byte _number;
    private byte _numberThatPeerHas;

    /// <summary>The band that this end tells the peer; null if it takes the peer's.</summary>
    public Band? OwnBand { get; set; }

    public Band? PeersBand { get; private set; }

    /// <summary>The packed profile that the peer asks for. The same array stays until it changes.</summary>
    public byte[]? PeersRequest { get; private set; }

    public byte PeersRequestNumber { get; private set; }

    public bool HasPeerGotRequest => _number == _numberThatPeerHas;

    /// <summary>The room that <see cref="Fill"/> would take.</summary>
    public int DueBytes =>
        (HasPeerGotRequest ? 0 : Segment.HeaderBytes + _request.Length) + (TellsBand ? Segment.HeaderBytes + HertzBytes : 0);

    private bool TellsBand => OwnBand is not null && PeersRequest is null;

    public void Request(byte[] packedProfile)
    {
        _request = packedProfile;
        _number = (byte)((_number % byte.MaxValue) + 1);
    }

    /// <returns>How much of the room the messages took.</returns>
    public int Fill(Span<byte> room)
    {
        int used = 0;
        if (TellsBand)
        {
            Band band = OwnBand!.Value;
            WireNumbers.Write(Segment.WriteHeader(room, SegmentKind.Band, (long)band.LowHz, HertzBytes), (long)band.HighHz);
            used += Segment.HeaderBytes + HertzBytes;
        }

        if (!HasPeerGotRequest && used + Segment.HeaderBytes + _request.Length <= room.Length)
        {
            _request.CopyTo(Segment.WriteHeader(room[used..], SegmentKind.Request, _number, _request.Length));
            used += Segment.HeaderBytes + _request.Length;
        }

        return used;
    }

    /// <summary>This end's own request stands, for whoever is heard next.</summary>
    public void ForgetPeer()
    {
        PeersBand = null;
        PeersRequest = null;
        PeersRequestNumber = 0;
        _numberThatPeerHas = 0;
    }

    public void OnHeader(in PacketHeader header) => _numberThatPeerHas = header.Request;

    public void Accept(in Segment segment)
    {
        if (segment.Kind == SegmentKind.Band && segment.Body.Length == HertzBytes)
        {
            PeersBand = new Band(segment.OffsetLowBits, WireNumbers.Read(segment.Body));
        }
        else if (segment.Kind == SegmentKind.Request && (byte)segment.OffsetLowBits != PeersRequestNumber)
        {
            PeersRequest = segment.Body.ToArray();
            PeersRequestNumber = (byte)segment.OffsetLowBits;
        }
    }
}
