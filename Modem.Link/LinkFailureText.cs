using PlcModem.TwoWay;

namespace PlcModem.Link;

/// <summary>Says why a link ended, and what to do about it.</summary>
internal static class LinkFailureText
{
    public static string Of(LinkStatus status) => status.Failure switch
    {
        EndFailure.PeerTooOld => "The peer runs an older release, whose link protocol differs; update PlcModem on the peer",
        EndFailure.NoPeer => status.Hint switch
        {
            EndHint.OtherRelease => "A signal of a newer release was heard; update PlcModem on this end",
            EndHint.OtherKindOfPeer => "An offer was heard, and no link; run 'plcmodem accept' to take it",
            _ when status.HasHeardPeer => "The peer was heard, but does not hear this end; check the output device and its level",
            _ => $"No peer was heard in {status.Limits.WaitSeconds:0.#} s; check the input device, and that --band and --split match "
                + "the peer's",
        },
        EndFailure.PeerSilent => $"The peer was silent for {status.Limits.TimeoutSeconds:0.#} s; check the line, or raise --timeout",
        EndFailure.PeerRestarted => "The peer restarted; start this end again too",
        EndFailure.PeerAborted => "The peer gave up; its own message says why",
        EndFailure.Corrupt => "The received bytes do not match their hash; send them again",
        _ => "Interrupted before the end",
    } + $". {Counts(status)}";

    /// <summary>The exact counts, from which a broken transfer can be resumed.</summary>
    public static string Counts(LinkStatus status) => $"{status.BytesAcknowledged} bytes acknowledged, {status.BytesReceived} received.";
}
