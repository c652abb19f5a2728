using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Estimation;

/// <summary>All that differs between receiving on a line that holds still and on one that changes. The estimators are the same.</summary>
internal sealed record EstimatorSettings
{
    /// <summary>For pilots that stay in place: a long memory, and little trust in any one symbol's few pilots.</summary>
    public static EstimatorSettings Still { get; } = new()
    {
        FirstJerkDensity = 0,
        PullInCycles = 0.1,
        FramesToProveStill = 0,
        LevelDeviations = 4.5,
        ResponseMemorySeconds = double.PositiveInfinity,
        MaxTrackingRounds = 0,
        NoiseReachPilots = short.MaxValue,
        NoiseDeviations = 2.5,
        MaxRecentNoiseWeight = 0.9,
        LearnsFromDamagedFrames = false,
        CancelsMainsNoise = false,
    };

    /// <summary>For scattered pilots, which show the response and the noise anew in every frame.</summary>
    public static EstimatorSettings Changing { get; } = new()
    {
        FirstJerkDensity = 0.3,
        PullInCycles = 16,
        FramesToProveStill = 2,
        LevelDeviations = double.PositiveInfinity,
        ResponseMemorySeconds = 4,
        MaxTrackingRounds = 3,
        NoiseReachPilots = 12,
        NoiseDeviations = double.NegativeInfinity,
        MaxRecentNoiseWeight = 0.4,
        LearnsFromDamagedFrames = true,
        CancelsMainsNoise = true,
    };

    /// <summary>The process noise that starts a burst, in m²/s⁵. More follows a hand at once, but passes noise.</summary>
    public required double FirstJerkDensity { get; init; }

    /// <summary>
    /// A timing error of up to this many cycles of the highest tone is left to the clock, and a larger one to the pilot search.
    /// More keeps what the clock knows of a movement; less recovers sooner from a slip.
    /// </summary>
    public required double PullInCycles { get; init; }

    /// <summary>Intact frames after which the estimates may outlast a pause. Fewer save training, but may keep a stale response.</summary>
    public required int FramesToProveStill { get; init; }

    /// <summary>A level this many standard deviations off is a change of the line's gain. Fewer would take a fade for one.</summary>
    public required double LevelDeviations { get; init; }

    /// <summary>The long-term response is a mean over no longer than this. A longer one has less noise, and lags more.</summary>
    public required double ResponseMemorySeconds { get; init; }

    /// <summary>Times that a frame's pilots may refine its response, on each time scale. More undo stronger aliasing, slowly.</summary>
    public required int MaxTrackingRounds { get; init; }

    /// <summary>The noise at a pilot rests on this many to each side. Fewer single out speech; 12 are within 0.9 dB.</summary>
    public required int NoiseReachPilots { get; init; }

    /// <summary>Noise is believed to have risen where the pilots' excess is this many standard deviations. Fewer believe chance.</summary>
    public required double NoiseDeviations { get; init; }

    /// <summary>The most that one frame counts in the recent noise. More notices a lasting change sooner, and a cough too.</summary>
    public required double MaxRecentNoiseWeight { get; init; }

    /// <summary>Whether a damaged frame's pilots update the long-term estimates, which helps only where they visit every bin.</summary>
    public required bool LearnsFromDamagedFrames { get; init; }

    /// <summary>Whether a damaged frame gets a second try, at twice the time, with the noise that follows the mains cancelled.</summary>
    public required bool CancelsMainsNoise { get; init; }

    public static EstimatorSettings For(Profile profile) => profile.Tracking ? Changing : Still;
}
