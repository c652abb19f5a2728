using PlcModem.Core.Files;
using PlcModem.TwoWay.Offers;
using PlcModem.Waveform.Packets;

namespace PlcModem;

/// <summary>One file of an <see cref="OfferEnd"/>.</summary>
public sealed class OfferedFile
{
    private readonly Func<Stream> _open;

    /// <param name="name">What the other end is to call it, with '/' between folders.</param>
    /// <param name="open">Opens it for reading, with a stream that can seek. It is called more than once.</param>
    public OfferedFile(string name, Func<Stream> open)
    {
        ArgumentNullException.ThrowIfNull(name);
        ArgumentNullException.ThrowIfNull(open);
        Name = name;
        _open = open;
    }

    /// <summary>What the other end is to call it.</summary>
    public string Name { get; }

    /// <summary>A file on the disk, under its own name.</summary>
    public static OfferedFile FromPath(string path) => new(Path.GetFileName(path), () => FileProblem.OpenToRead(path));

    /// <summary>A file in memory.</summary>
    public static OfferedFile FromBytes(string name, byte[] bytes) => new(name, () => new MemoryStream(bytes, writable: false));

    internal Stream Open() => _open();

    internal ManifestEntry Describe(CancellationToken cancellation)
    {
        using Stream file = Open();
        long length =
            file.CanSeek ? file.Length : throw new ModemInputException($"{Name} is a pipe, whose size is not known; save it first.");
        ulong hash = FileHash.Of(file, [new ByteRange(0, length)], cancellation)
            ?? throw new ModemInputException($"{Name} changed while it was being read; offer it again.");
        return new ManifestEntry(Name, length, hash);
    }
}
