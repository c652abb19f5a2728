using PlcModem.Rx.Sync;

namespace PlcModem.Rx;

/// <summary>What a receiver has met so far, for reports and for naming the cause of a failure.</summary>
internal sealed class ReceiverStatistics
{
    /// <summary>Preambles too strong to be chance, and weaker ones whose header was read.</summary>
    public long Preambles => Headers + HeadersDamaged;

    public long Headers { get; set; }

    public long HeadersDamaged { get; set; }

    /// <summary>The last sure preamble whose header was damaged.</summary>
    public PreambleHit? LastUnread { get; set; }

    public long FramesIntact { get; set; }

    /// <summary>Frames that were heard but failed their CRC. One whose pilots are missing altogether is not counted.</summary>
    public long FramesDamaged { get; set; }

    /// <summary>The format version of a header that this receiver is too old for.</summary>
    public int? NewerVersion { get; set; }

    /// <summary>The format version of the last header that was read; 0 before the first.</summary>
    public int FormatVersion { get; set; }

    /// <summary>Whether a transmission on two channels came through a path with only one.</summary>
    public bool HeardStereoAsMono { get; set; }

    /// <summary>The top of a band that a header announced and that the input's sample rate cannot hold.</summary>
    public double? BandTooHighHz { get; set; }

    /// <summary>Times that the receiver lost its place and found it again from the pilots.</summary>
    public long Resynchronisations { get; set; }

    /// <summary>Why the last sound header that could not be obeyed was refused.</summary>
    public string? Refusal { get; set; }

    public bool HeardProbe => ProbeEndSample is not null;

    /// <summary>The input sample at which the latest probe ends, or will.</summary>
    public long? ProbeEndSample { get; set; }
}
