using PlcModem.Cli.Files;
using PlcModem.Cli.Shell;
using PlcModem.Core.Files;
using PlcModem.Waveform.Packets;

namespace PlcModem.Cli.Sending;

/// <summary>What `send` was given: standard input, one file, or several files and folders.</summary>
/// <param name="Data">The bytes of them all.</param>
/// <param name="Length">Null where the data may pause, as a pipe's does.</param>
/// <param name="Manifest">Null where no names are sent.</param>
/// <param name="IsStandardInput">Whether the stream is the process's, and must stay open.</param>
internal sealed record SendInput(Stream Data, long? Length, Manifest? Manifest, bool IsStandardInput = false) : IDisposable
{
    public static SendInput Open(CommandContext context, string[] paths, bool sendsNames)
    {
        if (paths is [] or ["-"])
        {
            return new(context.Terminal.Input, LengthOf(context.Terminal.Input), null, IsStandardInput: true);
        }

        if (paths is [string path] && !Directory.Exists(path))
        {
            FileStream file = FileProblem.OpenToRead(path);
            bool isNamed = sendsNames && FileIdentity.Of(path)?.Kind == FileKind.Regular;
            return new(file, LengthOf(file), isNamed ? Manifest.OfOne(Path.GetFileName(path), file.Length) : null);
        }

        var sequence = new FileSequence(FindAll(context, paths), context.Interrupted);
        return new(sequence, sequence.Entries.Sum(entry => entry.Length), sendsNames ? Manifest.Of(sequence.Entries) : null);
    }

    /// <summary>The plain files among the paths and inside their folders, with the names to send them under.</summary>
    public static List<(string Path, string Name)> FindAll(CommandContext context, string[] paths)
    {
        List<(string Path, string Name)> files = [.. paths.SelectMany(each => Find(context, each)).Take(Manifest.MaxFiles + 1)];
        if (files.Count is 0 or > Manifest.MaxFiles)
        {
            throw files.Count > 0 ? Manifest.TooManyFiles() : new($"There is no file in {string.Join(" or ", paths)}; nothing to send.");
        }

        context.RefuseWritten(files.Select(file => file.Path));
        return files;
    }

    public static bool IsPipe(string path) => path == "-" || (!Directory.Exists(path) && FileIdentity.Of(path)?.Kind == FileKind.Other);

    public void Dispose()
    {
        if (!IsStandardInput)
        {
            Data.Dispose();
        }
    }

    private static long? LengthOf(Stream stream) => stream.CanSeek ? stream.Length - stream.Position : null;

    private static IEnumerable<(string Path, string Name)> Find(CommandContext context, string path)
    {
        if (!Directory.Exists(path))
        {
            return IsPipe(path)
                ? throw new ModemInputException($"{path} is a pipe or a device, whose size is not known; send it by itself.")
                : [(path, Path.GetFileName(path))];
        }

        // As in rsync, folder/ means what is in the folder, and folder means the folder itself.
        string own = Path.GetFileName(path);
        return Walk(context, path, own is "" or "." or ".." ? "" : $"{own}/");
    }

    private static IEnumerable<(string Path, string Name)> Walk(CommandContext context, string folder, string prefix)
    {
        foreach (FileSystemInfo entry in new DirectoryInfo(folder).GetFileSystemInfos().OrderBy(each => each.Name, StringComparer.Ordinal))
        {
            string path = Path.Join(folder, entry.Name);
            if (entry.Name.Contains('\uFFFD') && !Path.Exists(path))
            {
                context.Say($"Leaving out {path}, whose name is not UTF-8; rename it, or pack the folder into an archive.");
                continue;
            }

            if (entry.LinkTarget is not null || FileIdentity.Of(path)?.Kind == FileKind.Other)
            {
                context.Say($"Leaving out {path}, which is a link, a pipe or a device.");
                continue;
            }

            foreach ((string, string) file in
                entry is DirectoryInfo ? Walk(context, path, $"{prefix}{entry.Name}/") : [(path, prefix + entry.Name)])
            {
                yield return file;
            }
        }
    }
}
