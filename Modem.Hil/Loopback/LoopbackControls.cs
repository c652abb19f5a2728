using PlcModem.Core.Lines;
using PlcModem.Rx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>What can be changed while a loopback runs, from any thread.</summary>
internal sealed class LoopbackControls(LoopbackOptions options, SimulatedLine? line)
{
    private volatile bool _pts = options.Profile.Pts.IsOn;
    private volatile bool _adapt = options.Adapts;
    private volatile PtsDetector _detector = options.Detector;
    private volatile ImpulseMitigation _impulses =
        new ReceiverOptions { ImpulseThresholdOverRms = options.ImpulseThresholdOverRms }.MitigationFor(options.Profile);

    /// <summary>The simulated line, whose <see cref="SimulatedLine.Levels"/> may be set; null where the run has none.</summary>
    public SimulatedLine? Line => line;

    /// <summary>Falls back to false where the profile's scheme cannot carry PTS.</summary>
    public bool Pts
    {
        get => _pts;
        set => _pts = value;
    }

    /// <summary>Why PTS is off although it was asked for; null otherwise.</summary>
    public string? PtsRefusal { get; set; }

    /// <summary>False holds the tone map as it is.</summary>
    public bool Adapt
    {
        get => _adapt;
        set => _adapt = value;
    }

    public PtsDetector Detector
    {
        get => _detector;
        set => _detector = value;
    }

    public ImpulseMitigation Impulses
    {
        get => _impulses;
        set => _impulses = value;
    }
}
