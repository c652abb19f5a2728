using PlcModem.TwoWay.Reliable;

namespace PlcModem.Cli.Linking;

/// <summary>Puts what is holding a two-way end up into words, with what to check.</summary>
internal static class HintText
{
    private const string OrSend = "Where sound goes only one way, use 'plcmodem send'.";

    public static string? Of(EndHint hint, LinkRole role) => (hint, role) switch
    {
        (EndHint.NothingHeard, _) =>
            "No offer heard yet. If one is playing, check that computer's loudspeaker and volume, and this one's microphone.",
        (EndHint.NoAnswer, LinkRole.Offer) =>
            "No answer yet, though this end hears itself. Run 'plcmodem accept' on the other computer, and check its loudspeaker, "
            + $"volume and microphone. {OrSend}",
        (EndHint.NoAnswerNorSelf, LinkRole.Offer) =>
            "No answer yet, and this end does not hear itself. Check this computer's loudspeaker, volume and microphone, and run "
            + $"'plcmodem accept' on the other. {OrSend}",
        (EndHint.NotHeardByPeer, _) =>
            "This end hears the other, which does not hear it. Check this computer's loudspeaker and volume, and the other's microphone."
            + (role == LinkRole.Link ? "" : " Where sound goes only one way, use 'plcmodem send' there."),
        (EndHint.OtherKindOfPeer, LinkRole.Link) => "Hearing an offer, and no link; run 'plcmodem accept' to take it.",
        (EndHint.OtherKindOfPeer, _) => "Hearing a link or another offer; one computer must run 'offer', and the other 'accept'.",
        (EndHint.OtherRelease, _) => "Hearing a two-way signal of another release; run the same release of PlcModem on both computers.",
        (EndHint.PeerLost, _) => "The other end has stopped answering; still trying.",
        _ => null,
    };
}
