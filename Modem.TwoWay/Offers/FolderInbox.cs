using PlcModem.Core.Files;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>
/// Puts files into a folder by the rules of <see cref="FolderFiles"/>. A partial file is the only record of an interrupted transfer: the
/// bytes that never came are runs of zeros in it.
/// </summary>
internal sealed class FolderInbox : IInbox, IDisposable
{
    /// <summary>No packet holds less data than this, unless it is the last.</summary>
    private const int MinGapBytes = 32;

    /// <summary>Gaps lie within one window of the end. Twice that covers a run that was itself a resumption.</summary>
    private const int SearchedBytes = 512 << 10;

    private readonly string _folder;
    private readonly PartialFile _file = new(heardSamples: () => long.MaxValue / 2);
    private string? _found;

    /// <exception cref="ModemInputException">The folder cannot be made or written.</exception>
    public FolderInbox(string folder)
    {
        _folder = folder;
        Files = new FolderFiles(folder, _file);
    }

    public FolderFiles Files { get; }

    /// <summary>The paths of the files that are whole, in the order of the offer.</summary>
    public List<string> Stored { get; } = [];

    public long? FreeBytes
    {
        get
        {
            try
            {
                // A file system in memory may report no size at all.
                var drive = new DriveInfo(Path.GetFullPath(_folder));
                return OperatingSystem.IsBrowser() || drive.TotalSize == 0 ? null : drive.AvailableFreeSpace;
            }
            catch (Exception failure) when (FileProblem.Is(failure))
            {
                return null;
            }
        }
    }

    public Resumption FindHeld(OfferList offer)
    {
        // If every file is there, the earlier transfer was not interrupted, and this is a new one.
        string[] whole = [.. offer.Files.Select(FindWhole).TakeWhile(path => path is not null).OfType<string>()];
        int firstFile = whole.Length % offer.Files.Count;
        Stored.Clear();
        Stored.AddRange(whole[..firstFile]);
        ManifestEntry file = offer.Files[firstFile];
        _found = Files.Existing(file, isPartial: true).LastOrDefault(path => new FileInfo(path).Length <= file.Length);
        if (_found is null)
        {
            return new Resumption(firstFile, [], 0);
        }

        using FileStream partial = File.OpenRead(_found);
        ByteRange[] held = PartsOf(partial);
        return new Resumption(firstFile, held, FileHash.Of(partial, held) ?? 0);
    }

    public void Begin(ManifestEntry file, bool resumes)
    {
        _file.Close();
        Files.Begin(file);
        if (resumes)
        {
            _file.Reopen(_found!);
        }
    }

    public void Write(long offset, ReadOnlySpan<byte> data) => Files.Write(offset, data);

    public bool TryKeep(ManifestEntry file)
    {
        bool matches = file.Length == 0;
        if (_file.IsOpen)
        {
            // What is checked is what the disk holds.
            _file.FlushToDisk();
            using var written = new FileStream(_file.Path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            matches = FileHash.Matches(written, file);
        }

        Files.End(new TransferOutcome { IsVerified = matches });
        if (matches)
        {
            Stored.Add(Files.LastFile!);
        }

        return matches;
    }

    /// <summary>Removes what this run has stored, which turned out to be for another end.</summary>
    public void Withdraw()
    {
        Stored.ForEach(File.Delete);
        Stored.Clear();
    }

    public void Dispose() => Files.Dispose();

    /// <summary>What lies between the longest runs of zeros. A file's own zeros are sent again, which does no harm.</summary>
    private static ByteRange[] PartsOf(FileStream partial)
    {
        long origin = Math.Max(partial.Length - SearchedBytes, 0);
        byte[] tail = new byte[partial.Length - origin];
        partial.Position = origin;
        partial.ReadExactly(tail);
        List<ByteRange> gaps = [];
        ReadOnlySpan<byte> zeros = new byte[MinGapBytes];
        for (int at = 0; tail.AsSpan(at).IndexOf(zeros) is >= 0 and int before;)
        {
            int start = at + before, length = tail.AsSpan(start).IndexOfAnyExcept((byte)0);
            at = length < 0 ? tail.Length : start + length;
            gaps.Add(new ByteRange(origin + start, origin + at));
        }

        // The ranges stop at the first gap that there is no room to name.
        long[] edges = [0, .. gaps.SelectMany(gap => new[] { gap.Start, gap.End }), partial.Length];
        return [.. edges.Chunk(2).Select(pair => new ByteRange(pair[0], pair[1])).Where(part => part.Length > 0)
            .Take(Resumption.MaxRanges)];
    }

    private string? FindWhole(ManifestEntry file) => Files.Existing(file, isPartial: false).FirstOrDefault(path =>
    {
        try
        {
            using FileStream stream = File.OpenRead(path);
            return FileHash.Matches(stream, file);
        }
        catch (UnauthorizedAccessException)
        {
            return false;
        }
    });
}
