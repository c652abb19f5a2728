using System.Buffers;
using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.Rx.Transfer;

/// <summary>Hands one transmission's bytes to the sink in order, and keeps the account of its gaps and its hash.</summary>
/// <param name="sink">Gets the data, at offsets that do not count the manifest.</param>
/// <param name="manifestBytes">The length of the manifest that opens the stream, or 0.</param>
/// <param name="manifestRead">Gets the manifest before any data, if all of it comes.</param>
internal sealed class TransferLedger(ITransferSink sink, int manifestBytes = 0, Action<Manifest>? manifestRead = null)
{
    private readonly ArrayBufferWriter<byte> _manifest = new();
    private readonly XxHash64 _hash = new();
    private readonly List<ByteRange> _gaps = [];
    private long _gapCount;
    private long _gapEnd = -1;
    private long _missingBytes;
    private ulong _sentHash;
    private int _hashBytesSeen;
    private bool _lacksManifest = manifestBytes > 0;

    /// <summary>Everything before this offset has been handed over or given up. It counts the manifest and the hash too.</summary>
    public long Next { get; private set; }

    /// <summary>The length of the data, once a packet has told it.</summary>
    public long? Length { get; private set; }

    public long RepairedBytes { get; set; }

    /// <summary>Whether there is nothing more to wait for.</summary>
    public bool IsSettled => Next >= DataEnd + TransferHeader.HashBytes;

    private long? DataEnd => manifestBytes + Length;

    /// <param name="streamEnd">The offset just after the hash; null if it is not known.</param>
    public void LearnEnd(long? streamEnd) =>
        Length ??= streamEnd is long end ? DataOffset(Math.Max(end - TransferHeader.HashBytes, Next)) : null;

    /// <summary>Gives up what lies before the offset, and hands over what is new of the bytes.</summary>
    public void Deliver(long offset, ReadOnlySpan<byte> bytes)
    {
        SkipTo(offset);
        bytes = bytes[(int)Math.Min(Next - offset, bytes.Length)..];
        if (Next < manifestBytes)
        {
            int count = (int)Math.Min(manifestBytes - Next, bytes.Length);
            AddToManifest(bytes[..count]);
            bytes = bytes[count..];
        }

        ReadOnlySpan<byte> data = bytes[..(int)Math.Clamp((DataEnd ?? long.MaxValue) - Next, 0, bytes.Length)];
        if (!data.IsEmpty)
        {
            _hash.Append(data);
            sink.Write(DataOffset(Next), data);
        }

        foreach (byte each in bytes[data.Length..])
        {
            _sentHash = (_sentHash << 8) | each;
            _hashBytesSeen++;
        }

        Next += bytes.Length;
    }

    public void SkipTo(long offset)
    {
        var gap = new ByteRange(DataOffset(Next), Math.Min(DataOffset(offset), Length ?? long.MaxValue));
        Next = Math.Max(Next, offset);
        if (gap.Length <= 0)
        {
            return;
        }

        _missingBytes += gap.Length;
        if (gap.Start != _gapEnd && ++_gapCount <= TransferOutcome.MaxListedGaps)
        {
            _gaps.Add(gap);
        }
        else if (_gapCount <= TransferOutcome.MaxListedGaps)
        {
            _gaps[^1] = _gaps[^1] with { End = gap.End };
        }

        _gapEnd = gap.End;
    }

    public TransferOutcome Close(bool isProtected)
    {
        SkipTo(DataEnd ?? 0);
        bool hasHash = _hashBytesSeen == TransferHeader.HashBytes;
        long receivedBytes = (Length ?? DataOffset(Next)) - _missingBytes;
        return new TransferOutcome
        {
            IsVerified = hasHash && !_lacksManifest && _missingBytes == 0 && _sentHash == _hash.GetCurrentHashAsUInt64(),

            // With all the data but not its hash, it is still the end that is missing.
            Length = hasHash || _missingBytes > 0 ? Length : null,
            ReceivedBytes = receivedBytes,
            RepairedBytes = Math.Min(RepairedBytes, receivedBytes),
            MissingBytes = _missingBytes,
            GapCount = _gapCount,
            Gaps = _gaps,
            IsProtected = isProtected,
            HasLostNames = _lacksManifest,
        };
    }

    private long DataOffset(long streamOffset) => Math.Max(streamOffset - manifestBytes, 0);

    private void AddToManifest(ReadOnlySpan<byte> bytes)
    {
        _hash.Append(bytes);
        _manifest.Write(bytes);
        Next += bytes.Length;
        if (_manifest.WrittenCount == manifestBytes && Manifest.Read(_manifest.WrittenSpan) is { } manifest)
        {
            _lacksManifest = false;
            manifestRead?.Invoke(manifest);
        }
    }
}
