using System.Buffers.Binary;

namespace PlcModem.Waveform.Packets;

/// <summary>The top three bits of a packet. 6 marks packets that are no part of a one-way transfer, such as the link's.</summary>
internal enum PacketKind
{
    Data = 0,

    /// <summary>The rest of the data, then the hash.</summary>
    LastData = 1,

    /// <summary>Data that parity will follow.</summary>
    ProtectedData = 2,
    LastProtectedData = 3,
    Parity = 4,

    /// <summary>Parity of the group that ends with the hash.</summary>
    FinalParity = 5,

    /// <summary>The same, and the transmission's last packet.</summary>
    LastFinalParity = 7,
}

/// <summary>What stands before the payload of a one-way transfer's packet.</summary>
/// <param name="Kind">What the payload is.</param>
/// <param name="Id">Tells the transmission from its neighbours.</param>
/// <param name="Offset">Where the payload lies: in the stream, or in the group's parity rows.</param>
/// <param name="Group">What the parity protects.</param>
/// <param name="ManifestBytes">
/// The length of the <see cref="Manifest"/> that opens the stream, or 0. Every packet says it, so that the data keeps its offsets even
/// where the manifest is lost.
/// </param>
internal readonly record struct TransferHeader(PacketKind Kind, int Id, long Offset, ParityGroup Group = default, int ManifestBytes = 0)
{
    public const int IdBits = 13;

    /// <summary>The XXH64 of the data follows the data, in the same stream and never split between packets.</summary>
    public const int HashBytes = 8;

    public bool IsParity => Kind >= PacketKind.Parity;

    public bool IsProtected => Kind >= PacketKind.ProtectedData;

    /// <summary>Whether the payload, or the group, ends with the hash.</summary>
    public bool ReachesEnd => ((int)Kind & 1) != 0;

    public static int IdOf(ulong hash) => (int)(hash % (1 << IdBits));

    /// <returns>The bytes written: at most 13 for data and 24 for parity.</returns>
    public int Write(Span<byte> packet)
    {
        BinaryPrimitives.WriteUInt16BigEndian(packet, (ushort)(((int)Kind << IdBits) | Id));
        int length = 2;
        Leb128.Write(packet, ref length, Offset);
        if (ManifestBytes > 0)
        {
            // The kinds are all taken, so the flag is a needless zero byte at the top of the offset.
            packet[length - 1] |= 0x80;
            packet[length++] = 0;
            Leb128.Write(packet, ref length, ManifestBytes);
        }

        if (IsParity)
        {
            Leb128.Write(packet, ref length, Group.Start);
            Leb128.Write(packet, ref length, Group.Bytes);
            Leb128.Write(packet, ref length, Group.RowBytes);
        }

        return length;
    }

    /// <returns>False for a packet of another protocol, and for one that breaks the format's limits.</returns>
    public static bool TryRead(ReadOnlySpan<byte> packet, out TransferHeader header, out ReadOnlySpan<byte> payload)
    {
        header = default;
        payload = packet[Math.Min(2, packet.Length)..];
        if (!Leb128.TryRead(ref payload, out long offset) || packet[0] >> 5 == 6)
        {
            return false;
        }

        long manifestBytes = 0;
        bool hasManifest = packet[2..^payload.Length] is [.., _, 0];
        if (hasManifest && (!Leb128.TryRead(ref payload, out manifestBytes) || manifestBytes is < 1 or > Manifest.MaxBytes))
        {
            return false;
        }

        int word = BinaryPrimitives.ReadUInt16BigEndian(packet);
        header = new((PacketKind)(word >> IdBits), word % (1 << IdBits), offset, default, (int)manifestBytes);
        if (!header.IsParity)
        {
            return payload.Length >= (header.ReachesEnd ? HashBytes : 1);
        }

        if (!Leb128.TryRead(ref payload, out long start)
            || !Leb128.TryRead(ref payload, out long bytes)
            || !Leb128.TryRead(ref payload, out long rowBytes)
            || bytes < (header.ReachesEnd ? HashBytes : 1)
            || bytes > ParityGroup.WindowBytes
            || rowBytes is < 1 or > ParityGroup.MaxRowBytes)
        {
            return false;
        }

        header = header with { Group = new(start, (int)bytes, (int)rowBytes) };
        bool isInParity = offset + payload.Length <= header.Group.MaxParityBytes;
        bool isInDataRow = offset >= header.Group.MaxParityBytes && offset < ParityGroup.MaxRows * rowBytes
            && offset % rowBytes + payload.Length <= rowBytes;
        return header.Group.DataRows < ParityGroup.MaxRows && !payload.IsEmpty && (isInParity || isInDataRow);
    }
}
