namespace PlcModem.Core.Files;

/// <summary>A file that takes the place of an older one only once it is whole. Pipes and devices are written as they are.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _name;
    private readonly string _path;
    private readonly string? _replaces;
    private bool _deleteOnDispose;

    /// <param name="path">The file's name.</param>
    /// <param name="hidesUntilWhole">Whether even a new file gets that name only then. A recording is of use while it grows.</param>
    public OutputFile(string path, bool hidesUntilWhole = false)
    {
        _name = path;
        try
        {
            var target = new FileInfo(path);
            target = target.LinkTarget is null ? target : (FileInfo)target.ResolveLinkTarget(returnFinalTarget: true)!;
            bool isDevice = DevicePaths.IsDevice(target.FullName);
            _replaces = !isDevice && target.Exists && target.Length > 0 ? target.FullName : null;
            if (_replaces is not null)
            {
                // Renaming over a file needs no right to write it, so ask for that right first.
                File.OpenHandle(_replaces, FileMode.Open, FileAccess.Write, FileShare.ReadWrite).Dispose();
            }

            _replaces ??= hidesUntilWhole && !isDevice && !Path.Exists(target.FullName) ? target.FullName : null;
            _path = _replaces is null ? path : $"{_replaces}.{Environment.ProcessId}.tmp";
            _deleteOnDispose = !isDevice && !Path.Exists(_path);

            // Holding a named pipe open for reading too would hide that its real reader has gone.
            FileAccess access = _deleteOnDispose ? FileAccess.ReadWrite : FileAccess.Write;
            Stream = new FileStream(_path, isDevice ? FileMode.Open : FileMode.OpenOrCreate, access, FileShare.ReadWrite, bufferSize: 0);
        }
        catch (Exception e) when (FileProblem.Is(e))
        {
            throw FileProblem.Of("write", path, e);
        }
    }

    public Stream Stream { get; }

    public void Commit()
    {
        try
        {
            Stream.Dispose();
            _deleteOnDispose = false;
            if (_replaces is not null)
            {
                FileReplacement.Replace(_path, _replaces);
            }
        }
        catch (Exception e) when (FileProblem.Is(e))
        {
            throw FileProblem.Of("write", _name, e);
        }
    }

    public void Dispose()
    {
        Stream.Dispose();
        if (_deleteOnDispose)
        {
            File.Delete(_path);
        }
    }
}
