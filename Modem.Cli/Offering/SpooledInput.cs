namespace PlcModem.Cli.Offering;

/// <summary>A pipe's bytes in a temporary file, since an offer states its size and hash before it sends.</summary>
internal sealed class SpooledInput : IDisposable
{
    private readonly FileStream _file = new(
        Path.GetTempFileName(), FileMode.Open, FileAccess.Write, FileShare.Read | FileShare.Delete, 0, FileOptions.DeleteOnClose);

    /// <returns>A file with no name, which can be read until this is disposed.</returns>
    public OfferedFile Fill(Stream pipe)
    {
        pipe.CopyTo(_file);
        return new OfferedFile(
            "", () => new FileStream(_file.Name, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete));
    }

    public void Dispose() => _file.Dispose();
}
