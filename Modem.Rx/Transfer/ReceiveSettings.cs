using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Transfer;

/// <summary>How a <see cref="ReceivePipeline"/> listens, and who watches it.</summary>
internal sealed record ReceiveSettings
{
    public ReceiverOptions Options { get; init; } = new();

    /// <summary>Ends the input after this many seconds of it without a frame.</summary>
    public double? TimeoutSeconds { get; init; }

    /// <summary>
    /// For decoding side by side. Each segment costs a new receiver and a search for its first header, so long ones are cheap.
    /// </summary>
    public int MaxSegmentSamples { get; init; } = 1 << 25;

    /// <summary>
    /// Whether the input began whenever someone started listening. If all that is heard of the first transmission is some parity, that
    /// transmission was earlier than the listener, and is no failure.
    /// </summary>
    public bool IsLive { get; init; }

    /// <summary>
    /// Whether a transmission with gaps stays open for a copy of itself to fill them. Its failure is then known only when another
    /// transmission begins or the input ends.
    /// </summary>
    public bool CombinesCopies { get; init; }

    /// <summary>Called when such a transmission's last packet has passed.</summary>
    public Action? AwaitsCopy { get; init; }

    public IModemObserver? Observer { get; init; }

    /// <summary>Called whenever the observer is told of the stages, for what else it should be told.</summary>
    public Action? Polled { get; init; }

    /// <summary>Told each burst's profile and its start in seconds, on a decoding thread.</summary>
    public Action<Profile, double>? BurstHeard { get; init; }

    /// <summary>Told each of a probe's headers and its start in seconds.</summary>
    public Action<ProbeHeader, double>? ProbeHeard { get; init; }

    /// <summary>Told each damaged frame's end in seconds.</summary>
    public Action<double>? FrameDamaged { get; init; }
}
