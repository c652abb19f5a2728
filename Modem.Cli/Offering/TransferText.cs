using PlcModem.Cli.Shell;

namespace PlcModem.Cli.Offering;

/// <summary>Puts an offer, its progress and its end into words.</summary>
internal static class TransferText
{
    private const string Resume = "run both commands again to resume.";
    private const int MaxListedNames = 10;

    /// <summary>As in "photo.jpg (300.0 kB)" and "3 files (1.20 MB)".</summary>
    public static string Summary(IReadOnlyList<string> names, long? bytes, bool isText) =>
        $"{(isText ? "text" : names is [string only] ? only : $"{names.Count} files")} "
        + $"({(bytes is long known ? Figures.Bytes(known) : "size not given")})";

    /// <summary>A line for each of several names, as far as a screen has room.</summary>
    public static IEnumerable<string> List(IReadOnlyList<string> names) => names.Count == 1
        ? []
        : names.Take(MaxListedNames).Select(name => $"  {name}")
            .Concat(names.Count > MaxListedNames ? [$"  and {names.Count - MaxListedNames} more"] : []);

    public static Progress Progress(ModemEnd end)
    {
        TransferProgress done = end.Progress;
        string rate = end.BitsPerSecond > 0 ? $" at {Figures.Rate(end.BitsPerSecond)}" : "";
        return new Progress((double)done.Bytes / done.TotalBytes, Figures.Bytes(done.Bytes) + rate) { Left = end.TimeLeft };
    }

    /// <summary>As in " in 31.2 s, at 76.9 kbit/s"; nothing where the time is too short to give a rate.</summary>
    public static string Pace(TransferReport report) =>
        (report.Bytes - report.ResumedBytes < 2000 || report.Seconds < 1
            ? ""
            : $" in {Figures.Duration(report.Seconds)}, at {Figures.Rate(report.GoodputBps)}")
        + (report.ResumedBytes > 0 ? $"; {Figures.Bytes(report.ResumedBytes)} came from an earlier run" : "");

    /// <returns>Null if the end is done.</returns>
    public static string? Failure(ModemEnd end) => (end.Failure, IsOffer: end is OfferEnd) switch
    {
        (EndFailure.None, _) => null,
        (EndFailure.Cancelled, _) => end.Progress.Bytes > 0 ? $"Interrupted {SoFar(end)}; {Resume}" : "Interrupted before the end.",
        (EndFailure.NoPeer, true) => "Nobody answered in time; run 'plcmodem accept' on the other computer, or use 'plcmodem send'.",
        (EndFailure.NoPeer, false) => "No offer came in time; run 'plcmodem offer' on the other computer.",
        (EndFailure.Refused, true) => "The other end refused the offer.",
        (EndFailure.Refused, false) => "The offer was refused; nothing was stored.",
        (EndFailure.TooLarge, true) => "The other end refused the offer, which is larger than its --max-bytes.",
        (EndFailure.TooLarge, false) => "The offer is larger than --max-bytes; raise that to take it.",
        (EndFailure.DiskFull, true) => $"The other end's disk is full; free some room there, and {Resume}",
        (EndFailure.DiskFull, false) => $"The disk is too full for this offer; free some room or give another -o, and {Resume}",
        (EndFailure.WriteFailed, true) => "The other end could not write a file; its own message says why.",
        (EndFailure.WriteFailed or EndFailure.ReadFailed, _) => $"{end.Fault!.TrimEnd('.')}.",
        (EndFailure.Corrupt, _) => "A file does not match its hash, so it changed while it was sent; offer it again.",
        (EndFailure.Incomplete, _) => "Parts of the one-way transmission were lost; send it again, or use 'plcmodem offer' there.",
        (EndFailure.PeerAborted, _) => $"The other end left {SoFar(end)}; {Resume}",
        _ => $"The other end went silent or left {SoFar(end)}; check that it runs and can be heard, and {Resume}",
    };

    private static string SoFar(ModemEnd end) => $"after {Figures.Bytes(end.Progress.Bytes)}"
        + (end.Progress.TotalBytes is long total ? $" of {Figures.Bytes(total)}" : "");
}
