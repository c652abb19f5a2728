using System.IO.Hashing;
using System.Text;
using PlcModem.Core.Files;
using PlcModem.Waveform.Packets;

namespace PlcModem.Cli.Sending;

/// <summary>The bytes of several files, one after another. It reads them all once first, since their sizes and hashes go ahead.</summary>
internal sealed class FileSequence : ForwardStream
{
    private readonly List<(string Path, string Name)> _files;
    private readonly XxHash64 _hash = new();
    private FileStream? _open;
    private int _index;
    private long _readBytes;

    public FileSequence(List<(string Path, string Name)> files, CancellationToken cancellation)
    {
        _files = files;
        foreach ((string path, string name) in files)
        {
            cancellation.ThrowIfCancellationRequested();
            using FileStream file = FileProblem.OpenToRead(path);
            _hash.Append(file);
            Entries.Add(new(name, file.Position, _hash.GetCurrentHashAsUInt64()));
            _hash.Reset();
        }
    }

    public List<ManifestEntry> Entries { get; } = [];

    /// <summary>Changes with any of the files.</summary>
    public ulong Hash => XxHash64.HashToUInt64(Encoding.UTF8.GetBytes(string.Join('/', Entries)));

    public override bool CanRead => true;

    public override int Read(Span<byte> buffer)
    {
        for (; _index < _files.Count; _index++)
        {
            // A file that has grown since, such as a log, is sent as it was.
            _open ??= FileProblem.OpenToRead(_files[_index].Path);
            int count = _open.Read(buffer[..(int)Math.Min(buffer.Length, Entries[_index].Length!.Value - _readBytes)]);
            if (count > 0)
            {
                _hash.Append(buffer[..count]);
                _readBytes += count;
                return count;
            }

            if (_hash.GetCurrentHashAsUInt64() != Entries[_index].Hash)
            {
                throw new ModemInputException($"{_files[_index].Path} changed while it was being sent; send it again.");
            }

            _open.Dispose();
            _hash.Reset();
            (_open, _readBytes) = (null, 0);
        }

        return 0;
    }

    protected override void Dispose(bool disposing)
    {
        _open?.Dispose();
        base.Dispose(disposing);
    }
}
