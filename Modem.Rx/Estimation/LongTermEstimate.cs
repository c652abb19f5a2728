using PlcModem.Dsp.Numerics;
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
/// What the receiver has learnt of the line's response and noise. Training starts it and decision feedback refines it; the other blocks
/// only read it. It outlives bursts and tone maps for as long as the symbols keep their shape.
/// </summary>
internal sealed class LongTermEstimate(SampleHistory[] channels, FrameLayout layout, EstimatorSettings settings)
{
    /// <summary>Recent noise this many times above or below the estimate means that the line has changed.</summary>
    public const double ChangedNoiseRatio = 2;

    /// <summary>The recent noise rests on about this many pilots, which puts it within 0.5 dB.</summary>
    public const double RecentPilots = 64;

    private readonly Branch[] _branches = Array.ConvertAll(channels, channel => new Branch(channel, layout, settings));
    private int _activeBranches = 1;

    /// <summary>The pilots' recent error over the estimated noise.</summary>
    private double _recentNoiseRatio = 1;

    public IsiCanceller Isi { get; } = new(layout, channels.Length);

    /// <summary>Of the primary branch; null at rates beyond a sound card's, whose symbols are far too short to show the mains.</summary>
    public MainsTracker? Mains { get; } =
        layout.Profile.SampleRateHz <= ProfileRules.MaxResampledRateHz ? new(layout, MainsTracker.LeastBandHz) : null;

    /// <summary>One for each input channel.</summary>
    public ReadOnlySpan<Branch> AllBranches => _branches;

    /// <summary>Those worth combining, the best first.</summary>
    public ReadOnlySpan<Branch> Branches => _branches.AsSpan(0, _activeBranches);

    public Branch Primary => _branches[0];

    /// <summary>Of the primary branch.</summary>
    public NoisePowerVariance NoiseVariance { get; } = new(layout.Tones.DataBins.Length);

    public EstimateState State { get; private set; }

    /// <summary>Since the last training.</summary>
    public int IntactFrames { get; private set; }

    /// <summary>Whether the last frame has been learnt from.</summary>
    public bool IsUpToDate => State == EstimateState.Confirmed || settings.LearnsFromDamagedFrames;

    /// <summary>Whether the estimate lags a fall of the noise that was too slow to count as a change.</summary>
    public bool OverratesNoise => _recentNoiseRatio < 0.8;

    /// <summary>Damaged frames show nothing about single tones, but their pilots show how many times the noise has risen.</summary>
    public float UnlearntNoiseRise => IsUpToDate ? 1 : (float)Math.Max(_recentNoiseRatio, 1);

    /// <summary>The SNR that the equaliser leaves in one bin of the band, for a tone at 0 dB gain.</summary>
    public float Snr(int stream, int index)
    {
        Branch first = Branches[0], last = Branches[^1];
        Complex32 own = first.Paths[stream].Response[index], ownInLast = last.Paths[stream].Response[index];
        if (first.Paths.Length == 1)
        {
            return own.Power / first.Noise.Power[index] + (first == last ? 0 : ownInLast.Power / last.Noise.Power[index]);
        }

        Complex32 other = first.Paths[1 - stream].Response[index], otherInLast = last.Paths[1 - stream].Response[index];
        return (own * otherInLast - other * ownInLast).Power
            / (otherInLast.Power * first.Noise.Power[index] + other.Power * last.Noise.Power[index] + 1e-30f);
    }

    /// <summary>Whether two streams can be told apart: not if the path mixes them down to one, or a channel is dead.</summary>
    public bool SeparatesStreams()
    {
        double first = 0, second = 0;
        for (int index = 0; index < layout.Tones.BandBins; index++)
        {
            first += Snr(0, index);
            second += Snr(1, index);
        }

        return Math.Min(first, second) > 2 * layout.Tones.BandBins;
    }

    public void MakePrimary(Branch branch) => _branches.AsSpan(0, Array.IndexOf(_branches, branch) + 1).Reverse();

    public void UseBranches(int count) => _activeBranches = count;

    /// <summary>The noise has been measured afresh on training.</summary>
    public void OnTrained()
    {
        NoiseVariance.Reset();
        State = EstimateState.Trained;
        _recentNoiseRatio = 1;
    }

    public void OnBurst() => IntactFrames = 0;

    /// <summary>The first frame's pilots have added the noise that only data shows.</summary>
    public void OnSignalNoiseMeasured() => State = EstimateState.Unconfirmed;

    public void OnPilots(double noiseRatio, int pilots) =>
        _recentNoiseRatio += (noiseRatio - _recentNoiseRatio) * Math.Min(settings.MaxRecentNoiseWeight, pilots / RecentPilots);

    public void OnFrameLost()
    {
        if (State == EstimateState.Confirmed)
        {
            State = EstimateState.Unconfirmed;
        }
    }

    /// <summary>The noise is about to change, or has.</summary>
    public void DiscountNoise()
    {
        foreach (Branch branch in Branches)
        {
            // Even one symbol of a noise that was far louder would linger in the mean.
            branch.Noise.Discount((float)Math.Min(_recentNoiseRatio, 1));
        }

        NoiseVariance.Reset();
        _recentNoiseRatio = 1;
    }

    public void OnFrameIntact()
    {
        State = EstimateState.Confirmed;
        IntactFrames++;
        if (_recentNoiseRatio is > ChangedNoiseRatio or < 1 / ChangedNoiseRatio)
        {
            DiscountNoise();
        }
    }
}
