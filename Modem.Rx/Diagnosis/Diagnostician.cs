using PlcModem.Dsp.Filters;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Names the cause of a failed run: first what the headers and packets prove, and then what the signal's figures suggest.
/// </summary>
/// <param name="delivery">What became of the frames and transmissions.</param>
/// <param name="watch">What was measured of the line.</param>
/// <param name="heardSamples">The length of the input.</param>
/// <param name="capture">What its reader knows.</param>
internal sealed class Diagnostician(Delivery delivery, LineWatch watch, long heardSamples, CaptureFacts capture)
{
    public const double QuietDbfs = -60;

    public const int ShortestBurstSamples = 512;

    /// <summary>The wide profiles begin above this, and speech and plain noise below.</summary>
    private const double LowestToneHz = 500;

    public Diagnostician(ReceivePipeline run, CaptureFacts capture)
        : this(run.Delivery, run.Watch, run.HeardSamples, capture)
    {
    }

    /// <returns>Null if nothing failed.</returns>
    public Verdict? Diagnose() => delivery.IsVerified ? null : OfLoss(delivery.FirstFailure);

    /// <param name="loss">The transmission that failed; null if no data came at all.</param>
    public Verdict OfLoss(TransferOutcome? loss)
    {
        var evidence = new Evidence(delivery, watch, (double)heardSamples / watch.SampleRateHz, capture, loss);
        return Proven(evidence) is { } cause ? new(cause, evidence)
            : watch.Statistics.Headers == 0 ? WithoutHeader(evidence)
            : FaultRules.Judge(evidence);
    }

    private static Verdict WithoutHeader(Evidence seen)
    {
        Band band = seen.Sound.Band;
        if (SpeedSearch.Find(seen.Watch.Excerpt, seen.Watch.SampleRateHz) is double speed)
        {
            return new(FailureCause.ClockOffset, seen with { MislabelledSpeed = speed });
        }

        return band.LowHz > LowestToneHz && band.HighHz > Resampler.DefaultPassbandOverRate * seen.Capture.NativeRateHz
            && seen.Statistics.Preambles == 0 && seen.Capture.NativeRateHz < 44_100
            ? new(FailureCause.RateTooLow, seen, FailureCause.NoSignal)
            : FaultRules.Judge(seen);
    }

    private FailureCause? Proven(Evidence seen)
    {
        ReceiverStatistics heard = watch.Statistics;

        // A bad line also loses first and last frames, so those prove a short capture only where the rest came through.
        bool sawDamage = delivery.FramesDamaged > 0 || watch.EmptyBursts > 0;
        bool endsInSignal = capture.Truncation is not null
            || (seen.HeardSeconds - delivery.LastIntactSeconds < LongestPauseSeconds() && seen.EndsInSound);
        return seen.Loss switch
        {
            { IsCorrupt: true } => FailureCause.HashMismatch,
            { GapCount: 0, Length: null } when delivery is { FramesIntact: > 0, FramesDamaged: <= 1, FailedAtEndOfInput: true }
                && endsInSignal => FailureCause.CutShort,
            { GapCount: 1, Gaps: [{ Start: 0 }] } when !sawDamage => FailureCause.LateStart,
            null when heard.NewerVersion is not null || heard.Refusal is not null => FailureCause.NewerFormat,
            null when delivery.HeardOffer || delivery.ForeignPackets > 0 || heard.HeardProbe => FailureCause.OtherSignal,
            _ when heard.BandTooHighHz is not null || seen.TopHz > capture.NativeRateHz / 2.0 => FailureCause.RateTooLow,
            _ when heard is { HeardStereoAsMono: true, FramesIntact: 0 } => FailureCause.MonoPath,
            null when heard.Headers > 0 && !sawDamage && endsInSignal => FailureCause.CutShort,
            _ when delivery is { FramesIntact: 0, FramesDamaged: 1 } && EndsInFirstFrame(seen) => FailureCause.CutShort,
            null when heardSamples < ShortestBurstSamples || watch.IsSilent => FailureCause.NoSignal,
            null when heard.Headers == 0 && watch.LevelDbfs < QuietDbfs => FailureCause.TooQuiet,
            _ => null,
        };
    }

    /// <summary>Loud noise also lasts to the end of the input, but then it is there before the signal too.</summary>
    private bool EndsInFirstFrame(Evidence seen) =>
        seen.EndsInSound && (!seen.StartsInSound || watch.FirstBurstSeconds < 0.05)
        && seen.HeardSeconds - watch.FirstBurstSeconds < LongestPauseSeconds();

    /// <summary>From one frame's end to the next one's, across a header; before the first frame, from the start of the input.</summary>
    private double LongestPauseSeconds() => watch.Profile is { } profile && new FrameLayout(profile) is var layout
        ? (layout.HeaderSamples + BurstHeader.MaxTrainingSymbols * layout.SymbolSamples + layout.FrameSamples)
            / (double)profile.SampleRateHz
            + (delivery.FramesIntact == 0 ? watch.FirstBurstSeconds : 0)
        : 0;
}
