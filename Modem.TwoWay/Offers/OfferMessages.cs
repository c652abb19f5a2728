using System.Buffers.Binary;
using PlcModem.Core.Files;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>What the accepting end says of an offer: first its decision, and at the end the result.</summary>
internal enum OfferVerdict : byte
{
    Accepted,
    Stored,
    Refused,
    TooLarge,
    DiskFull,
    WriteFailed,

    /// <summary>A file does not match the hash that was offered.</summary>
    Mismatch,
}

/// <summary>The files on offer. Each has its length and its hash.</summary>
/// <param name="Files">Their names are untrusted.</param>
/// <param name="IsText">Whether the one file is text to be shown.</param>
internal sealed record OfferList(IReadOnlyList<ManifestEntry> Files, bool IsText)
{
    public const int MaxTextBytes = 1 << 20;

    /// <summary>About what a call has room for, beside a name.</summary>
    private const int MaxInlineBytes = 128;

    /// <summary>Whether the bytes follow the offer without waiting for a verdict, which makes five turns three.</summary>
    public bool IsInline =>
        Files is [{ Length: <= MaxInlineBytes } only] && !FileNames.MakeSafe(only.Name).Contains('/', StringComparison.Ordinal);

    public long TotalBytes => Files.Aggregate(0L, (sum, file) => Math.Min(sum + file.Length!.Value, long.MaxValue / 2));

    /// <summary>A manifest of one file has no hash, so the first file's goes ahead of it.</summary>
    /// <exception cref="ModemInputException">The files are past a limit of the manifest.</exception>
    public byte[] ToBytes()
    {
        byte[] bytes = [IsText ? (byte)1 : (byte)0, .. new byte[sizeof(ulong)], .. Manifest.Of(Files).Bytes.Span];
        BinaryPrimitives.WriteUInt64BigEndian(bytes.AsSpan(1), Files[0].Hash);
        return bytes;
    }

    /// <returns>Null if the bytes break the format.</returns>
    public static OfferList? Read(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length <= 1 + sizeof(ulong) || bytes[0] > 1 || Manifest.Read(bytes[(1 + sizeof(ulong))..]) is not { } manifest)
        {
            return null;
        }

        ManifestEntry first = manifest.Files[0] with { Hash = BinaryPrimitives.ReadUInt64BigEndian(bytes[1..]) };
        bool isText = bytes[0] == 1;
        bool isValid = first.Length is not null && (!isText || (manifest.Files.Count == 1 && first.Length <= MaxTextBytes));
        return isValid ? new OfferList([first, .. manifest.Files.Skip(1)], isText) : null;
    }
}

/// <summary>What the accepting end holds from an earlier run.</summary>
/// <param name="FirstFile">The files before this one are there whole.</param>
/// <param name="Held">The parts of it that are there, in rising order.</param>
/// <param name="Hash">The XXH64 of those parts. They are kept only if the offering end finds the same.</param>
internal sealed record Resumption(int FirstFile, IReadOnlyList<ByteRange> Held, ulong Hash)
{
    public const int MaxRanges = 8;

    public static Resumption None { get; } = new(0, [], 0);

    /// <summary>The verdict <see cref="OfferVerdict.Accepted"/>, and then this.</summary>
    public byte[] ToBytes()
    {
        byte[] bytes = new byte[1 + (2 + 2 * MaxRanges) * Leb128.MaxBytes + sizeof(ulong)];
        int length = 1;
        Leb128.Write(bytes, ref length, FirstFile);
        Leb128.Write(bytes, ref length, Held.Count);
        foreach (ByteRange range in Held)
        {
            Leb128.Write(bytes, ref length, range.Start);
            Leb128.Write(bytes, ref length, range.Length);
        }

        BinaryPrimitives.WriteUInt64BigEndian(bytes.AsSpan(length), Hash);
        return bytes[..(length + (Held.Count > 0 ? sizeof(ulong) : 0))];
    }

    /// <returns>Null if the bytes break the format, or do not suit the offer.</returns>
    public static Resumption? Read(ReadOnlySpan<byte> bytes, OfferList offer)
    {
        bytes = bytes[1..];
        if (!Leb128.TryRead(ref bytes, out long firstFile) || firstFile >= offer.Files.Count
            || !Leb128.TryRead(ref bytes, out long count) || count > MaxRanges)
        {
            return null;
        }

        var held = new ByteRange[count];
        for (int i = 0; i < count; i++)
        {
            if (!Leb128.TryRead(ref bytes, out long start) || !Leb128.TryRead(ref bytes, out long length)
                || (i > 0 && start < held[i - 1].End) || start + length > offer.Files[(int)firstFile].Length)
            {
                return null;
            }

            held[i] = new ByteRange(start, start + length);
        }

        return count == 0 ? new Resumption((int)firstFile, [], 0)
            : BinaryPrimitives.TryReadUInt64BigEndian(bytes, out ulong hash) ? new Resumption((int)firstFile, held, hash)
            : null;
    }
}
