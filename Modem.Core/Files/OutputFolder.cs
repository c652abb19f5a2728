namespace PlcModem.Core.Files;

/// <summary>A folder for results.</summary>
internal static class OutputFolder
{
    /// <summary>Creates the folder and tries writing to it, so that a long run cannot fail on that at its end.</summary>
    public static void Create(string path)
    {
        try
        {
            Directory.CreateDirectory(path);
            File.Create(Path.Combine(path, Path.GetRandomFileName()), 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception fault) when (FileProblem.Is(fault))
        {
            throw new ModemInputException($"Cannot write to the folder '{path}'; name another.", fault);
        }
    }
}
