using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.Tx.Transfer;

/// <summary>
/// Reads a stream that can seek, such as a file, twice. The first pass gives the hash that tells it from other versions of itself, and the
/// second must give the same bytes. One that has grown since, such as a log, is read as it was.
/// </summary>
internal sealed class StoredInput
{
    private readonly Stream _data;
    private readonly long _end;
    private readonly XxHash64 _hash = new();

    private StoredInput(Stream data, ReadOnlySpan<byte> manifest, Span<byte> scratch)
    {
        _data = data;
        _end = data.Length;
        long start = data.Position;
        _hash.Append(manifest);
        while (ReadAndHash(scratch) > 0)
        {
        }

        Hash = _hash.GetCurrentHashAsUInt64();
        _hash.Reset();
        _hash.Append(manifest);
        data.Position = start;
    }

    /// <summary>Of the manifest and the data.</summary>
    public ulong Hash { get; }

    /// <returns>Null for a pipe, and for a device that claims to be empty.</returns>
    public static StoredInput? Of(Stream data, Manifest? manifest, Span<byte> scratch) =>
        data.CanSeek && data.Length > data.Position ? new(data, manifest is null ? [] : manifest.Bytes.Span, scratch) : null;

    /// <exception cref="ModemInputException">It has changed.</exception>
    public int Read(Span<byte> buffer)
    {
        int count = ReadAndHash(buffer);
        return count > 0 || (_hash.GetCurrentHashAsUInt64() == Hash && _data.Length >= _end)
            ? count
            : throw new ModemInputException("The file changed while it was being sent; send it again.");
    }

    private int ReadAndHash(Span<byte> buffer)
    {
        int count = _data.Read(buffer[..(int)Math.Min(buffer.Length, _end - _data.Position)]);
        _hash.Append(buffer[..count]);
        return count;
    }
}
