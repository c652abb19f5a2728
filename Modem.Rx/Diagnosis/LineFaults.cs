using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>Finds what is wrong with a line on which headers were read and frames were lost.</summary>
internal sealed class LineFaults(LineWatch watch, int nativeRateHz)
{
    public const double QuietDbfs = -60;

    /// <summary>A Gaussian signal clipped this often has its distortion about 25 dB down.</summary>
    public const double ClippedShare = 0.01;

    private const double TrackedPpm = 300;

    /// <summary>Towards the 0.5 m/s that tracking is made for, the echoes change too fast to follow.</summary>
    private const double TrackedMetresPerSecond = 0.4;

    /// <summary>A hand that tries to hold still is faster than this.</summary>
    private const double StillMetresPerSecond = 0.01;

    /// <summary>Tones this far below the others are filtered out, and not merely noisy.</summary>
    private const double MissingBandDb = 12;

    /// <summary>Where the other tones are too weak as well, a smaller step may only be the colour of the noise.</summary>
    private const double SurelyMissingBandDb = 18;

    /// <summary>A disturbance that alone leaves less SNR margin than this takes a large share of what the profile bears.</summary>
    private const double HarmlessMarginDb = 6;

    /// <summary>An allowance for a reverberation's faint tail, which hides in the noise that it makes and goes unmeasured.</summary>
    private const double UnseenEchoDb = 5;

    public static string Describe(Band band) => $"{Hertz(band.LowHz)} to {Hertz(band.HighHz)}";

    public static string Hertz(double hertz) =>
        hertz >= 1e6 ? $"{hertz / 1e6:0.#} MHz" : hertz >= 1e3 ? $"{hertz / 1e3:0.#} kHz" : $"{hertz:0} Hz";

    public static Verdict ClockOffset(double ppm) => new(
        FailureCause.ClockOffset,
        $"Clock offset: the two ends' sample clocks differ by about {Math.Abs(ppm):0} ppm, and the modem is made for {TrackedPpm}; "
        + "check the sample rate, and any change of speed or pitch.");

    /// <summary>Every other fault lowers the SNR too, so a low SNR is tried last.</summary>
    /// <returns>Null if the line seems sound.</returns>
    public Verdict? Find(LineAssessment? line) =>
        RateTooLow() ?? MonoPath() ?? Clipped() ?? Movement(line) ?? ClockOffset()
        ?? (line is { IsHealthy: false } ? LongEchoes(line) ?? BandMissing(line) ?? LowSnr(line) : null);

    private static Verdict? BandMissing(LineAssessment line) =>
        line.IsMostlyEmpty
        || line.OtherSnrDb - line.WeakBandSnrDb > (line.OtherSnrDb > line.NeededDb ? MissingBandDb : SurelyMissingBandDb)
            ? new(
                FailureCause.BandMissing,
                $"Band missing: from {Describe(line.WeakBand)} the SNR is {line.WeakBandSnrDb:0} dB, against {line.OtherSnrDb:0} dB "
                + $"elsewhere and {line.NeededDb:0} dB needed; {Remedies.ForMissingBand(line.WeakBand)}, {Remedies.Refit}.")
            : null;

    private Verdict? RateTooLow()
    {
        if ((watch.Statistics.BandTooHighHz ?? watch.Profile?.Band.HighHz) is not double topHz
            || (watch.Statistics.BandTooHighHz is null && topHz <= nativeRateHz / 2.0))
        {
            return null;
        }

        int neededHz = ProfileRules.SoundCardRatesHz.FirstOrDefault(
            rateHz => topHz <= ProfileRules.MaxToneOverRate * rateHz, ProfileRules.SoundCardRatesHz[^1]);
        return new(
            FailureCause.RateTooLow,
            $"Sample rate too low: the signal reaches {Hertz(topHz)}, but a capture at {Hertz(nativeRateHz)} ends at "
            + $"{Hertz(nativeRateHz / 2.0)}; record at {Hertz(neededHz)}, or send with a narrower profile.");
    }

