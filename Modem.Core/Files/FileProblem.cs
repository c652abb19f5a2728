namespace PlcModem.Core.Files;

/// <summary>Puts what the file system refused into one line.</summary>
internal static class FileProblem
{
    /// <summary>The runtime reports an empty path, and a file that outgrew its limit, as bad arguments.</summary>
    public static bool Is(Exception e) => e is IOException or UnauthorizedAccessException or ArgumentException;

    /// <summary>On Unix an IOException's HResult is the errno. A quota or a limit on a file's size counts too.</summary>
    public static bool IsDiskFull(Exception e) => e switch
    {
        ModemInputException { InnerException: { } cause } => IsDiskFull(cause),
        IOException { HResult: 28 or 122 or unchecked((int)0x80070070) } or ArgumentOutOfRangeException => true,
        _ => false,
    };

    /// <summary>Opens a file that others may go on writing.</summary>
    public static FileStream OpenToRead(string path)
    {
        try
        {
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception failure) when (Is(failure))
        {
            throw Of("read", path, failure);
        }
    }

    public static ModemInputException Of(string verb, string name, Exception e)
    {
        string reason = e switch
        {
            FileNotFoundException => "there is no such file",
            DirectoryNotFoundException => "its folder does not exist",
            UnauthorizedAccessException => Directory.Exists(name) ? "it is a folder" : "permission denied",
            ArgumentOutOfRangeException => "the file is too large for its file system",
            ArgumentException => "that is not a file name",
            _ => e.Message.Split(" : '")[0].TrimEnd('.'),
        };
        return new($"cannot {verb} {name}: {reason}", e);
    }
}
