using System.Buffers;
using System.Buffers.Binary;
using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.Tx.Transfer;

/// <summary>How much of what it holds a <see cref="Packetizer"/> should let go.</summary>
internal enum Release
{
    /// <summary>Full packets only: more input is coming.</summary>
    Full,

    /// <summary>Every byte, because the input has paused.</summary>
    Data,

    /// <summary>Every byte and its parity, because the pause has lasted.</summary>
    Parity,

    /// <summary>Everything, with the hash: the input has ended.</summary>
    End,
}

/// <summary>Cuts one stream of bytes into packets, whose room may differ from one to the next.</summary>
internal sealed class Packetizer
{
    private readonly ParityEncoder? _parity;
    private readonly int _manifestBytes;
    private readonly XxHash64 _hash = new();
    private byte[] _held = [];
    private int _heldStart;
    private int _heldEnd;
    private long _offset;
    private bool _hasSentHash;

    /// <param name="parityPlan">Null for no parity.</param>
    /// <param name="manifest">Null for bytes without a name.</param>
    public Packetizer(ParityPlan? parityPlan, Manifest? manifest = null)
    {
        _parity = parityPlan is null ? null : new(parityPlan);
        if (manifest is not null)
        {
            _manifestBytes = manifest.Bytes.Length;
            Write(manifest.Bytes.Span);
        }
    }

    /// <summary>The input bytes that have gone into packets.</summary>
    public long SentBytes => Math.Max(_offset - _manifestBytes, 0);

    public long ParityBytes { get; private set; }

    /// <summary>
    /// Gives the transmission's id, so that the same input gives the same signal and two versions of a file differ. Where it is not known
    /// ahead, the first packet's hash stands in.
    /// </summary>
    public ulong? ContentHash { get; set; }

    /// <summary>Input bytes that wait for a packet.</summary>
    private int HeldBytes => _heldEnd - _heldStart;

    /// <summary>Adds input. Take the packets after each call, and the memory stays bounded.</summary>
    public void Write(ReadOnlySpan<byte> data)
    {
        _held.AsSpan(_heldStart, HeldBytes).CopyTo(_held);
        (_heldStart, _heldEnd) = (0, HeldBytes);
        if (_heldEnd + data.Length > _held.Length)
        {
            Array.Resize(ref _held, 2 * (_heldEnd + data.Length));
        }

        data.CopyTo(_held.AsSpan(_heldEnd));
        _heldEnd += data.Length;
        _hash.Append(data);
    }

    /// <summary>Says that all input has been written. Before the first packet, that gives the <see cref="ContentHash"/>.</summary>
    public void EndInput() => ContentHash ??= _hash.GetCurrentHashAsUInt64();

    /// <summary>Whether this release has anything more to let go, whatever the room.</summary>
    public bool Owes(Release release) => _parity is { Unsent.IsEmpty: false }
        || (release >= Release.Data && HeldBytes > 0)
        || (release >= Release.Parity && _parity is { HasOpenBytes: true })
        || (release == Release.End && !_hasSentHash);

    /// <summary>Sends the packet just taken, in a frame that suits its place in the stream.</summary>
    /// <returns>Whether the signal has ended with it.</returns>
    public bool Send(ReadOnlySpan<byte> packet, Release release, Transmitter transmitter, IBufferWriter<float> samples)
    {
        if (release != Release.Full && !Owes(release))
        {
            transmitter.SendLast(packet, samples);
            return true;
        }

        // A receiver that missed the start decodes backwards from a later header. After the last data it also saves that frame's padding.
        if (_hasSentHash && _parity is { HasOpenBytes: true } && transmitter.IsHeaderFar)
        {
            transmitter.SendBeforeHeader(packet, samples);
        }
        else
        {
            transmitter.Send(packet, samples);
        }

        return false;
    }

    /// <summary>Makes the next packet. A full release keeps a byte back, so that a burst's last frame can be marked as such.</summary>
    /// <param name="release">What to let go.</param>
    /// <param name="packet">Its room: 24 bytes or more.</param>
    /// <returns>Its length, or 0 if there is none.</returns>
    public int Take(Release release, Span<byte> packet)
    {
        if (_parity is { Unsent.IsEmpty: true })
        {
            if (release >= Release.Parity && _parity.HasOpenBytes && HeldBytes == 0 && (_hasSentHash || release == Release.Parity))
            {
                _parity.CloseAll();
            }
            else if (!_hasSentHash)
            {
                _parity.MakeRoom(packet.Length);
            }
        }

        return _parity is { Unsent.IsEmpty: false } ? TakeParity(_parity, packet) : TakeData(release, packet);
    }

    private int TakeData(Release release, Span<byte> packet)
    {
        var header = new TransferHeader(_parity is null ? PacketKind.Data : PacketKind.ProtectedData, 0, _offset, default, _manifestBytes);
        Span<byte> room = packet[header.Write(packet)..];
        bool isDue = release == Release.End ? !_hasSentHash : HeldBytes > (release == Release.Full ? room.Length : 0);
        if (!isDue)
        {
            return 0;
        }

        int length = Math.Min(HeldBytes, room.Length);
        _held.AsSpan(_heldStart, length).CopyTo(room);
        _heldStart += length;
        _offset += length;
        ContentHash ??= XxHash64.HashToUInt64(room[..length]);
        if (release == Release.End && HeldBytes == 0 && length + TransferHeader.HashBytes <= room.Length)
        {
            BinaryPrimitives.WriteUInt64BigEndian(room[length..], _hash.GetCurrentHashAsUInt64());
            length += TransferHeader.HashBytes;
            header = header with { Kind = _parity is null ? PacketKind.LastData : PacketKind.LastProtectedData };
            _hasSentHash = true;
        }

        _parity?.Remember(room[..length]);
        return (header with { Id = TransferHeader.IdOf(ContentHash.Value) }).Write(packet) + length;
    }

    private int TakeParity(ParityEncoder parity, Span<byte> packet)
    {
        PacketKind kind = _hasSentHash ? PacketKind.FinalParity : PacketKind.Parity;
        var header = new TransferHeader(kind, TransferHeader.IdOf(ContentHash!.Value), parity.Offset, parity.Group, _manifestBytes);
        Span<byte> room = packet[header.Write(packet)..];

        // Never more than a row, so that the copies of a short message travel in frames of their own.
        int length = Math.Min(parity.Unsent.Length, Math.Min(room.Length, parity.Group.RowBytes));
        parity.Unsent[..length].CopyTo(room);
        parity.Advance(length);
        ParityBytes += length;
        return (_hasSentHash && parity.Unsent.IsEmpty ? header with { Kind = PacketKind.LastFinalParity } : header).Write(packet) + length;
    }
}
