using PlcModem.Dsp.Filters;
using PlcModem.Rx.Diagnosis;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Core.Diagnosis;

/// <summary>
/// Words what was seen and what it points to. It gives no advice, which differs between the tool, the library and the page.
/// </summary>
internal static class VerdictText
{
    public static string Describe(Verdict verdict)
    {
        Evidence seen = verdict.Evidence;
        string finding = $"{Title(verdict.Cause)}: {Figures(verdict.Cause, seen)}";
        return verdict switch
        {
            { Cause: FailureCause.NewerFormat or FailureCause.OtherSignal or FailureCause.HashMismatch } =>
                $"{Figures(verdict.Cause, seen)}.",
            { Cause: FailureCause.NoSignal } => $"{Observation(seen)}.",
            { Other: { } other } => $"{Observation(seen)}. The cause is not clear; {Noun(verdict.Cause)} is likelier than {Noun(other)}. "
                + $"{Capital(Figures(verdict.Cause, seen))}.",
            _ => $"{Observation(seen)}. {finding}.",
        };
    }

    public static string Hertz(double hertz) =>
        hertz >= 1e6 ? $"{hertz / 1e6:0.#} MHz" : hertz >= 1e3 ? $"{hertz / 1e3:0.#} kHz" : $"{hertz:0} Hz";

    /// <summary>The lowest usual sample rate that holds the signal.</summary>
    public static int NeededRateHz(Evidence seen) => ProfileRules.SoundCardRatesHz.FirstOrDefault(
        rateHz => (seen.TopHz ?? 20_000) <= ProfileRules.MaxToneOverRate * rateHz, ProfileRules.SoundCardRatesHz[^1]);

    public static string Capital(string text) => $"{char.ToUpperInvariant(text[0])}{text[1..]}";

    private static string Span(Band band) => $"{Hertz(band.LowHz)} to {Hertz(band.HighHz)}";

    /// <summary>When, in which band, and how far the decoding got.</summary>
    private static string Observation(Evidence seen)
    {
        if (seen.Profile is { } profile)
        {
            long intact = seen.Delivery.FramesIntact, damaged = seen.Delivery.FramesDamaged;
            string frames = intact + damaged == 0 ? "a header but no frame" : $"{intact} intact and {damaged} damaged frames";
            return $"A signal of {Span(profile.Band)}, {seen.Watch.FirstBurstSeconds:0.0} s into the input, gave {frames}";
        }

        string length = seen.HeardSeconds < 1 ? $"{seen.HeardSeconds * 1000:0.##} ms" : $"{seen.HeardSeconds:0.0} s";
        bool isShort = seen.HeardSeconds * seen.Watch.SampleRateHz < Diagnostician.ShortestBurstSamples;
        if (isShort || seen.Watch.IsSilent)
        {
            return $"No signal found in {length}: {(isShort ? "that is shorter than any transmission" : "the input is digital silence")}";
        }

        string found = seen.HasPreamble ? $"No header could be read in {length}, only a preamble"
            : seen.Prefix is not null ? $"No header could be read in {length}, though there is OFDM"
            : $"No signal found in {length}";
        return $"{found}: the loudest sound is at {seen.Watch.LevelDbfs:0} dBFS, from {Span(seen.Sound.Band)}"
            + (seen.Sound.HumDb > 0 && !seen.HasSignal ? ", and is a tone or hum" : "")
            + (seen.Capture.Truncation is { } truncation ? $"; also, {truncation}" : "");
    }

    private static string Title(FailureCause cause) => cause switch
    {
        FailureCause.TooQuiet => "Too quiet",
        FailureCause.Clipped => "Clipped",
        FailureCause.LowSnr => "SNR too low",
        FailureCause.BandMissing => "Band missing",
        FailureCause.ClockOffset => "Clock offset",
        FailureCause.CutShort => "The capture is cut short",
        FailureCause.LateStart => "Late start",
        FailureCause.Dropout => "Dropouts or clicks",
        FailureCause.LongEchoes => "Echoes too long",
        FailureCause.Movement => "Movement too fast",
        FailureCause.MonoPath => "Mono path",
        FailureCause.RateTooLow => "Sample rate too low",
        FailureCause.NoiseBursts => "Bursts of noise",
        FailureCause.Hum => "Hum",
        FailureCause.Codec => "A codec's distortion",
        FailureCause.Flutter => "Flutter",
        _ => "Frequency shift",
    };

    private static string Noun(FailureCause cause) => cause switch
    {
        FailureCause.NoSignal => "some other sound",
        FailureCause.Clipped => "a clipped or overdriven stage",
        FailureCause.LowSnr => "noise",
        FailureCause.BandMissing => "a missing band",
        FailureCause.ClockOffset => "a wrong speed",
        FailureCause.CutShort => "a capture cut short",
        FailureCause.LateStart => "a late start",
        FailureCause.Dropout => "a dropout",
        FailureCause.LongEchoes => "a long echo",
        FailureCause.Movement => "movement",
        FailureCause.RateTooLow => "too low a sample rate",
        FailureCause.NoiseBursts => "a burst of noise",
        FailureCause.FrequencyShift => "a frequency shift",
        _ => Title(cause).ToLowerInvariant(),
    };

