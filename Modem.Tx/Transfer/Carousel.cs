using System.Buffers.Binary;
using System.IO.Hashing;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tx.Transfer;

/// <summary>
/// A data carousel: one parity group, whose 256 rows go round without end, the data's first. A listener may join anywhere, and is done once
/// each column has as many rows as the data has.
/// </summary>
internal sealed class Carousel
{
    /// <summary>More rows spread losses more evenly over the columns. A listener that loses 30% must not meet a row twice.</summary>
    private const int MaxDataRows = 144;

    private const int LongestHeaderBytes = 24;

    /// <summary>A listener needs a header, and then decodes backwards. For a short file that wait is all of the delay.</summary>
    private const double ShortestHeaderIntervalSeconds = 3;

    private readonly byte[] _stream;
    private readonly TransferHeader _header;
    private readonly int _payloadBytes;
    private readonly int _packetsPerRow;
    private long _slot;

    /// <exception cref="ModemInputException">The data is too long.</exception>
    public Carousel(Stream data, Manifest? manifest, Profile profile)
    {
        _stream = ReadStream(data, manifest?.Bytes ?? default, out ulong hash);
        var layout = new FrameLayout(profile);
        int mostPayloadBytes = layout.PacketBytes - HeaderBytes(manifest);
        _packetsPerRow = (_stream.Length + MaxDataRows * mostPayloadBytes - 1) / (MaxDataRows * mostPayloadBytes);
        _payloadBytes = Math.Min(Math.Min(mostPayloadBytes, ParityGroup.MaxRowBytes / _packetsPerRow), _stream.Length);
        var group = new ParityGroup(0, _stream.Length, _packetsPerRow * _payloadBytes);
        _header = new(PacketKind.FinalParity, TransferHeader.IdOf(hash), 0, group, manifest?.Bytes.Length ?? 0);
        double seconds = Math.Max(8.0 * _stream.Length / layout.PacketBitsPerSecond, ShortestHeaderIntervalSeconds);
        profile = profile with { HeaderIntervalSeconds = Math.Min(profile.HeaderIntervalSeconds, seconds) };
        Profile = ParityPlan.WithEnoughHeaders(profile, percent: 100);
    }

    /// <summary>What to send it with: the given profile, with headers as often as a listener needs them.</summary>
    public Profile Profile { get; }

    /// <summary>Of the data, the first time round.</summary>
    public long SentBytes => Math.Clamp(_slot * _payloadBytes, 0, _stream.Length - _header.ManifestBytes - TransferHeader.HashBytes);

    /// <summary>All that has followed it.</summary>
    public long ParityBytes => Math.Max((_slot * _payloadBytes) - ((long)_header.Group.DataRows * _header.Group.RowBytes), 0);

    /// <summary>Whether every byte has gone out once.</summary>
    public bool HasSentData => _slot >= (long)_header.Group.DataRows * _packetsPerRow;

    /// <summary>Makes the next packet.</summary>
    /// <returns>Its length.</returns>
    public int Take(Span<byte> packet)
    {
        ParityGroup group = _header.Group;
        (long turn, long place) = Math.DivRem(_slot++, _packetsPerRow);

        // Each row starts at another column, or losses with the rows' own period would always take the same ones.
        int column = (int)(place + new SplitMix64((ulong)turn).NextBelow(_packetsPerRow)) % _packetsPerRow * _payloadBytes;
        int row = ParityGroup.MaxRows - 1 - (int)(turn % ParityGroup.MaxRows);
        Span<byte> payload = packet[(_header with { Offset = row * group.RowBytes + column }).Write(packet)..][.._payloadBytes];
        payload.Clear();
        if (group.DataRowOf(row) is int dataRow)
        {
            group.Cells(_stream, dataRow, column, _payloadBytes).CopyTo(payload);
        }
        else
        {
            group.AddParity(_stream, row, column, payload);
        }

        packet.Overlaps(payload, out int headerBytes);
        return headerBytes + _payloadBytes;
    }

    /// <summary>The manifest, the data and the hash.</summary>
    private static byte[] ReadStream(Stream data, ReadOnlyMemory<byte> manifest, out ulong hash)
    {
        byte[] bytes = GC.AllocateUninitializedArray<byte>(ParityGroup.WindowBytes + 1);
        manifest.CopyTo(bytes);
        Span<byte> room = bytes.AsSpan(manifest.Length..^TransferHeader.HashBytes);
        int count = data.ReadAtLeast(room, room.Length, throwOnEndOfStream: false);
        if (count == room.Length)
        {
            throw new ModemInputException(
                $"A repeated transmission holds at most {ParityGroup.WindowBytes >> 20} MiB with its names; send less, or send it once.");
        }

        int length = manifest.Length + count;
        hash = XxHash64.HashToUInt64(bytes.AsSpan(0, length));
        BinaryPrimitives.WriteUInt64BigEndian(bytes.AsSpan(length), hash);
        return bytes[..(length + TransferHeader.HashBytes)];
    }

    private int HeaderBytes(Manifest? manifest)
    {
        int rowBytes = Math.Min(_stream.Length, ParityGroup.MaxRowBytes);
        var longest = new TransferHeader(
            PacketKind.FinalParity, 0, ParityGroup.MaxRows * rowBytes, new(0, _stream.Length, rowBytes), manifest?.Bytes.Length ?? 0);
        return longest.Write(stackalloc byte[LongestHeaderBytes]);
    }
}
