using PlcModem.Cli.Shell;
using PlcModem.Hil.Audio;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Link.Simulation;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Cli.Linking;

/// <summary>Puts a link's status and report into words.</summary>
internal static class LinkText
{
    /// <summary>What the user should be told of the step from one status to the next.</summary>
    public static IEnumerable<string> News(LinkStatus before, LinkStatus now)
    {
        if (now.Hint != before.Hint && HintText.Of(now.Hint, LinkRole.Link) is { } hint)
        {
            yield return hint;
        }

        if (before.State == LinkState.Calling && now.State == LinkState.Open)
        {
            yield return now.TakesTurns ? "Connected on a shared medium, so the ends take turns." : "Connected.";
        }

        if (now.IsTrained && !before.IsTrained)
        {
            yield return $"Trained; sending at {Figures.Rate(now.SendBitsPerSecond)}.";
        }
    }

    public static void SayBreaks(CommandContext context, LiveEnd devices)
    {
        long gaps = devices.Output.Gaps + devices.Input.Gaps;
        if (devices.Output.Underruns + devices.Input.Overruns + gaps > 0)
        {
            context.Say($"The sound devices had {devices.Output.Underruns} underruns, {devices.Input.Overruns} overruns and {gaps} gaps, "
                + "which cost speed; try a longer --buffer.");
        }
    }

    /// <summary>Why a tunnel whose session has ended goes back to calling; null if it does not.</summary>
    public static string? Reconnecting(LinkStatus last, bool givesUpOnSilence) => last.Failure switch
    {
        EndFailure.PeerRestarted => "The peer restarted; reconnecting.",
        EndFailure.PeerSilent when !givesUpOnSilence => "The peer has gone; waiting for it to come back.",
        EndFailure.None or EndFailure.PeerAborted => "The peer closed the tunnel; waiting a while in case it restarts.",
        _ => null,
    };

    public static string Progress(LinkStatus status) => status switch
    {
        { State: LinkState.Calling, HasHeardPeer: true } => "hearing the peer, which does not hear this end yet",
        { State: LinkState.Calling } => "waiting for the peer",
        _ => $"{(status.Hint == EndHint.PeerLost ? "silent, " : "")}out {Figures.Bytes(status.BytesAcknowledged)} at " +
            $"{Figures.Rate(status.SendBitsPerSecond)}, in {Figures.Bytes(status.BytesReceived)} at " +
            Figures.Rate(status.ReceiveBitsPerSecond),
    };

    public static string Report(LinkReport report) => string.Join('\n', Rows(report).Select(row => $"{row.Label,-13} {row.Text}"));

    private static string Percentiles(LatencyPercentiles ms) => $"p50 {ms.P50:0}, p99 {ms.P99:0}, max {ms.Max:0} ms";

    private static IEnumerable<(string Label, string Text)> Rows(LinkReport report)
    {
        yield return ("Path",
            $"line {report.Line} {(report.TakesTurns ? "in turns" : "each way")}, {Figures.Duration(report.Seconds)} of signal");
        foreach ((string label, DirectionReport each) in ((string[])["Near to far", "Far to near"]).Zip(report.Directions))
        {
            yield return (label, $"{Figures.Rate(each.GoodputBps)} over the whole run" +
                (double.IsFinite(each.SettledGoodputBps) ? $", {Figures.Rate(each.SettledGoodputBps)} in its second half" : "") +
                (each.TrainedAtSeconds is { } seconds ? $"; trained after {Figures.Duration(seconds)}" : "; not trained"));
        }

        yield return ("Frames", $"{report.FramesSent} sent, {report.FramesLost} lost, {report.Retransmissions} with repeated data");
        yield return ("Bit errors", $"{report.BitErrors} in {Figures.Bytes(report.Directions.Sum(each => each.BytesDelivered))} delivered");
        if (double.IsFinite(report.LatencyMs.Max))
        {
            yield return ("Latency", Percentiles(report.LatencyMs));
            yield return ("Round trip", Percentiles(report.RoundTripMs));
        }

        yield return ("Real time", $"{report.RealtimeFactor:0.0}x for both ends and lines; " +
            $"{report.Underruns} underruns, {report.Overruns} overruns");
    }
}
