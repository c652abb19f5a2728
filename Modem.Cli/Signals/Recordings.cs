using PlcModem.Cli.Files;
using PlcModem.Core.Captures;
using PlcModem.Core.Pcm;

namespace PlcModem.Cli.Signals;

/// <summary>Opens a recording of any kind that the tool can read.</summary>
internal static class Recordings
{
    public static bool IsPlainFile(string? path) => path is not (null or "-") && FileIdentity.Of(path)?.Kind == FileKind.Regular;

    public static Capture Open(string path, CaptureOptions options, CancellationToken cancellation) =>
        options.RawFormat is null && IsPlainFile(path) && CompressedKind(path) is { } kind
            ? Capture.OpenAndOwn(new FfmpegStream(path, kind), path, options, cancellation)
            : Capture.Open(path, options, cancellation);

    private static string? CompressedKind(string path)
    {
        using FileStream file = Capture.OpenFile(path);
        Span<byte> start = stackalloc byte[WavHeader.SignatureBytes];
        return ForeignFile.KindOf(start[..file.ReadAtLeast(start, start.Length, throwOnEndOfStream: false)]);
    }
}
