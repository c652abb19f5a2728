namespace PlcModem;

/// <summary>The likely reason why a capture did not give its data.</summary>
public enum FailureCause
{
    /// <summary>Nothing failed.</summary>
    None,

    /// <summary>The capture holds no transmission that could be found.</summary>
    NoSignal,

    /// <summary>The level is too low.</summary>
    TooQuiet,

    /// <summary>The level is too high, and the peaks are cut off.</summary>
    Clipped,

    /// <summary>The SNR is below what the profile needs.</summary>
    LowSnr,

    /// <summary>The line does not pass all of the profile's band.</summary>
    BandMissing,

    /// <summary>The two ends' sample clocks differ by too much.</summary>
    ClockOffset,

    /// <summary>The capture ends before the transmission does.</summary>
    CutShort,

    /// <summary>The capture begins after the transmission did.</summary>
    LateStart,

    /// <summary>A good signal broke off for a while.</summary>
    Dropout,

    /// <summary>The signal is of a later format, or has settings that this release cannot run.</summary>
    NewerFormat,

    /// <summary>The signal is a probe or a two-way link, not a transmission of data.</summary>
    OtherSignal,

    /// <summary>Every byte came, but the hash differs.</summary>
    HashMismatch,

    /// <summary>Echoes last longer than the profile bears, as they do across a room.</summary>
    LongEchoes,

    /// <summary>The loudspeaker or the microphone moves faster than the profile follows.</summary>
    Movement,

    /// <summary>A transmission on two channels came through a path that mixes them or loses one.</summary>
    MonoPath,

    /// <summary>The capture's sample rate cannot hold the signal's band.</summary>
    RateTooLow,

    /// <summary>Short, loud sounds drowned parts of a good signal.</summary>
    NoiseBursts,

    /// <summary>Hum or another steady tone drowns the signal.</summary>
    Hum,

    /// <summary>A lossy codec, or something else that adds noise only while the signal sounds.</summary>
    Codec,

    /// <summary>The speed wavers, as a tape's does.</summary>
    Flutter,

    /// <summary>Every frequency is shifted, as by a radio that is off tune.</summary>
    FrequencyShift,
}
