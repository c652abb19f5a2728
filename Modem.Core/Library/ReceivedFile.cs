namespace PlcModem;

/// <summary>One file or nameless transmission among the bytes that were written to the data stream.</summary>
public sealed class ReceivedFile
{
    internal ReceivedFile(string? name, long offset, long length, bool isVerified)
    {
        Name = name;
        Offset = offset;
        Length = length;
        IsVerified = isVerified;
    }

    /// <summary>The name that the sender gave, if any, made safe to use in a folder.</summary>
    public string? Name { get; }

    /// <summary>How many bytes were written before its first.</summary>
    public long Offset { get; }

    /// <summary>How many of its bytes were written.</summary>
    public long Length { get; }

    /// <summary>Whether those are all of it, with the right hash.</summary>
    public bool IsVerified { get; }
}
