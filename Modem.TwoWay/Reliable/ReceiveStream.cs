using System.Buffers.Binary;
using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Reliable;

/// <summary>The receiving half of selective repeat: takes segments in any order, and gives each byte once and in order.</summary>
internal sealed class ReceiveStream(int windowBytes)
{
    private readonly Ring<byte> _bytes = new(windowBytes);
    private readonly RangeSet _held = new();
    private readonly XxHash64 _hash = new();
    private long _length = -1;
    private ulong _sendersHash;

    public event Action<ReadOnlySpan<byte>>? Consumed;

    /// <summary>Gives bytes that have arrived behind a gap, with their offset. They come again in order once it is filled.</summary>
    public event Action<long, ReadOnlySpan<byte>>? ArrivedEarly;

    /// <summary>Bytes that have arrived, in order or not.</summary>
    public long ArrivedBytes
    {
        get
        {
            long bytes = Delivered;
            foreach (ByteRange range in _held)
            {
                bytes += range.Length;
            }

            return bytes;
        }
    }

    /// <summary>The length that the stream will have, where its reader knows that.</summary>
    public double ExpectedLength { get; set; } = double.PositiveInfinity;

    /// <summary>Bytes that the reader has consumed.</summary>
    public long Delivered { get; private set; }

    public int Available => !_held.IsEmpty && _held.First.Start == Delivered ? (int)_held.First.Length : 0;

    /// <summary>Whether the stream has ended, all of it is consumed, and its hash holds.</summary>
    public bool IsComplete => Delivered == _length && _hash.GetCurrentHashAsUInt64() == _sendersHash;

    public bool IsCorrupt => Delivered == _length && !IsComplete;

    /// <returns>False for a segment beyond the window, which no sender that keeps the rules makes.</returns>
    public bool Accept(in Segment segment)
    {
        long start = segment.OffsetNear(Delivered);
        if (segment.Kind == SegmentKind.End)
        {
            if (start < Delivered || start > Delivered + windowBytes)
            {
                return false;
            }

            _length = start;
            _sendersHash = BinaryPrimitives.ReadUInt64LittleEndian(segment.Body);
            return true;
        }

        long end = start + segment.Body.Length;
        if (end > (_length >= 0 ? _length : Delivered + windowBytes))
        {
            return false;
        }

        if (end > Delivered)
        {
            long fresh = Math.Max(start, Delivered);
            _bytes.Write(fresh, segment.Body[(int)(fresh - start)..]);
            _held.Add(new(fresh, end));
            if (start > Delivered + Available)
            {
                ArrivedEarly?.Invoke(start, segment.Body);
            }
        }

        return true;
    }

    /// <summary>Copies the next bytes and leaves them in the window.</summary>
    public int Peek(Span<byte> destination)
    {
        int count = Math.Min(destination.Length, Available);
        _bytes.Read(Delivered, destination[..count]);
        return count;
    }

    /// <summary>Declares bytes from <see cref="Peek"/> delivered, which acknowledges them and opens the window.</summary>
    public void Consume(ReadOnlySpan<byte> peeked)
    {
        _hash.Append(peeked);
        Delivered += peeked.Length;
        _held.RemoveBelow(Delivered);
        Consumed?.Invoke(peeked);
    }

    public int Read(Span<byte> destination)
    {
        int count = Peek(destination);
        Consume(destination[..count]);
        return count;
    }
}
