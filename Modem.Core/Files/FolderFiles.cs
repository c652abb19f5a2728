using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Packets;

namespace PlcModem.Core.Files;

/// <summary>
/// Writes each file into a folder under the name that came with it: as NAME.partial, and then as NAME once its hash holds. It follows no
/// link and replaces nothing. A name that is taken gets a number.
/// </summary>
internal sealed class FolderFiles : ITransferSink, IDisposable
{
    private const string Partial = ".partial";

    private readonly string _root;
    private readonly PartialFile _file;
    private readonly bool _hasMadeRoot;

    /// <summary>Where the search for a free name last ended, so that many files of one name do not take quadratic time.</summary>
    private readonly Dictionary<string, int> _lastNumbers = new(StringComparer.OrdinalIgnoreCase);
    private string _name = FileNames.Unnamed;

    /// <summary>Makes the folder and tries it at once, so that a bad one is refused before any listening.</summary>
    public FolderFiles(string root, PartialFile file)
    {
        (_root, _file, _hasMadeRoot) = (root, file, !Directory.Exists(root));
        try
        {
            Directory.CreateDirectory(root);
        }
        catch (Exception failure) when (FileProblem.Is(failure))
        {
            throw FileProblem.Of("make the folder", root, failure);
        }

        _file.Create(Path.Join(root, Path.GetRandomFileName()), shownAs: $"into {root}");
        Discard();
    }

    /// <summary>Where the last file's bytes are; null if it had none.</summary>
    public string? LastFile { get; private set; }

    /// <summary>The plain files that an earlier run may have written under this name, by their numbers.</summary>
    public IEnumerable<string> Existing(ManifestEntry file, bool isPartial)
    {
        string[] parts = FileNames.MakeSafe(file.Name).Split('/');
        string folder = parts[..^1].Aggregate(_root, (parent, part) => FirstUsable(parent, part, "", IsFreeOrPlainFolder));
        return Enumerable.Range(1, Manifest.MaxFiles)
            .Select(number => new FileInfo(Path.Join(folder, FileNames.Numbered(parts[^1], number, isPartial ? Partial : ""))))
            .TakeWhile(each => Path.Exists(each.FullName))
            .Where(each => each is { Exists: true, LinkTarget: null } && (each.Length > 0 || (!isPartial && file.Length == 0)))
            .Select(each => Path.Join(folder, each.Name));
    }

    public void Begin(ManifestEntry file) => _name = FileNames.MakeSafe(file.Name);

    public void Write(long offset, ReadOnlySpan<byte> data) => _file.Write(offset, data, Open);

    public void End(TransferOutcome outcome)
    {
        if (outcome.IsVerified && !_file.IsOpen)
        {
            Open();
        }

        LastFile = _file.IsOpen ? _file.Path : null;
        _file.Close();
        if (outcome.IsVerified)
        {
            LastFile = FirstUsable(Path.GetDirectoryName(_file.Path)!, _name.Split('/')[^1], "", IsFree);
            File.Move(_file.Path, LastFile, overwrite: false);
        }

        _name = FileNames.Unnamed;
    }

    public void Dispose()
    {
        if (_file is { IsOpen: true, HasBytes: false })
        {
            Discard();
        }

        _file.Close();
        if (_hasMadeRoot && Directory.Exists(_root) && !Directory.EnumerateFileSystemEntries(_root).Any())
        {
            Directory.Delete(_root);
        }
    }

    /// <summary>A link whose target is missing counts as there.</summary>
    private static bool IsFree(string path) => !Path.Exists(path);

    private static bool IsFreeOrPlainFolder(string path) => IsFree(path) || new DirectoryInfo(path) is { Exists: true, LinkTarget: null };

    private void Open()
    {
        string[] parts = _name.Split('/');
        string folder = _root;
        foreach (string part in parts[..^1])
        {
            folder = FirstUsable(folder, part, "", IsFreeOrPlainFolder);
            Directory.CreateDirectory(folder);
        }

        string path = FirstUsable(folder, parts[^1], Partial, IsFree);
        _file.Create(path, path);
    }

    private string FirstUsable(string folder, string name, string suffix, Func<string, bool> isUsable)
    {
        string plain = Path.Join(folder, FileNames.Numbered(name, 1, suffix));
        if (isUsable(plain))
        {
            return plain;
        }

        if (_lastNumbers.Count > Manifest.MaxFiles)
        {
            _lastNumbers.Clear();
        }

        for (int number = _lastNumbers.GetValueOrDefault(plain, 2); ; number++)
        {
            string path = Path.Join(folder, FileNames.Numbered(name, number, suffix));
            if (isUsable(path))
            {
                _lastNumbers[plain] = number;
                return path;
            }
        }
    }

    private void Discard()
    {
        _file.Close();
        File.Delete(_file.Path);
    }
}
