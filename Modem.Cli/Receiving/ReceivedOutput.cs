using PlcModem.Cli.Files;
using PlcModem.Cli.Shell;
using PlcModem.Core.Files;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Packets;

namespace PlcModem.Cli.Receiving;

/// <summary>Puts transmissions where -o says, and tells the user what became of each as it ends.</summary>
internal sealed class ReceivedOutput : ITransferSink, IDisposable
{
    private const int MaxReported = 1000;
    private const int GapsShown = 8;

    private readonly CommandContext _context;
    private readonly ITransferSink _sink;
    private readonly FileStream? _device;
    private readonly List<TransmissionReport> _reports = [];
    private readonly PartialFile _file;
    private readonly PrintableStream? _printable;
    private string? _name;
    private bool _isAmongSeveral;
    private bool _isDisposed;

    /// <param name="context">The command's.</param>
    /// <param name="path">A file, a folder, or "-".</param>
    /// <param name="goesOnAfterGap">For standard output, a named pipe or a device.</param>
    /// <param name="heardSamples">How much of the capture has been read.</param>
    public ReceivedOutput(CommandContext context, string path, bool goesOnAfterGap, Func<long> heardSamples)
    {
        _context = context;
        _file = new(heardSamples);
        if (path == "-")
        {
            _printable = context.Terminal.IsOutputTerminal ? new(context.Terminal.Output) : null;
            _sink = new StreamSink(_printable ?? context.Terminal.Output, goesOnAfterGap);
        }
        else if (Path.EndsInDirectorySeparator(path) || Directory.Exists(path))
        {
            _sink = new FolderFiles(path, _file);
        }
        else
        {
            _device = context.UntilInterrupted(() => OpenUnlessPlainFile(path));
            _sink = _device is not null ? new StreamSink(_device, goesOnAfterGap) : new TransferFiles(path, _file);
        }
    }

    /// <summary>Raised when a transmission has ended, and when a gap has ended the output.</summary>
    public event Action? Settled;

    /// <summary>The first thousand transmissions.</summary>
    public IReadOnlyList<TransmissionReport> Reports => _reports;

    /// <summary>Whether decoding the same recording again would give nothing twice.</summary>
    public bool CanStartAgain =>
        _device is null && _sink is not StreamSink { WrittenBytes: > 0 } && !_reports.Exists(each => each.Verified);

    /// <summary>Removes what this run left incomplete, once another has got it whole.</summary>
    public void DeletePartialFiles() => _reports.Select(report => report.File).OfType<string>().ToList().ForEach(File.Delete);

    public void Begin(ManifestEntry file)
    {
        _name = FileNames.MakeSafe(file.Name);
        _sink.Begin(file);
    }

    public void Write(long offset, ReadOnlySpan<byte> data)
    {
        bool hadStopped = _sink is StreamSink { HasStopped: true };
        _sink.Write(offset, data);
        if (!hadStopped && _sink is StreamSink { HasStopped: true } stream)
        {
            _context.Say($"The output stops at a gap, after {Figures.Bytes(stream.WrittenBytes)}; --keep-going or -o FILE keeps the rest.");
            Settled?.Invoke();
        }
    }

    public void End(TransferOutcome outcome)
    {
        bool hadStopped = _sink is StreamSink { HasStopped: true };
        _sink.End(outcome);
        string? file = (_sink as TransferFiles)?.LastFile ?? (_sink as FolderFiles)?.LastFile;
        if (_reports.Count < MaxReported)
        {
            _reports.Add(TransmissionReport.Of(outcome, _name, file));
        }

        bool isOneOfSeveral = outcome.FilesToCome > 0 || _isAmongSeveral;
        string place = file is not null ? $" into {file}"
            : hadStopped && outcome.IsVerified ? " but not written, as they follow a gap" : "";
        string which = isOneOfSeveral && (_sink is not FolderFiles || file is null) ? $"{_name}: " : "";
        _context.Say(which + (outcome.IsVerified ? DescribeWhole(outcome, place, isOneOfSeveral) : DescribeLoss(outcome, place)));
        (_name, _isAmongSeveral) = (null, outcome.FilesToCome > 0);
        if (outcome.FilesToCome == 0 && (outcome.IsVerified || outcome.ReceivedBytes > 0 || isOneOfSeveral))
        {
            Settled?.Invoke();
        }
    }

    public void Finish(bool hasSucceeded)
    {
        if ((_sink as TransferFiles)?.Finish(hasSucceeded) is { } instead)
        {
            int first = _reports.FindIndex(report => report.Verified);
            _context.Say($"The run failed, so the old {_reports[first].File} stays; the verified data is in {instead}.");
            _reports[first] = _reports[first] with { File = instead };
        }

        if (_file.HasDroppedBytes)
        {
            _context.Say(
                $"Bytes that lay behind more than {PartialFile.GapAllowanceBytes >> 20} MiB of gaps were not kept; "
                + "--keep-going on standard output gives them.");
        }

        if (_printable?.HasReplaced == true)
        {
            _context.Say("Bytes that are not text were shown as '?'; add -o FILE, or redirect standard output, to keep them.");
        }
    }

    public void Dispose()
    {
        if (_isDisposed)
        {
            return;
        }

        _isDisposed = true;
        (_sink as IDisposable)?.Dispose();
        _printable?.Dispose();
        _device?.Dispose();
    }

    private static string DescribeWhole(TransferOutcome outcome, string place, bool isOneOfSeveral) =>
        $"Received and verified {Figures.Bytes(outcome.ReceivedBytes)}{place}"
        + (outcome.RepairedBytes > 0 ? $"; parity rebuilt {Figures.Bytes(outcome.RepairedBytes)}" : "")
        + (outcome.RepairedBytes > 0 && isOneOfSeveral ? " of all the files." : ".");

    private static string DescribeLoss(TransferOutcome outcome, string place)
    {
        if (outcome is { KnownBytes: 0, Length: null })
        {
            return "A transmission was heard, but none of its bytes came through.";
        }

        List<string> missing = [.. outcome.Gaps.Take(GapsShown).Select(gap => $"{gap.Start}-{gap.End - 1}")];
        if (outcome.GapCount > GapsShown)
        {
            missing.Add($"{outcome.GapCount - GapsShown} more ranges (--json lists them)");
        }

        if (outcome.Length is null)
        {
            missing.Add($"{outcome.KnownBytes} to the end");
        }

        string received =
            $"Received {outcome.ReceivedBytes}{(outcome.Length is long length ? $" of {length}" : "")} bytes{place}, not verified";
        return $"{received}.{(missing.Count > 0 ? $" Missing bytes: {string.Join(", ", missing)}." : "")}"
            + (outcome.HasLostNames ? " The name was lost, so these may be the bytes of several files." : "");
    }

    /// <summary>A named pipe or a device such as /dev/null must be written, never renamed over.</summary>
    /// <returns>Null for a plain file that may be replaced, and for none.</returns>
    private static FileStream? OpenUnlessPlainFile(string path)
    {
        if (FileIdentity.Of(path) is not { } file)
        {
            return null;
        }

        try
        {
            // A plain file is opened too, because renaming over it would need no right to write it.
            var stream = new FileStream(path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite, bufferSize: 0);
            if (file.Kind != FileKind.Regular)
            {
                return stream;
            }

            stream.Dispose();
            return null;
        }
        catch (Exception failure) when (FileProblem.Is(failure))
        {
            throw FileProblem.Of("write", path, failure);
        }
    }
}
