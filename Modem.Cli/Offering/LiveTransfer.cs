using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Linking;
using PlcModem.Cli.Shell;
using PlcModem.Hil.Audio;

namespace PlcModem.Cli.Offering;

/// <summary>Runs an offering or an accepting end on the sound devices, and shows how it goes.</summary>
internal sealed class LiveTransfer(CommandContext context, ModemEnd end, LiveEnd devices) : IDisposable
{
    private readonly Announcer _hints = new(context);
    private ProgressLine? _progress;
    private TimeSpan? _startedAt;

    /// <param name="watcher">The dashboard's, if there is one.</param>
    /// <param name="onBlock">Called after each block of samples.</param>
    public TransferReport Run(RunWatcher? watcher, Action onBlock)
    {
        watcher?.Begin([$"out {devices.Output.Name}", $"in {devices.Input.Name}"], showsPayload: false);
        using CancellationTokenRegistration registration = context.Interrupted.Register(end.Cancel);
        devices.Run(end, () =>
        {
            onBlock();
            Show();
        });
        Dispose();
        LinkText.SayBreaks(context, devices);
        double seconds = (end.Elapsed - _startedAt)?.TotalSeconds ?? 0;
        var report = new TransferReport
        {
            Failure = end.Failure == EndFailure.None ? null : end.Failure,
            Message = TransferText.Failure(end),
            Bytes = end.Progress.Bytes,
            TotalBytes = end.Progress.TotalBytes,
            ResumedBytes = end.ResumedBytes,
            Seconds = seconds,
            LastRateBps = end.BitsPerSecond,
            Overruns = devices.Input.Overruns,
            Underruns = devices.Output.Underruns,
            Gaps = devices.Input.Gaps + devices.Output.Gaps,
        };
        string verified = report.Verified ? "Verified" : "Not verified";
        watcher?.Figures = new(report.GoodputBps, $"over {Figures.Duration(seconds)}")
        {
            Results = [$"{verified}: {Figures.Bytes(report.Bytes)} of {Figures.Bytes(report.TotalBytes ?? 0)}."],
        };
        return report;
    }

    /// <summary>Removes the progress line.</summary>
    public void Dispose()
    {
        _progress?.Dispose();
        _progress = null;
    }

    private void Show()
    {
        _hints.Update(HintText.Of(end.Hint, end.Link.Options.Session.Role));
        EndState state = end.State;
        if (state == EndState.Transferring && _progress is null)
        {
            _startedAt = end.Elapsed;
            _progress = new ProgressLine(context.Terminal, end is OfferEnd ? "Sending" : "Receiving", _ => TransferText.Progress(end));
        }
        else if (state < EndState.Transferring)
        {
            // The line would be in the way of a question.
            Dispose();
        }
    }
}
