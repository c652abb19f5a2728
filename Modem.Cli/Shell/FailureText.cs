using PlcModem.Core.Files;

namespace PlcModem.Cli.Shell;

/// <summary>Puts an exception into one line for the user.</summary>
internal static class FailureText
{
    // On Unix an IOException's HResult is the errno.
    private const int UnixBrokenPipe = 32;
    private const int WindowsBrokenPipe = unchecked((int)0x8007006D);
    private const int WindowsPipeClosing = unchecked((int)0x800700E8);

    public static ExitCode CodeOf(Exception failure) => failure switch
    {
        AggregateException { InnerException: { } inner } => CodeOf(inner),
        ModemInputException or IOException or UnauthorizedAccessException or OutOfMemoryException => ExitCode.BadInput,
        _ => ExitCode.InternalError,
    };

    public static string Of(Exception failure) => failure switch
    {
        AggregateException { InnerException: { } inner } => Of(inner),
        ModemInputException => OneLine(failure),
        FileNotFoundException { FileName: { } name } => $"There is no file '{name}'.",
        DirectoryNotFoundException => $"{OneLine(failure)} The folder must exist.",
        IOException { HResult: UnixBrokenPipe or WindowsBrokenPipe or WindowsPipeClosing } =>
            "The program that read the output closed the pipe before the end.",
        IOException when FileProblem.IsDiskFull(failure) =>
            $"The disk is full ({OneLine(failure)}); free some room or write elsewhere.",
        IOException or UnauthorizedAccessException => OneLine(failure),
        OutOfMemoryException => "Out of memory.",
        _ => $"Internal error ({failure.GetType().Name}: {OneLine(failure)}). "
            + "This is a bug in plcmodem; run again with --verbose and report what it prints.",
    };

    private static string OneLine(Exception failure) => failure.Message.ReplaceLineEndings(" ");
}
