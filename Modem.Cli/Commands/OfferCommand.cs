using System.CommandLine;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Linking;
using PlcModem.Cli.Offering;
using PlcModem.Cli.Sending;
using PlcModem.Cli.Shell;
using PlcModem.Core.Files;
using PlcModem.Dsp.Filters;
using PlcModem.Hil.Audio;
using PlcModem.TwoWay;

namespace PlcModem.Cli.Commands;

/// <summary>Offers files or text to an `accept` on another computer.</summary>
internal sealed class OfferCommand : ModemCommand
{
    private readonly Argument<string[]> _paths = new("FILE")
    {
        Description = "Files and folders, or - for standard input.",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<string?> _text = CommonOptions.Text("--text", "TEXT", "Offer this text, which the other end prints.");
    private readonly Option<Band?> _band = CommonOptions.Band();
    private readonly Option<bool> _inaudible = CommonOptions.Flag("--inaudible", "Use 17.5 to 20 kHz, which few adults hear.");
    private readonly TransferOptions _transfer;

    public OfferCommand()
        : base(
            "offer",
            "Give files or text to 'plcmodem accept' on another computer, as fast as the room or line allows. Not encrypted.",
            "plcmodem offer photo.jpg",
            "plcmodem offer --inaudible --text 'the door code is 4711'",
            "tar c notes | plcmodem offer -")
    {
        Add(_paths);
        Array.ForEach<Option>([_text, _band, _inaudible], Add);
        _transfer = new TransferOptions(this);
    }

    public override ExitCode Run(CommandContext context) => _transfer.Dashboard.Run(context, watcher => Run(context, watcher));

    private static OfferedFile[] FindFiles(CommandContext context, string[] paths) =>
        [.. SendInput.FindAll(context, paths).Select(file => new OfferedFile(file.Name, () => FileProblem.OpenToRead(file.Path)))];

    private static OfferedFile ReadPipe(CommandContext context, string path, SpooledInput spool) => context.UntilInterrupted(() =>
    {
        using Stream? named = path == "-" ? null : FileProblem.OpenToRead(path);
        return spool.Fill(named ?? context.Terminal.Input);
    });

    private ExitCode Run(CommandContext context, RunWatcher? watcher)
    {
        string[] paths = context.Get(_paths) ?? [];
        string? text = context.Get(_text);
        context.RefuseTogether(_band, _inaudible);
        if ((text is null) == (paths.Length == 0))
        {
            throw new ModemInputException("Give either files, a folder or - for standard input, or else --text TEXT.");
        }

        _ = LiveEnd.Prepare();
        Band? band = context.Get(_inaudible) ? new Band(OfferOptions.Inaudible.LowHz, OfferOptions.Inaudible.HighHz) : context.Get(_band);
        OfferOptions options = band is { } given ? new() { LowHz = given.LowHz, HighHz = given.HighHz } : new();
        using SpooledInput? spool = paths is [string only] && SendInput.IsPipe(only) ? new() : null;
        OfferedFile[] files = text is not null ? [OfferEnd.TextFile(text)]
            : spool is not null ? [ReadPipe(context, paths[0], spool)]
            : FindFiles(context, paths);
        LinkOptions link = _transfer.Complete(context, options.ToLinkOptions(), watcher);
        using var end = new OfferEnd(files, isText: text is not null, link, context.Interrupted);
        using LiveEnd devices = _transfer.OpenDevices(context, band);

        string[] names = [.. files.Select(file => FileNames.MakeSafe(file.Name))];
        string summary = TransferText.Summary(names, end.Progress.TotalBytes, isText: text is not null);
        context.Say($"Offering {summary} on {devices.Output.Name}, not encrypted; run 'plcmodem accept' on the other computer.");
        var news = new Announcer(context);
        using var transfer = new LiveTransfer(context, end, devices);
        TransferReport report = transfer.Run(watcher, () => news.Update(
            end is { State: EndState.Connected, Failure: EndFailure.None } ? "The other end has been asked whether it accepts." : null));
        if (_transfer.PrintsJson(context))
        {
            context.PrintJson(report with { Files = text is null ? names : [] });
        }

        if (report.Message is { } failure)
        {
            return context.Fail(report.Failure == EndFailure.ReadFailed ? ExitCode.BadInput : ExitCode.DataLost, failure);
        }

        context.Say($"The other end has verified {(text is null ? "and stored" : "the")} {summary}{TransferText.Pace(report)}.");
        return ExitCode.Success;
    }
}
