using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>The figures of a failed run, from which its cause is judged and its message is worded.</summary>
/// <param name="Delivery">What became of the frames and transmissions.</param>
/// <param name="Watch">What was measured while they came.</param>
/// <param name="HeardSeconds">The length of the input.</param>
/// <param name="Capture">What its reader knows.</param>
/// <param name="Loss">The transmission that failed; null if no data came at all.</param>
internal sealed record Evidence(Delivery Delivery, LineWatch Watch, double HeardSeconds, CaptureFacts Capture, TransferOutcome? Loss)
{
    public ReceiverStatistics Statistics => Watch.Statistics;

    public Profile? Profile => Watch.Profile;

    /// <summary>The line while it failed.</summary>
    public LineAssessment? Line { get; } = Watch.WhileDamaged ?? Watch.WhileIntact;

    public LineAssessment? IntactLine { get; } = Watch.WhileIntact;

    public SoundSurvey Sound => field ??= new SoundSurvey(Watch);

    /// <summary>What the cyclic prefix shows without a header; null if no OFDM is found.</summary>
    public PrefixPeak? Prefix => Sound.Prefix;

    /// <summary>How many times too fast the input plays, if its sample rate is mislabelled.</summary>
    public double? MislabelledSpeed { get; init; }

    /// <summary>A buzz can pass for a preamble in a band that holds next to nothing, so one far above the sound does not count.</summary>
    public bool HasPreamble => Statistics.Preambles > 0
        && (Statistics is not { Headers: 0, LastUnread.Band: var band } || band.BandAt(Watch.SampleRateHz).LowHz < 1.5 * Sound.Band.HighHz);

    public bool HasSignal => HasPreamble || Prefix is not null;

    /// <summary>The SNR that the line's own noise would leave, if the signal pauses.</summary>
    public double RiseDb => Sound.RiseDb(Profile?.Band ?? Sound.Band);

    public double RoughnessDb => Sound.RoughnessDb(Profile?.Band ?? Sound.Band);

    /// <summary>Whether the input is nearly as loud in its first moment as it ever gets.</summary>
    public bool StartsInSound => Watch.Moments.FirstPower > Watch.Moments.Power / 8;

    public bool EndsInSound => Watch.Moments.LastPower > Watch.Moments.Power / 8;

    /// <summary>How much the signal's speed wavers, in metres a second through air.</summary>
    public double Wobble => Line?.MovementMetresPerSecond ?? 0;

    /// <summary>How much too fast the signal plays.</summary>
    public double SpeedPpm => Prefix?.SpeedPpm ?? -(IntactLine?.ClockOffsetPpm ?? 0);

    /// <summary>The top of the band that was sent, if a header told it.</summary>
    public double? TopHz => Statistics.BandTooHighHz ?? Profile?.Band.HighHz;

    public double LostShare => Math.Max(
        Delivery.FramesDamaged / Math.Max(Delivery.FramesDamaged + Delivery.FramesIntact, 1.0),
        (Loss?.MissingBytes ?? 0) / Math.Max(Loss?.KnownBytes ?? 0, 1.0));
}
