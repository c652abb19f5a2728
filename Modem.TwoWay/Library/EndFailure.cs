namespace PlcModem;

/// <summary>Why a two-way end failed.</summary>
public enum EndFailure
{
    /// <summary>It has not.</summary>
    None,

    /// <summary>This end was cancelled.</summary>
    Cancelled,

    /// <summary>No peer was found in the time allowed.</summary>
    NoPeer,

    /// <summary>The peer runs an older release, whose protocol differs.</summary>
    PeerTooOld,

    /// <summary>The peer has not been heard for the whole timeout.</summary>
    PeerSilent,

    /// <summary>The peer was started again, and has lost its place.</summary>
    PeerRestarted,

    /// <summary>The peer said that it gave up.</summary>
    PeerAborted,

    /// <summary>The bytes do not match their hash, as when a file changes while it is sent.</summary>
    Corrupt,

    /// <summary>The offer was refused.</summary>
    Refused,

    /// <summary>The offer is larger than the accepting end allows.</summary>
    TooLarge,

    /// <summary>The accepting end's disk is full.</summary>
    DiskFull,

    /// <summary>The accepting end could not write a file for another reason.</summary>
    WriteFailed,

    /// <summary>An offered file could not be read, or has shrunk.</summary>
    ReadFailed,

    /// <summary>A one-way transmission came with parts missing.</summary>
    Incomplete,
}
