using System.Runtime.InteropServices;
using PlcModem.Cli.Shell;
using PlcModem.Hil.Audio;
using PlcModem.Link;
using PlcModem.Link.Endpoints;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Cli.Linking;

/// <summary>Runs one end of a link between the sound devices and an endpoint, and shows how it goes. A tunnel reconnects.</summary>
internal sealed class LiveLink(CommandContext context, StreamEnd end, IEndpoint endpoint, LiveEnd devices)
{
    public ExitCode Run(bool givesUpOnSilence)
    {
        // ssh ends its ProxyCommand with a hang-up, and the peer should hear of it rather than time out.
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(context.Interrupted);
        using var hangUp = PosixSignalRegistration.Create(PosixSignal.SIGHUP, signal =>
        {
            signal.Cancel = true;
            stop.Cancel();
        });

        LinkStatus last;
        try
        {
            last = RunSessions(givesUpOnSilence, stop.Token);
        }
        catch (Exception fault) when (fault is ModemInputException or IOException)
        {
            return context.Fail(ExitCode.BadInput, $"{FailureText.Of(fault).TrimEnd('.')}. {LinkFailureText.Counts(end.Status)}");
        }

        LinkText.SayBreaks(context, devices);
        if (last.Failure != EndFailure.None)
        {
            return context.Fail(ExitCode.DataLost, LinkFailureText.Of(last));
        }

        context.Say($"Closed and verified: {LinkFailureText.Counts(last)}");
        return ExitCode.Success;
    }

    /// <returns>How the last session that had a peer ended.</returns>
    private LinkStatus RunSessions(bool givesUpOnSilence, CancellationToken stop)
    {
        SessionOptions limits = end.Link.Options.Session;
        LinkStatus? farewell = null;
        while (true)
        {
            LinkStatus last = RunSession(stop);
            if (endpoint is PipeEndpoint || stop.IsCancellationRequested || LinkText.Reconnecting(last, givesUpOnSilence) is not { } news)
            {
                return last.HasHeardPeer ? last : farewell ?? last;
            }

            // A peer that closed the tunnel may be gone for good, so it is waited for only as long as a silent one.
            context.Say(news);
            farewell = last.Failure is EndFailure.None or EndFailure.PeerAborted ? last : null;
            lock (end.Link)
            {
                end.Link.Restart(farewell is null ? limits : limits with { WaitSeconds = limits.TimeoutSeconds });
            }
        }
    }

    private LinkStatus RunSession(CancellationToken stop)
    {
        // A status line would be mixed up with what a person types or reads.
        Terminal terminal = context.Terminal;
        bool isChat = endpoint is PipeEndpoint && (terminal.IsInputTerminal || terminal.IsOutputTerminal);
        using ProgressLine? progress = isChat ? null : new(terminal, "Link", _ => new Progress(null, LinkText.Progress(end.Status)));
        LinkStatus told = end.Status;
        EndpointThreads.Run(endpoint, new LinkPort(end), () => devices.Run(end, Tell), stop);
        return end.Status;

        void Tell()
        {
            LinkStatus status = end.Status;
            foreach (string news in LinkText.News(told, status))
            {
                context.Say(news);
            }

            told = status;
        }
    }
}
