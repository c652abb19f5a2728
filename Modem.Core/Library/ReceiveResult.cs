using PlcModem.Core.Diagnosis;
using PlcModem.Rx.Diagnosis;

namespace PlcModem;

/// <summary>What came of receiving.</summary>
public sealed class ReceiveResult
{
    private readonly Failure? _failure;

    internal ReceiveResult(long bytesWritten, Verdict? failure, params IReadOnlyList<ReceivedFile> files)
        : this(
            bytesWritten,
            files,
            failure is null ? null : new(failure.Cause, failure.Other, VerdictText.Describe(failure), new Advice().Message(failure)))
    {
    }

    private ReceiveResult(long bytesWritten, IReadOnlyList<ReceivedFile> files, Failure? failure)
    {
        BytesWritten = bytesWritten;
        _failure = failure;
        Files = files;
    }

    /// <summary>Whether there was a transmission, and every one came whole with the right hash.</summary>
    public bool IsVerified => Cause == FailureCause.None;

    /// <summary>The bytes written to the data stream: all of them, or those before the first gap. From a decoder, all that came.</summary>
    public long BytesWritten { get; }

    /// <summary>The file name that the sender gave, if any, made safe to use in a folder. Null for several <see cref="Files"/>.</summary>
    public string? Name => Files is [ReceivedFile only] ? only.Name : null;

    /// <summary>The first 10,000 files, whose bytes follow one another. A decoder gives each file a result of its own.</summary>
    public IReadOnlyList<ReceivedFile> Files { get; }

    /// <summary>The likely cause of a failure. Later releases may add causes.</summary>
    public FailureCause Cause => _failure?.Cause ?? FailureCause.None;

    /// <summary>The next likeliest cause, where the evidence does not single one out.</summary>
    public FailureCause? OtherCause => _failure?.OtherCause;

    /// <summary>The <see cref="Message"/> of a failure without its advice, for a program that gives its own; otherwise empty.</summary>
    public string Findings => _failure?.Findings ?? "";

    /// <summary>One line for a person. After a failure it gives the cause, its figures and the mend.</summary>
    public string Message => _failure?.Message
        ?? $"Received and verified {BytesWritten} bytes{(Files.Count > 1 ? $" in {Files.Count} files" : "")}.";

    /// <inheritdoc cref="Message"/>
    public override string ToString() => Message;

    internal ReceiveResult WithBytesWritten(long bytes) =>
        new(bytes, [.. Files.Select(file => new ReceivedFile(file.Name, 0, bytes, file.IsVerified))], _failure);

    private sealed record Failure(FailureCause Cause, FailureCause? OtherCause, string Findings, string Message);
}
