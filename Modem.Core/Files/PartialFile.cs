using Microsoft.Win32.SafeHandles;

namespace PlcModem.Core.Files;

/// <summary>The file that is being received, with its bytes at their offsets. One instance serves a run's files, one at a time.</summary>
internal sealed class PartialFile(Func<long> heardSamples)
{
    /// <summary>
    /// Gaps take room on some file systems, and their sizes come off the wire. Together they may be as large as this, for a late start,
    /// plus a byte for each sample heard, which is more than a sample can carry.
    /// </summary>
    public const long GapAllowanceBytes = 256 << 20;

    private SafeFileHandle? _handle;
    private long _end;
    private long _gapBytes;

    /// <summary>Of the file last created.</summary>
    public string Path { get; private set; } = "";

    public bool IsOpen => _handle is not null;

    public bool HasBytes => _end > 0;

    /// <summary>Whether bytes were dropped because they lay past the allowance for gaps.</summary>
    public bool HasDroppedBytes { get; private set; }

    /// <summary>Never opens what is there already, so it follows no link and replaces nothing.</summary>
    /// <param name="path">The new file.</param>
    /// <param name="shownAs">Its name in a message.</param>
    public void Create(string path, string shownAs) => Open(path, FileMode.CreateNew, shownAs);

    /// <summary>Goes on with a file that an earlier run left.</summary>
    public void Reopen(string path)
    {
        Open(path, FileMode.Open, path);
        _end = RandomAccess.GetLength(_handle!);
    }

    /// <param name="offset">Where the bytes go.</param>
    /// <param name="data">The bytes.</param>
    /// <param name="create">Calls <see cref="Create"/>, if no file is open and the bytes are to be kept.</param>
    public void Write(long offset, ReadOnlySpan<byte> data, Action create)
    {
        long gapBytes = Math.Max(offset - _end, 0);
        if (_gapBytes + gapBytes > GapAllowanceBytes + heardSamples())
        {
            HasDroppedBytes = true;
            return;
        }

        if (!IsOpen)
        {
            create();
        }

        try
        {
            RandomAccess.Write(_handle!, data, offset);
        }
        catch (Exception failure) when (FileProblem.Is(failure))
        {
            throw FileProblem.Of("write", Path, failure);
        }

        _gapBytes += gapBytes;
        _end = Math.Max(_end, offset + data.Length);
    }

    public void FlushToDisk() => RandomAccess.FlushToDisk(_handle!);

    public void Close()
    {
        _handle?.Dispose();
        (_handle, _end) = (null, 0);
    }

    private void Open(string path, FileMode mode, string shownAs)
    {
        Path = path;
        try
        {
            _handle = File.OpenHandle(path, mode, FileAccess.Write);
        }
        catch (Exception failure) when (FileProblem.Is(failure))
        {
            throw FileProblem.Of("write", shownAs, failure);
        }
    }
}
