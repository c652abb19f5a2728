namespace PlcModem.Rx.Sync;

/// <summary>What the rate is taken to do during a header. They are tried in this order.</summary>
internal enum HeaderMotion
{
    /// <summary>It changes smoothly, and each symbol's decisions follow it.</summary>
    Moving,

    /// <summary>
    /// It holds still, so each symbol is compared with all before it: decision-feedback detection, which gains up to 2 dB.
    /// </summary>
    Still,

    /// <summary>
    /// It jumps about, as on a tape. Each symbol's phase is found but for quarter turns, which the header's check settles.
    /// </summary>
    Fluttering,
}
