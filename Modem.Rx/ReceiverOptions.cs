using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx;

/// <summary>The receiver's own choices; the rest comes from the header.</summary>
internal sealed record ReceiverOptions
{
    public PtsDetector Detector { get; init; } = PtsDetector.Mt;

    /// <summary>Whether a first header that says that frames came before it makes the receiver go back and decode them.</summary>
    public bool LooksBack { get; init; } = true;

    /// <summary>Overrides what the header suggests.</summary>
    public ImpulseMitigation? Impulses { get; init; }

    /// <summary>Clips or blanks every sample beyond this multiple of the RMS. Null leaves that to the receiver, symbol by symbol.</summary>
    public float? ImpulseThresholdOverRms { get; init; }

    /// <summary>A threshold asks for blanking, unless the profile clips.</summary>
    public ImpulseMitigation MitigationFor(Profile profile) =>
        Impulses ?? (ImpulseThresholdOverRms is null || profile.Impulses == ImpulseMitigation.Clip
            ? profile.Impulses
            : ImpulseMitigation.Blank);
}
