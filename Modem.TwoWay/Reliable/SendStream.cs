using System.Buffers.Binary;
using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Reliable;

/// <summary>
/// The sending half of selective repeat. It repeats byte ranges, not packets, because the packet size changes with the tone map.
/// </summary>
internal sealed class SendStream(int windowBytes)
{
    /// <summary>About what one frame of a call holds.</summary>
    private const int ShortBytes = 256;

    private readonly Ring<byte> _bytes = new(windowBytes);
    private readonly RangeSet _due = new();
    private readonly Queue<(long Packet, ByteRange Range)> _inFlight = new();
    private readonly XxHash64 _hash = new();
    private long _released;
    private long _neverSent;

    public long Written { get; private set; }

    public bool IsEnded { get; private set; }

    /// <summary>Bytes that the peer has handed to its output.</summary>
    public long Acknowledged => Math.Min(_released, Written);

    /// <summary>Whether the peer has taken every byte and the end.</summary>
    public bool IsComplete => _released > Written;

    /// <summary>The room that the segments now due would take.</summary>
    public int DueBytes
    {
        get
        {
            long bytes = 0;
            foreach (ByteRange range in _due)
            {
                bytes += Segment.HeaderBytes + range.Length + (range.End > Written ? Segment.HeaderBytes + Segment.EndBodyBytes : 0);
            }

            return (int)bytes;
        }
    }

    /// <summary>Bytes that have been sent, and are not known to be lost.</summary>
    public long SentBytes => Math.Max(Written - DueBytes, Acknowledged);

    /// <summary>Bytes that the peer is known to have heard, in order or not.</summary>
    public long ArrivedBytes => Math.Max(Written - DueBytes - InFlightBytes, Acknowledged);

    public int Room => IsEnded ? 0 : windowBytes - (int)(Written - _released);

    /// <summary>Bytes that wait for their first turn on the line.</summary>
    public int Backlog => (int)Math.Max(0, Written - _neverSent);

    public long RepeatedBytes { get; private set; }

    /// <summary>Whether none of the packets that were last settled had arrived.</summary>
    public bool HasLostAll { get; private set; }

    private long InFlightBytes => _inFlight.Sum(sent => sent.Range.Length);

    /// <returns>How many bytes the window had room for.</returns>
    public int Write(ReadOnlySpan<byte> source)
    {
        source = source[..Math.Min(source.Length, Room)];
        _bytes.Write(Written, source);
        _hash.Append(source);
        _due.Add(new(Written, Written + source.Length));
        Written += source.Length;
        return source.Length;
    }

    public void End()
    {
        IsEnded = true;
        if (_neverSent <= Written)
        {
            _due.Add(new(Written, Written + 1));
        }
    }

    /// <summary>Writes segments, oldest bytes first.</summary>
    /// <returns>How much of the room they took.</returns>
    public int Fill(Span<byte> room, long packetNumber)
    {
        int used = 0;
        while (!_due.IsEmpty)
        {
            long start = _due.First.Start;
            bool isEnd = start == Written;
            int fits = Math.Min(room.Length - used - Segment.HeaderBytes, Segment.MaxBodyBytes);
            int length = isEnd ? Segment.EndBodyBytes : (int)Math.Min(fits, Math.Min(_due.First.End, Written) - start);
            if (length <= 0 || length > fits)
            {
                break;
            }

            Span<byte> body = Segment.WriteHeader(room[used..], isEnd ? SegmentKind.End : SegmentKind.Data, start, length);
            if (isEnd)
            {
                BinaryPrimitives.WriteUInt64LittleEndian(body, _hash.GetCurrentHashAsUInt64());
            }
            else
            {
                _bytes.Read(start, body);
            }

            long end = start + (isEnd ? 1 : length);
            RepeatedBytes += Math.Max(0, Math.Min(end, _neverSent) - start);
            _neverSent = Math.Max(_neverSent, end);
            _due.RemoveBelow(end);
            _inFlight.Enqueue((packetNumber, new(start, end)));
            used += Segment.HeaderBytes + length;
        }

        return used;
    }

    /// <summary>Makes what is unacknowledged due again, if it is so little that it can travel with the retry.</summary>
    public void RepeatIfShort()
    {
        if (InFlightBytes <= ShortBytes)
        {
            OnAcknowledgement(long.MaxValue, 0, 0);
        }
    }

    /// <summary>Settles every packet up to <paramref name="settled"/>: what is not known to have arrived is due again.</summary>
    public void OnAcknowledgement(long settled, long newest, ulong arrived)
    {
        HasLostAll |= _inFlight.TryPeek(out (long Packet, ByteRange Range) first) && first.Packet <= settled;
        while (_inFlight.TryPeek(out (long Packet, ByteRange Range) sent) && sent.Packet <= settled)
        {
            _inFlight.Dequeue();
            if (ArrivalRecord.Shows(arrived, newest - sent.Packet))
            {
                HasLostAll = false;
            }
            else
            {
                _due.Add(sent.Range);
            }
        }

        _due.RemoveBelow(_released);
    }

    /// <summary>Moves the window on: the peer has no more need of anything below <paramref name="offset"/>.</summary>
    public void Release(long offset)
    {
        if (offset > _released && offset <= _neverSent)
        {
            _released = offset;
            _due.RemoveBelow(offset);
        }
    }
}
