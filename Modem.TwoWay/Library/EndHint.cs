namespace PlcModem;

/// <summary>What is holding a <see cref="ModemEnd"/> up. It goes on trying, so the user can mend it meanwhile.</summary>
public enum EndHint
{
    /// <summary>Nothing, as far as it can tell.</summary>
    None,

    /// <summary>It has listened for 10 s and heard no call.</summary>
    NothingHeard,

    /// <summary>It has called for 8 s and hears itself, but no answer.</summary>
    NoAnswer,

    /// <summary>It has called for 8 s, and hears neither an answer nor itself.</summary>
    NoAnswerNorSelf,

    /// <summary>It hears the peer, but the peer does not hear it.</summary>
    NotHeardByPeer,

    /// <summary>It hears an end of another kind, such as a link where an offer is wanted.</summary>
    OtherKindOfPeer,

    /// <summary>It hears an end of another release, whose protocol or waveform it cannot read.</summary>
    OtherRelease,

    /// <summary>The peer has stopped answering.</summary>
    PeerLost,
}
