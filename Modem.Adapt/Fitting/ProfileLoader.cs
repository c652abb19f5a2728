using PlcModem.Adapt.Modelling;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Adapt.Fitting;

/// <summary>Gives a shape of symbol its code, tone map and frame.</summary>
/// <param name="line">The line.</param>
/// <param name="options">The latency bound.</param>
/// <param name="codes">The codes to choose from, if not <see cref="TurboCodes"/>.</param>
internal sealed class ProfileLoader(LineModel line, FitOptions options, IReadOnlyList<CodingChoice>? codes = null)
{
    /// <summary>Enough that the frames of a measurement come through, and so update the receiver's estimates.</summary>
    public const double MeasuringMarginDb = 3;
    public const double MaxHeaderIntervalSeconds = 60;

    /// <summary>The frame's header and CRC, the code's own check, and the packet's header.</summary>
    private const double FrameOverheadBits = 170;

    /// <summary>Enough code blocks to fill the decoder's vector lanes on a fast line.</summary>
    private const double MinFrameSeconds = 0.15;

    /// <summary>Long enough to average over many impulses.</summary>
    private const double MinImpulseFrameSeconds = 0.42;

    private const double MaxFrameSeconds = 1;

    /// <summary>Longer frames interleave better over bursts of noise, but the least parity, a few frames, then costs more.</summary>
    private const double TrackingFrameSeconds = 0.68;

    /// <summary>Headers recur only for receivers that start late, and may take this share of the time.</summary>
    private const double HeaderShare = 0.01;
    private const double MinHeaderIntervalSeconds = 16;
    private const double MaxMarginDb = 40;

    /// <summary>The most groups of tones in a map.</summary>
    private const int StillGroups = 400;

    private static readonly int[] CoarserGroups = [2, 4, 8, 16, 32];

    /// <summary>The rate of the whole transfer, start and end included.</summary>
    public double Goodput(Profile profile) => new FrameLayout(profile) is var layout
        ? RateModel.Goodput(layout, 8.0 * layout.PacketBytes * profile.SampleRateHz / layout.FrameSamples, options)
        : 0;

    /// <summary>Tries a shape under a tone map near its final one, since the peak limiter and PTS detection go by the map.</summary>
    /// <param name="shape">The shape.</param>
    /// <param name="earlier">A trial of a like shape, to load by.</param>
    /// <param name="seconds">How long to send.</param>
    /// <returns>Null if the shape cannot be loaded.</returns>
    public Trial? Measure(Profile shape, Trial earlier, double seconds) =>
        Load(shape, earlier.ReportFor(new TonePlan(shape)), MeasuringMarginDb) is { } near
            ? Trial.Run(near, line, seconds, realisation: 0)
            : null;

    /// <summary>The best code and tone map at a margin; null if none fills a frame.</summary>
    public Profile? Load(Profile shape, LineReport report, double marginDb)
    {
        options.Cancellation.ThrowIfCancellationRequested();
        double bitsPerSecond = RateModel.BitsPerSecond(shape, report);
        float[] snr = report.UsableSnr(shape);
        int groupTones = Math.Max(4, report.Snr.Length / (shape.Tracking ? AdaptiveLoader.TrackingGroups : StillGroups));
        Profile? best = (codes ?? TurboCodes.For(line.HasImpulses || shape.Tracking, report))
            .Select(coding => Loaded(coding, groupTones)).OfType<Profile>().MaxBy(Goodput);

        // A coarser map makes a shorter header.
        return best is null
            ? null
            : CoarserGroups.Where(by => by * groupTones <= report.Snr.Length / 4).Select(by => Loaded(best.Coding, by * groupTones))
                .OfType<Profile>().Prepend(best).MaxBy(Goodput);

        Profile? Loaded(CodingChoice coding, int group)
        {
            ToneMap map = coding.Scheme.Load(coding, snr, marginDb, group);
            Profile framed =
                Framed(shape with { Coding = coding, ToneMap = map, MarginDb = Math.Min(marginDb, MaxMarginDb) }, bitsPerSecond);
            return ProfileRules.Refusal(framed) is null ? framed : null;
        }
    }

    /// <summary>Short frames waste less on the last one's padding, long ones less on their own overhead.</summary>
    private Profile Framed(Profile profile, double bitsPerSecond)
    {
        double symbolSeconds = (double)(profile.FftSize + profile.PrefixSamples) / profile.SampleRateHz;
        double longestSeconds = Math.Min(
            Math.Min(profile.Tracking ? TrackingFrameSeconds : MaxFrameSeconds, options.MaxFrameSeconds),
            Math.Min(0.6 * 8 * ProfileRules.MaxPacketBytes / bitsPerSecond, (double)ProfileRules.MaxFrameSamples / profile.SampleRateHz));
        int most = (int)Math.Max(longestSeconds / symbolSeconds, 1);
        double leastSeconds = profile.Tracking ? TrackingFrameSeconds
            : !line.HasImpulses ? MinFrameSeconds
            : profile.Impulses == ImpulseMitigation.Cancel ? MinImpulseFrameSeconds : 2 * MinImpulseFrameSeconds;
        int least = Math.Clamp((int)Math.Round(leastSeconds / symbolSeconds), 1, most);
        double openingSeconds = (double)HeaderBand.For(profile).SymbolSamples * HeaderCodec.SymbolsFor(profile) / profile.SampleRateHz
            + profile.Channels * profile.RetrainingSymbols * symbolSeconds;
        return profile with
        {
            SymbolsPerFrame = Enumerable.Range(least, most - least + 1).MaxBy(symbols => Efficiency(symbols * symbolSeconds)),
            HeaderIntervalSeconds =
                Math.Round(Math.Clamp(openingSeconds / HeaderShare, MinHeaderIntervalSeconds, MaxHeaderIntervalSeconds)),
        };

        double Efficiency(double frameSeconds) =>
            (1 - FrameOverheadBits / (bitsPerSecond * frameSeconds)) / (1 + frameSeconds / 18 / options.TransferSeconds(bitsPerSecond));
    }
}
