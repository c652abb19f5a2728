using System.CommandLine;
using System.Text;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Offering;
using PlcModem.Cli.Shell;
using PlcModem.Hil.Audio;

namespace PlcModem.Cli.Commands;

/// <summary>Takes what an `offer` or a `send` on another computer plays.</summary>
internal sealed class AcceptCommand : ModemCommand
{
    private readonly Option<string?> _folder =
        CommonOptions.Text("--output", "FOLDER/", "Store the files here. Nothing is replaced. [default: the current folder]", "-o");

    private readonly Option<bool> _yes = CommonOptions.Flag("--yes", "Accept without asking.");

    private readonly Option<double?> _maxBytes =
        CommonOptions.Number("--max-bytes", "BYTES", "Refuse an offer that is larger, such as 500000 or 2MB.", 0, 1e15);

    private readonly TransferOptions _transfer;

    public AcceptCommand()
        : base(
            "accept",
            "Take files or text from 'plcmodem offer' or 'plcmodem send' on another computer. Not encrypted.",
            "plcmodem accept -o inbox/",
            "plcmodem accept --yes --max-bytes 2MB")
    {
        _yes.Aliases.Add("-y");
        Array.ForEach<Option>([_folder, _yes, _maxBytes], Add);
        _transfer = new TransferOptions(this);
    }

    public override ExitCode Run(CommandContext context) => _transfer.Dashboard.Run(context, watcher => Run(context, watcher));

    private static void PrintText(Terminal terminal, string text)
    {
        if (terminal.IsOutputTerminal)
        {
            terminal.Print(text);
        }
        else
        {
            terminal.Output.Write(Encoding.UTF8.GetBytes(text + "\n"));
        }
    }

    private ExitCode Run(CommandContext context, RunWatcher? watcher)
    {
        string folder = context.Get(_folder) ?? ".";
        if (folder == "-")
        {
            throw new ModemInputException("accept stores files under their own names; give -o a folder.");
        }

        if (!context.Get(_yes) && !context.Terminal.IsInputTerminal)
        {
            throw new ModemInputException("There is no terminal to ask on; add --yes to accept what is offered.");
        }

        _ = LiveEnd.Prepare();
        var options = new AcceptOptions { AcceptsAll = context.Get(_yes), MaxBytes = (long?)context.Get(_maxBytes) ?? long.MaxValue };
        using var end = new AcceptEnd(folder, options, _transfer.Complete(context, AcceptOptions.ToLinkOptions(), watcher));
        using LiveEnd devices = _transfer.OpenDevices(context, band: null);
        context.Say($"Listening on {devices.Input.Name}; run 'plcmodem offer' on the other computer.");
        var question = new OfferQuestion(context, folder == "." ? "the current folder" : folder);
        using var transfer = new LiveTransfer(context, end, devices);
        TransferReport report = transfer.Run(watcher, () => question.Update(end.Offer, isOpen: end.Failure == EndFailure.None));
        if (_transfer.PrintsJson(context))
        {
            context.PrintJson(report with { Files = end.Files, Text = end.Text });
        }
        else if (end.Text is { } text)
        {
            PrintText(context.Terminal, text);
        }

        if (end.Files.Count > 0)
        {
            string stored = report.Verified ? TransferText.Summary(end.Files, report.Bytes, isText: false) + TransferText.Pace(report)
                : $"{end.Files.Count} of the files";
            context.Say($"Verified and stored {stored}.");
        }

        bool isOwnFault = report.Failure is EndFailure.DiskFull or EndFailure.WriteFailed;
        return report.Message is { } failure ? context.Fail(isOwnFault ? ExitCode.BadInput : ExitCode.DataLost, failure) : ExitCode.Success;
    }
}
