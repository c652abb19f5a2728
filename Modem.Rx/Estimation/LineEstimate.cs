using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Estimation;

/// <summary>How far the estimates of a line can be trusted.</summary>
internal enum EstimateState
{
    /// <summary>No training has been heard.</summary>
    Untrained,

    /// <summary>The noise rests on training alone, which shows neither distortion nor late echoes.</summary>
    Trained,

    /// <summary>Data has been heard, but the last frame was not intact.</summary>
    Unconfirmed,

    /// <summary>The last frame was intact, which vouches for all of the estimates.</summary>
    Confirmed,
}

/// <summary>
/// What the receiver has learnt of the line, and the one owner of its <see cref="EstimateState"/>. It outlives bursts and tone maps for
/// as long as the symbols keep their shape.
/// </summary>
internal sealed class LineEstimate
{
    /// <summary>Recent noise this many times above or below the estimate means that the line has changed.</summary>
    public const double ChangedNoiseRatio = 2;

    /// <summary>The recent noise rests on about this many pilots, which puts it within 0.5 dB.</summary>
    public const double RecentPilots = 64;

    private readonly Branch[] _branches;
    private int _activeBranches = 1;
    private int _intactFrames;

    public LineEstimate(SampleHistory[] channels, FrameLayout layout)
    {
        (Layout, Profile profile) = (layout, layout.Profile);
        _branches = [.. channels.Select(channel => new Branch(channel, layout))];
        Clock = new ClockTracker(profile.SampleRateHz, profile.FftSize + profile.TaperSamples, profile.Tracking);
        Isi = new IsiCanceller(layout, channels.Length);
        Mains = profile.SampleRateHz <= ProfileRules.MaxResampledRateHz ? new(layout, MainsTracker.LeastBandHz) : null;
        NoiseVariance = new NoisePowerVariance(layout.Tones.DataBins.Length);
    }

    /// <summary>The first layout with these symbols; only their shape is to be read from it.</summary>
    public FrameLayout Layout { get; }

    public ClockTracker Clock { get; }

    public IsiCanceller Isi { get; }

    /// <summary>Of the primary branch; null at rates beyond a sound card's, whose symbols are far too short to show the mains.</summary>
    public MainsTracker? Mains { get; }

    /// <summary>One for each input channel.</summary>
    public ReadOnlySpan<Branch> AllBranches => _branches;

    /// <summary>Those worth combining, the best first.</summary>
    public ReadOnlySpan<Branch> Branches => _branches.AsSpan(0, _activeBranches);

    public Branch Primary => _branches[0];

    /// <summary>Of the primary branch.</summary>
    public NoisePowerVariance NoiseVariance { get; }

    public EstimateState State { get; private set; }

    /// <summary>Whether a tracked line has carried the last burst's frames without moving, so that its estimates outlast a pause.</summary>
    public bool HoldsStill => Layout.Profile.Tracking && _intactFrames >= 2 && !Clock.IsMoving;

    /// <summary>The pilots' recent error over the estimated noise.</summary>
    public double RecentNoiseRatio { get; private set; } = 1;

    public void MakePrimary(Branch branch) => _branches.AsSpan(0, Array.IndexOf(_branches, branch) + 1).Reverse();

    public void UseBranches(int count) => _activeBranches = count;

    /// <summary>The noise has been measured afresh on training.</summary>
    public void OnTrained()
    {
        NoiseVariance.Reset();
        (State, RecentNoiseRatio) = (EstimateState.Trained, 1);
    }

    public void OnBurst() => _intactFrames = 0;

    /// <summary>The first frame's pilots have added the noise that only data shows.</summary>
    public void OnSignalNoiseMeasured() => State = EstimateState.Unconfirmed;

    public void OnPilots(double noiseRatio, int pilots) =>
        RecentNoiseRatio += (noiseRatio - RecentNoiseRatio) * Math.Min(0.4, pilots / RecentPilots);

    public void OnFrameLost() => State = State == EstimateState.Confirmed ? EstimateState.Unconfirmed : State;

    /// <summary>The noise is about to change, or has.</summary>
    public void DiscountNoise()
    {
        foreach (Branch branch in Branches)
        {
            branch.Noise.Discount();
        }

        NoiseVariance.Reset();
        RecentNoiseRatio = 1;
    }

    public void OnFrameIntact()
    {
        State = EstimateState.Confirmed;
        _intactFrames++;
        if (RecentNoiseRatio is > ChangedNoiseRatio or < 1 / ChangedNoiseRatio)
        {
            DiscountNoise();
        }
    }
}
