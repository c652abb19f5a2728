using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Streams;
using PlcModem.Hil.Audio;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>One run of a transmitter and a receiver against each other.</summary>
internal sealed record LoopbackOptions
{
    public required Profile Profile { get; init; }

    /// <summary>Null leaves the simulated line out.</summary>
    public required LineSettings? Line { get; init; }

    public LoopbackVia Via { get; init; }

    /// <summary>The length of the signal. The run ends with the frame that reaches it, and sends at least one frame of data.</summary>
    public double Seconds { get; init; } = 10;

    /// <summary>Runs as fast as it can. Latency is then in the signal's own time, and the same seed gives the same counts.</summary>
    public bool IsFast { get; init; }

    public bool Adapts { get; init; } = true;

    public PtsDetector Detector { get; init; } = PtsDetector.Mt;

    /// <inheritdoc cref="Rx.ReceiverOptions.ImpulseThresholdOverRms"/>
    public float? ImpulseThresholdOverRms { get; init; }

    /// <summary>Turns down all that the sound device plays.</summary>
    public double OutputGainDb { get; init; }

    /// <summary>A steady load. Null fills every frame with bytes that come just as the transmitter wants them.</summary>
    public double? OfferedBitsPerSecond { get; init; }

    /// <summary>Picks the line's echoes and noise.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Gets a copy of what the receiver hears. The caller completes it.</summary>
    public ISampleSink? Recording { get; init; }

    public string? OutputDevice { get; init; }

    public string? InputDevice { get; init; }

    /// <summary>For the sound devices. The run sets the rate, the channels, the band and the queue itself.</summary>
    public AudioOptions Audio { get; init; } = new();

    public ILogger Log { get; init; } = NullLogger.Instance;

    /// <summary>The interleaved channels that come out of the simulated line, or of the transmitter where there is none.</summary>
    public int LineChannels => Line?.Channels ?? Profile.Channels;

    /// <summary>Whether empty frames measure the line before any data. A profile with a tone map was made for the line already.</summary>
    public bool StartsBySounding => Adapts && Profile.ToneMap is null;
}
