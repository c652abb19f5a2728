using System.Buffers;
using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>The XXH64 of parts of a file, one after another.</summary>
internal static class FileHash
{
    /// <returns>Null if the file is too short.</returns>
    public static ulong? Of(Stream file, IEnumerable<ByteRange> parts, CancellationToken cancellation = default)
    {
        var hash = new XxHash64();
        byte[] chunk = ArrayPool<byte>.Shared.Rent(64 << 10);
        foreach (ByteRange part in parts)
        {
            file.Position = part.Start;
            for (long left = part.Length; left > 0;)
            {
                cancellation.ThrowIfCancellationRequested();
                int count = file.Read(chunk, 0, (int)Math.Min(chunk.Length, left));
                if (count == 0)
                {
                    return null;
                }

                hash.Append(chunk.AsSpan(0, count));
                left -= count;
            }
        }

        ArrayPool<byte>.Shared.Return(chunk);
        return hash.GetCurrentHashAsUInt64();
    }

    public static bool Matches(Stream file, ManifestEntry entry) =>
        file.Length == entry.Length && Of(file, [new ByteRange(0, file.Length)]) == entry.Hash;
}