    private static string Figures(FailureCause cause, Evidence seen) => (cause, seen.Line) switch
    {
        (FailureCause.NewerFormat, _) => seen.Statistics.NewerVersion is int version
            ? $"Newer format: the signal is in waveform version {version}"
            : $"The header asks for what this release cannot run, perhaps a newer format: {seen.Statistics.Refusal?.TrimEnd('.')}",
        (FailureCause.OtherSignal, _) => seen.Delivery.HeardOffer ? "This is an offer, which needs an answer"
            : seen.Delivery.ForeignPackets > 0 ? "These frames are a two-way link's"
            : "This is a probe, with no data",
        (FailureCause.HashMismatch, _) => $"All {seen.Loss!.Length} bytes came, but their hash is not the sender's",
        (FailureCause.CutShort, _) => $"it ends at {seen.HeardSeconds:0.0#} s, "
            + (seen.Loss is { } loss ? $"after {loss.KnownBytes} bytes" : "before the first frame")
            + (seen.Capture.Truncation?.Split(": ", 2) is [.., string clause] ? $" ({clause})" : ""),
        (FailureCause.LateStart, _) => seen.Loss is { } loss
            ? $"{loss.MissingBytes} bytes were sent before the first header that was heard"
            : "the header at the signal's start was lost",
        (FailureCause.RateTooLow, _) =>
            (seen.TopHz is double topHz ? $"the signal reaches {Hertz(topHz)}, but" : "the sound goes up to where")
            + $" a capture at {Hertz(seen.Capture.NativeRateHz)} ends"
            + (seen.TopHz is null ? "" : $" at {Hertz(seen.Capture.NativeRateHz / 2.0)}"),
        (FailureCause.MonoPath, _) => "the signal has two channels, but they were mixed into one or one is dead",
        (FailureCause.TooQuiet, _) => $"the input is at {seen.Watch.LevelDbfs:0} dBFS{Snr(seen.Line, ", so ")}",
        (FailureCause.Clipped, _) => $"{seen.Sound.ClippedShare:0%} of the samples are cut off where the input is loud",
        (FailureCause.ClockOffset, _) => seen.MislabelledSpeed is double speed
            ? $"the signal plays at {speed:0.###} times its speed, so its samples are not at {seen.Capture.NativeRateHz} Hz but at "
                + $"{seen.Capture.NativeRateHz / speed:0} Hz"
            : $"the signal plays about {Math.Abs(seen.SpeedPpm):0} ppm too {(seen.SpeedPpm > 0 ? "fast" : "slowly")}",
        (FailureCause.FrequencyShift, _) => "the tones do not lie where they were sent",
        (FailureCause.Dropout or FailureCause.NoiseBursts, _) => Breaks(seen) + Snr(seen.IntactLine, ", while otherwise "),
        (FailureCause.Hum, _) => $"steady tones up to {Hertz(seen.Sound.HumTopHz)} stand at {seen.Sound.HumDb:+0;-0} dB against the signal",
        (FailureCause.Codec, _) => $"noise comes and goes with the signal{Snr(seen.Line, "; ")}",
        (FailureCause.Movement, { } line) when seen.Wobble > 0 =>
            $"the path's length changes at about {100 * seen.Wobble:0} cm/s{Snr(line, "; ")}",
        (FailureCause.Movement, _) => "the signal's speed wavers, and it has a room's echoes",
        (FailureCause.Flutter, { } line) when seen.Wobble > 0 =>
            $"the signal's speed wavers by about {seen.Wobble / Rx.Sync.TimingFilter.SoundMetresPerSecond:0.00%}{Snr(line, "; ")}",
        (FailureCause.Flutter, _) => "the signal is well above the noise, and its speed seems to waver",
        (FailureCause.LongEchoes, { } line) => $"echoes later than the profile's "
            + $"{1000.0 * seen.Profile!.PrefixSamples / seen.Profile.SampleRateHz:0.#} ms prefix are only {line.EchoLimitDb:0} dB "
            + $"below the signal{Snr(line, "; ")}",
        (FailureCause.LongEchoes, _) => "the spectrum has the fine ripple that a room gives",
        (FailureCause.BandMissing, { } line) => $"from {Span(line.WeakBand)} the SNR is {line.WeakBandSnrDb:0} dB, against "
            + $"{line.OtherSnrDb:0} dB elsewhere and {line.NeededDb:0} dB needed",
        (FailureCause.BandMissing, _) => "the header's band may lie outside what came through",
        (_, { } line) => Snr(line, ""),
        _ => $"the sound is only {seen.RiseDb:0} dB above the quietest moment",
    };

    private static string Snr(LineAssessment? line, string before) =>
        line is null ? "" : $"{before}the SNR is {line.SnrDb:0.0} dB and the profile needs {line.NeededDb:0.0} dB";

    private static string Breaks(Evidence seen) => seen.Delivery switch
    {
        { FirstBreakSeconds: double first, Breaks: 1 } => $"the data broke off at {first:0.0} s",
        { FirstBreakSeconds: double first } all => $"the data broke off {all.Breaks} times, first at {first:0.0} s",
        { FramesIntact: > 0 } all when seen.Loss?.Length is null => $"the signal stops before its end, at {all.LastIntactSeconds:0.0} s",
        _ => "the level jumps",
    };
}
