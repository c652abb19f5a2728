namespace PlcModem.TwoWay.Access;

/// <summary>The times of medium access, in seconds. docs/link-protocol.md draws them.</summary>
internal static class AccessTimings
{
    /// <summary>An end listens this long before its first sound.</summary>
    public const double ListenSeconds = 0.2;

    /// <summary>The least silence between two turns. The line's echoes add to it.</summary>
    public const double GuardSeconds = 0.02;

    /// <summary>After the peer's turn, an end may start within this time without contending.</summary>
    public const double PrioritySeconds = 0.2;

    /// <summary>
    /// From the end of a turn to the start of the reply, until it has been measured: 400 ms in each end's devices, and their buffers.
    /// </summary>
    public const double FirstTurnaroundSeconds = 1.1;

    /// <summary>A reply may come this much later than the measured turnaround.</summary>
    public const double TurnaroundSlackSeconds = 0.2;

    /// <summary>An end with more input than this still to hear is behind.</summary>
    public const double BehindSeconds = 0.15;

    /// <summary>A slow end keeps the turns so short that it falls about this far behind in one.</summary>
    public const double SlowLagSeconds = 4;

    /// <summary>Its peer waits this much longer for a reply.</summary>
    public const double SlowReplySeconds = 2 * SlowLagSeconds;

    /// <summary>The longest time from the start of a burst until the receiver has found its preamble.</summary>
    public const double DetectionSeconds = 0.72;

    /// <summary>The unit of a backoff: about the time from one end's start until another can hear its level.</summary>
    public const double SlotSeconds = 0.3;

    /// <summary>The longest backoff, in slots, while the ends have yet to meet.</summary>
    public const int CallingSlots = 6;

    /// <summary>The longest backoff once they have. Mostly only one of them then has anything to say.</summary>
    public const int OpenSlots = 3;

    /// <summary>In full duplex, the wait for an acknowledgement, beyond a header and two frames of the peer's. It covers a call.</summary>
    public const double DuplexRetrySeconds = 2;

    /// <summary>After this much of that wait, the header is sent again.</summary>
    public const double DuplexHeaderSeconds = 0.4;

    /// <summary>In full duplex, an acknowledgement waits this long for data to travel with.</summary>
    public const double DuplexAcknowledgeSeconds = 0.03;
}
