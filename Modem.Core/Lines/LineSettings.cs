using PlcModem.Core.Lines.Mains;
using PlcModem.Core.Lines.Noise;
using PlcModem.Core.Lines.Rooms;

namespace PlcModem.Core.Lines;

/// <summary>A simulated amplifier, line and recorder, in the order that the signal meets them. The defaults impair nothing.</summary>
internal sealed record LineSettings
{
    public const double MaxClockPpm = 30_000;
    public const int MaxChannels = 2;

    public string Name { get; init; } = "custom";

    public string Description { get; init; } = "";

    /// <summary>The line's file with its overrides, for a report; empty for a line that was made in code.</summary>
    public string Json { get; init; } = "{}";

    /// <summary>The rate of the sound cards that the line is meant for; null where any will do. The simulation runs at any rate.</summary>
    public int? SampleRateHz { get; init; }

    /// <summary>How many channels are recorded: the microphones in a room, or else the wires of a cable.</summary>
    public int Channels { get; init; } = 1;

    /// <summary>How many channels the line can carry apart. A room has one loudspeaker.</summary>
    public int Inputs => Room is null ? Channels : 1;

    /// <summary>The smoothness of a Rapp amplifier that saturates at full scale; 0 is linear.</summary>
    public double RappP { get; init; }

    /// <summary>A loudspeaker turns x into x + d·x²/2 - d·x³.</summary>
    public double Distortion { get; init; }

    public RoomSettings? Room { get; init; }

    /// <summary>How much of each channel reaches the other at <see cref="HighHz"/>.</summary>
    public double? CrosstalkDb { get; init; }

    /// <summary>The gain of the second channel over the first.</summary>
    public double BalanceDb { get; init; }

    /// <summary>
    /// The corner of a Butterworth high-pass: first order below 100 Hz, as a coupling capacitor is, and third order above.
    /// </summary>
    public double? LowHz { get; init; }

    /// <summary>The pass-band edge of an eighth-order elliptic low-pass.</summary>
    public double? HighHz { get; init; }

    /// <summary>A pure delay, rounded to whole samples.</summary>
    public double DelayMs { get; init; }

    /// <summary>The span of six echoes. The seed picks their delays and signs.</summary>
    public double EchoMs { get; init; }

    /// <summary>The height of each echo over the one before.</summary>
    public double EchoDecay { get; init; } = 0.7;

    /// <summary>The time in which diffuse reverberation falls by 60 dB.</summary>
    public double Rt60Seconds { get; init; }

    /// <summary>The direct path's energy over the reverberation's.</summary>
    public double DirectDb { get; init; }

    public ZimmermannDostert? Multipath { get; init; }

    public LoadSettings? Loads { get; init; }

    /// <summary>How much faster the recorder's clock runs than the player's.</summary>
    public double ClockPpm { get; init; }

    /// <summary>The RMS change of a tape's speed, as a share of that speed.</summary>
    public double Flutter { get; init; }

    /// <summary>How far every frequency moves up, as through a single-sideband radio that is off tune.</summary>
    public double ShiftHz { get; init; }

    /// <summary>The power of the signal as received over that of the noise floor. It takes the place of the floor's own level.</summary>
    public double? SnrDb { get; init; }

    /// <summary>How far the noise at 0 Hz stands above the white floor.</summary>
    public double ColourDb { get; init; }

    /// <summary>The frequency over which that rise, in decibels, falls to 1/e.</summary>
    public double ColourHz { get; init; } = 2000;

    /// <summary>The RMS of a converter's shaped noise, which rises steeply towards half the sample rate.</summary>
    public double? ShapedNoiseDb { get; init; }

    /// <summary>What else a microphone hears, at <see cref="LineLevels.SoundDb"/>.</summary>
    public IReadOnlyList<SoundSettings> Sounds { get; init; } = [];

    public double MainsHz { get; init; } = 50;

    /// <summary>The mains-synchronous bursts ring at 0.5 to 1.5 times this frequency.</summary>
    public double BurstHz { get; init; } = 8000;

    /// <summary>The time in which a burst falls to 1/e.</summary>
    public double BurstDecayUs { get; init; } = 60;

    /// <summary>The recorder's headroom, so that echoes and impulses rarely clip.</summary>
    public double RecordGain { get; init; } = 0.25;

    /// <summary>The recorder rounds to this many bits and clips at full scale; 0 does neither.</summary>
    public int RecordBits { get; init; } = 16;

    /// <summary>The levels at the start.</summary>
    public LineLevels Levels { get; init; } = new();

    /// <summary>In order of time.</summary>
    public IReadOnlyList<LineChange> Changes { get; init; } = [];

    public int DelaySamplesAt(int sampleRateHz) => ImpulseResponse.CountTaps(DelayMs / 1000 + 0.5 / sampleRateHz, sampleRateHz, "delay_ms");
}
