namespace PlcModem.TwoWay.Reliable;

internal enum SegmentKind
{
    /// <summary>The user's bytes.</summary>
    Data,

    /// <summary>
    /// The end of the user's bytes, with their hash. It takes up one offset, so it is acknowledged and repeated like a byte.
    /// </summary>
    End,

    /// <summary>A packed profile that the peer is asked to send with. The offset is the request's number.</summary>
    Request,

    /// <summary>The band that the sender may use. The offset is its lower edge, and the body its upper one.</summary>
    Band,
}

/// <summary>A piece of a stream inside a packet.</summary>
internal readonly ref struct Segment(SegmentKind kind, long offsetLowBits, ReadOnlySpan<byte> body)
{
    public const int HeaderBytes = 5;
    public const int MaxBodyBytes = (1 << LengthBits) - 1;
    public const int EndBodyBytes = sizeof(ulong);

    private const int LengthBits = 14;

    public SegmentKind Kind { get; } = kind;

    public long OffsetLowBits { get; } = offsetLowBits;

    public ReadOnlySpan<byte> Body { get; } = body;

    /// <summary>Takes one segment off the front of <paramref name="rest"/>, unless it is malformed.</summary>
    public static bool TryRead(scoped ref ReadOnlySpan<byte> rest, out Segment segment)
    {
        segment = default;
        if (rest.Length < HeaderBytes)
        {
            return false;
        }

        int word = (int)WireNumbers.Read(rest[..2]);
        var kind = (SegmentKind)(word >> LengthBits);
        int length = word & MaxBodyBytes;
        if (length > rest.Length - HeaderBytes || (kind == SegmentKind.End && length != EndBodyBytes))
        {
            return false;
        }

        segment = new Segment(kind, WireNumbers.Read(rest[2..HeaderBytes]), rest.Slice(HeaderBytes, length));
        rest = rest[(HeaderBytes + length)..];
        return true;
    }

    /// <returns>Where the body goes.</returns>
    public static Span<byte> WriteHeader(Span<byte> room, SegmentKind kind, long offset, int bodyBytes)
    {
        WireNumbers.Write(room[..2], ((int)kind << LengthBits) | bodyBytes);
        WireNumbers.Write(room[2..HeaderBytes], offset);
        return room.Slice(HeaderBytes, bodyBytes);
    }

    public long OffsetNear(long offset) => WireNumbers.Widen(OffsetLowBits, WireNumbers.OffsetBits, offset);
}
