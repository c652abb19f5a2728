using System.Runtime.InteropServices;
using PlcModem.Pipelines;

namespace PlcModem.Rx.Transfer;

/// <summary>Takes the frames of a capture, in order.</summary>
internal interface IFrameSink
{
    void AddFrame(long endSample, bool isIntact, ReadOnlySpan<byte> packet);
}

/// <summary>Lays decoded frames end to end in a block, so that many short ones cross a pipe at once.</summary>
internal sealed class FrameRecords(Pipe<byte> pipe) : IFrameSink
{
    /// <summary>The tag of a segment's last block.</summary>
    public const long EndsSegment = 1;

    private const int HeadBytes = sizeof(long) + sizeof(int);
    private const int Damaged = -1;

    private Block<byte>? _batch;

    /// <summary>The bytes of frames that have not been passed on.</summary>
    public int BatchBytes => _batch?.Count ?? 0;

    public void AddFrame(long endSample, bool isIntact, ReadOnlySpan<byte> packet)
    {
        _batch ??= pipe.Rent();
        Span<byte> record = _batch.GetSpan(HeadBytes + packet.Length);
        MemoryMarshal.Write(record, endSample);
        MemoryMarshal.Write(record[sizeof(long)..], isIntact ? packet.Length : Damaged);
        packet.CopyTo(record[HeadBytes..]);
        _batch.Advance(HeadBytes + packet.Length);
    }

    public void PassOn()
    {
        if (_batch is { } batch)
        {
            _batch = null;
            pipe.Send(batch);
        }
    }

    public void EndSegment()
    {
        _batch ??= pipe.Rent();
        _batch.Tag = EndsSegment;
        PassOn();
    }

    /// <summary>Takes the first record off the front.</summary>
    /// <returns>Its packet.</returns>
    public static ReadOnlySpan<byte> Read(scoped ref ReadOnlySpan<byte> records, out long endSample, out bool isIntact)
    {
        endSample = MemoryMarshal.Read<long>(records);
        int length = MemoryMarshal.Read<int>(records[sizeof(long)..]);
        isIntact = length != Damaged;
        ReadOnlySpan<byte> packet = records.Slice(HeadBytes, Math.Max(length, 0));
        records = records[(HeadBytes + packet.Length)..];
        return packet;
    }
}
