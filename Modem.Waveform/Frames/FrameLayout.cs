using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Waveform.Frames;

/// <summary>The sizes that follow from a profile, which both ends must agree on.</summary>
internal sealed class FrameLayout
{
    /// <summary>No symbol is backed off further than this.</summary>
    public const double LeastBackOffGain = 0.5;

    public FrameLayout(Profile profile)
    {
        Profile = profile;
        Tones = new TonePlan(profile);
        Shape = ShapeOf(profile, Tones);
        FrameBytes = profile.Coding.Scheme.FrameBytes(Shape);
    }

    public Profile Profile { get; }

    public TonePlan Tones { get; }

    public FrameShape Shape { get; }

    public PtsSettings Pts => Profile.Pts.IsOn ? Profile.Pts : PtsSettings.Off;

    /// <summary>
    /// Whether PTS turns the pilots with their subblocks. Scattered pilots are dense enough to show the phases, far below the SNR at
    /// which a scheme could find them in its data. The <see cref="Shape"/> then has no PTS.
    /// </summary>
    public bool TurnsPilots => Pts.IsOn && !Shape.Pts.IsOn;

    /// <summary>How many of a symbol's lowest pilots are never turned.</summary>
    public int FixedPilots => Tones.PilotBins.Length / (TurnsPilots ? Pts.Subblocks : 1);

    public int FrameBytes { get; }

    public int PacketBytes => FrameBytes - FramePacker.OverheadBytes;

    public int SymbolSamples => Profile.FftSize + Profile.PrefixSamples;

    public int FrameSamples => Profile.SymbolsPerFrame * SymbolSamples;

    /// <summary>
    /// A data symbol with a high peak may be backed off by whole steps of this many nepers; 0 where it may not. A step is ten standard
    /// deviations of the pilots' measure of the level, at the SNR that the frame's bits need, so the receiver can round to it exactly.
    /// </summary>
    public double BackOffStep => Profile.Tracking
        ? 0
        : 5 / Math.Sqrt(Tones.PilotBins.Length * Math.Pow(2, 8.0 * FrameBytes / Shape.Cells));

    /// <summary>The preamble and the header.</summary>
    public int HeaderSamples => HeaderBand.For(Profile).SymbolSamples * HeaderCodec.SymbolsFor(Profile);

    /// <summary>The rate of packet bits while frames are being sent.</summary>
    public double FrameBitsPerSecond => 8.0 * PacketBytes * Profile.SampleRateHz / FrameSamples;

    /// <summary>The steady rate, with the recurring headers and training counted.</summary>
    public double PacketBitsPerSecond
    {
        get
        {
            int frames = FramesPerBurst(Profile.RetrainingSymbols);
            double samples = OpeningSamples(Profile.RetrainingSymbols) + (double)frames * FrameSamples;
            return 8.0 * PacketBytes * frames * Profile.SampleRateHz / samples;
        }
    }

    public static FrameShape ShapeOf(Profile profile, TonePlan tones) => new(
        profile.Coding,
        profile.ToneMap ?? ToneMap.Flat(tones.DataTones, profile.BitsPerTone),
        profile.SymbolsPerFrame,
        profile.Pts.IsOn && !profile.Tracking ? profile.Pts : PtsSettings.Off)
    { Bins = profile.Channels == 1 ? tones.DataBins : null };

    /// <summary>The preamble, the header and the training, which the streams send one after the other.</summary>
    public int OpeningSamples(int trainingSymbols) => HeaderSamples + Profile.Channels * trainingSymbols * SymbolSamples;

    /// <summary>The shape of a frame that ends its burst after fewer symbols; null if the scheme cannot run on so few.</summary>
    public FrameShape? Shortened(int symbols) => Shape with { Symbols = symbols } is var shape
        && Profile.Coding.Scheme.Refusal(shape) is null && Profile.Coding.Scheme.FrameBytes(shape) >= FramePacker.OverheadBytes
            ? shape
            : null;

    public int FramesPerBurst(int trainingSymbols)
    {
        double room = Profile.HeaderIntervalSeconds * Profile.SampleRateHz - OpeningSamples(trainingSymbols);
        return (int)Math.Clamp(room / FrameSamples + 1e-6, 1, BurstHeader.MaxFrames);
    }

    /// <summary>Whether what a receiver has learnt of the line under one layout holds for the other.</summary>
    public bool HasSameSymbols(FrameLayout other) =>
        Profile.FftSize == other.Profile.FftSize && Profile.PrefixSamples == other.Profile.PrefixSamples
        && Profile.TaperSamples == other.Profile.TaperSamples && Tones.HasSameBins(other.Tones)
        && (Profile.Channels, Profile.Tracking) == (other.Profile.Channels, other.Profile.Tracking);

    /// <summary>Where <see cref="TurnsPilots"/>, the first pilot of each subblock, and then their count.</summary>
    public int[] SubblockPilotStarts() =>
        [.. Enumerable.Range(0, Pts.Subblocks + 1).Select(subblock => subblock * Tones.PilotBins.Length / Pts.Subblocks)];

    /// <summary>Each data tone's amplitude against a pilot's.</summary>
    public float[] ToneAmplitudes() =>
        [.. Shape.Map.Runs.SelectMany(run => Enumerable.Repeat((float)Decibels.ToAmplitude(run.Load.GainDb), run.Tones))];
}