    /// <summary>A dropout in the training looks the same for one burst, but leaves the other bursts' frames intact.</summary>
    private Verdict? MonoPath() => watch.Statistics is { HeardStereoAsMono: true, FramesIntact: 0 }
        ? new(
            FailureCause.MonoPath,
            "Mono path: the signal has two channels, but they were mixed into one or one is dead; "
            + "connect and record both, or send with a one-channel profile such as default.")
        : null;

    private Verdict? Clipped()
    {
        // A signal a few steps high lies at its extremes without being clipped.
        LevelMeter levels = watch.Levels;
        double share = levels.RmsDbfs < QuietDbfs ? 0 : Math.Max(levels.ShareAtFullScale(), levels.ShareAtExtremes());
        return share <= ClippedShare ? null : new(
            FailureCause.Clipped,
            $"Clipped: {share:0%} of the samples are cut off where the input is loudest ({levels.RmsDbfs:0} dBFS); "
            + "turn the sender or the input gain down.");
    }

    private Verdict? Movement(LineAssessment? line)
    {
        string? figures = !Remedies.SuitsRooms(watch.Profile) && line?.MovementMetresPerSecond is > StillMetresPerSecond and double rms
                ? $"the path's length changes at about {100 * rms:0} cm/s, and the profile is for a still line"
            : watch.FastestMetresPerSecond is > TrackedMetresPerSecond and double speed
                ? $"the path's length changes at {speed:0.0} m/s"
            : null;
        return figures is null ? null : new(FailureCause.Movement, $"Movement too fast: {figures}; {Remedies.ForRoom(watch.Profile!)}.");
    }

    /// <summary>
    /// The receiver's own estimate counts only once a frame has borne it out. A tracking receiver follows any offset at which it can
    /// read a header.
    /// </summary>
    private Verdict? ClockOffset() => !Remedies.SuitsRooms(watch.Profile)
        && (watch.WhileIntact?.ClockOffsetPpm ?? watch.Spacing.ClockOffsetPpm) is double ppm && Math.Abs(ppm) > 1.2 * TrackedPpm
            ? ClockOffset(ppm)
            : null;

    /// <summary>The edge of a filter that cuts part of the band away rings, which is not an echo.</summary>
    private Verdict? LongEchoes(LineAssessment line) =>
        !line.IsMostlyEmpty && !(line.OtherSnrDb > line.NeededDb && line.OtherSnrDb - line.WeakBandSnrDb > SurelyMissingBandDb)
        && line.EchoLimitDb - UnseenEchoDb < Math.Max(line.NeededDb, line.SnrDb) + HarmlessMarginDb
            ? new(
                FailureCause.LongEchoes,
                $"Echoes too long: those later than the profile's {1000.0 * watch.Profile!.PrefixSamples / watch.Profile.SampleRateHz:0.#} "
                + $"ms prefix are only {line.EchoLimitDb:0} dB below the signal; the SNR is {line.SnrDb:0} dB, and {line.NeededDb:0} dB "
                + $"is needed; {Remedies.ForRoom(watch.Profile!)}, {Remedies.Refit}.")
            : null;

    private Verdict LowSnr(LineAssessment line)
    {
        string figures = line.WeakShare >= 0.01 && line.MarginDb > 0
            ? $"{line.WeakShare:0%} of the tones are well below the {line.NeededDb:0} dB that the profile needs (mean {line.SnrDb:0} dB)"
            : $"the SNR is {line.SnrDb:0.0} dB, and the profile needs {line.NeededDb:0.0} dB and some margin";
        return watch.Levels.RmsDbfs is < QuietDbfs and double level
            ? new(FailureCause.TooQuiet, $"Too quiet: the input is at {level:0} dBFS, so {figures}; raise it to about -20 dBFS.")
            : new(FailureCause.LowSnr, $"SNR too low: {figures}; raise the level, {Remedies.ForNoise(watch.Profile!)}, {Remedies.Refit}.");
    }
}
