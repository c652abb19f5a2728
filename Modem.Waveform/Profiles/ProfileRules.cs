using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Waveform.Profiles;

/// <summary>The limits of a profile. Headers from the wire pass the same ones, which bounds a receiver's memory and time.</summary>
internal static class ProfileRules
{
    public const int SoundCardRateHz = 48_000;
    public const int MaxResampledRateHz = 192_000;
    public const int MaxNotches = 32;
    public const int MaxFrameSamples = 1 << 18;
    public const int MaxHeaderSamples = 1 << 18;
    public const int MinPacketBytes = 24;
    public const int MaxPacketBytes = ushort.MaxValue;

    /// <summary>The highest tone over the sample rate; the rest is the resampler's transition band.</summary>
    public const double MaxToneOverRate = 0.47;

    private const int MinPilots = 2;
    private const int MinDataTones = 8;

    /// <summary>At the least SNR that the load could work at, P(wrong phase) is about e^-6 with this much evidence.</summary>
    private const double MinPtsPhaseNats = 6;

    public static readonly int[] SoundCardRatesHz = [SoundCardRateHz, 2 * SoundCardRateHz, MaxResampledRateHz];

    public const int MaxRedundancyPercent = 200;

    public static readonly int[] FftSizes = [128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144, 8192, 12288, 16384];

    /// <summary>Samples at this rate for each at 48 kHz. The papers' rates count as 1: their waveforms are defined in samples.</summary>
    public static int OversamplingAt(int sampleRateHz) => SoundCardRatesHz.Contains(sampleRateHz) ? sampleRateHz / SoundCardRateHz : 1;

    /// <exception cref="ModemInputException">The profile cannot run.</exception>
    public static void Check(Profile profile)
    {
        if (Refusal(profile) is { } refusal)
        {
            throw new ModemInputException(refusal);
        }
    }

    /// <summary>Why the profile cannot run and what to change, or null.</summary>
    public static string? Refusal(Profile profile) =>
        GeometryRefusal(profile) ?? SettingsRefusal(profile) ?? FrameRefusal(profile) ?? HeaderRefusal(profile);

    /// <summary>What must hold before a <see cref="TonePlan"/> can be made.</summary>
    public static string? GeometryRefusal(Profile profile)
    {
        if (profile.SampleRateHz <= MaxResampledRateHz && !SoundCardRatesHz.Contains(profile.SampleRateHz))
        {
            return $"sample_rate_hz is {profile.SampleRateHz}; "
                + $"use {string.Join(", ", SoundCardRatesHz)}, or a rate above {MaxResampledRateHz} for files and memory.";
        }

        if (!FftSizes.Contains(profile.FftSize))
        {
            return $"fft_size is {profile.FftSize}; use one of {string.Join(", ", FftSizes)}.";
        }

        // A receiver at a lower rate must find whole samples in them too.
        int grain = OversamplingAt(profile.SampleRateHz);
        if (profile.PrefixSamples % grain != 0 || profile.TaperSamples % grain != 0)
        {
            return $"At {profile.SampleRateHz} Hz, prefix_samples and taper_samples must be multiples of {grain}; round them.";
        }

        double spacingHz = (double)profile.SampleRateHz / profile.FftSize;
        return Outside("channels", profile.Channels, 1, 2)
            ?? Outside("prefix_samples", profile.PrefixSamples, 0, profile.FftSize / 2)
            ?? Outside("taper_samples", profile.TaperSamples, 0, profile.PrefixSamples / 2)
            ?? Outside("band.low_hz", profile.Band.LowHz, spacingHz / 2, MaxToneOverRate * profile.SampleRateHz)
            ?? Outside("band.high_hz", profile.Band.HighHz, profile.Band.LowHz, MaxToneOverRate * profile.SampleRateHz)
            ?? Outside("The number of notches", profile.Notches.Count, 0, MaxNotches)
            ?? profile.Notches
                .Select(notch => Outside("A notch's lower edge", notch.LowHz, 0, profile.SampleRateHz / 2.0)
                    ?? Outside("A notch's upper edge", notch.HighHz, notch.LowHz, profile.SampleRateHz / 2.0))
                .FirstOrDefault(refusal => refusal is not null)
            ?? Outside("pilot_spacing", profile.PilotSpacing, 2, 4096)
            ?? (profile.NullSpacing == 0 ? null : Outside("null_spacing, unless 0,", profile.NullSpacing, 2, 64))
            ?? Outside("symbols_per_frame", profile.SymbolsPerFrame, 1, MaxFrameSamples / (profile.FftSize + profile.PrefixSamples));
    }

    private static string? SettingsRefusal(Profile profile)
    {
        if (profile.Pts.Phases % 2 == 0)
        {
            return $"pts.phases is {profile.Pts.Phases}, but W must be odd: an even W includes a half turn, which the code cannot tell "
                + "from no turn without side information; use 3, 5 or 7.";
        }

        if (profile.Pts.IsOn && profile.Channels > 1)
        {
            return "PTS needs one channel; set pts to off, or channels to 1.";
        }

        return Outside("pts.subblocks", profile.Pts.Subblocks, 1, PtsSettings.MaxSubblocks)
            ?? Outside("pts.phases", profile.Pts.Phases, 1, PtsSettings.MaxPhases)
            ?? (profile.PtsOversampling is 1 or 2 or 4 or 8 ? null : $"pts.oversampling is {profile.PtsOversampling}; use 1, 2, 4 or 8.")
            ?? Outside("bits_per_tone", profile.BitsPerTone, 1, ToneLoad.MaxBits)
            ?? Outside("training_symbols", profile.TrainingSymbols, 1, BurstHeader.MaxTrainingSymbols)
            ?? Outside("retraining_symbols", profile.RetrainingSymbols, 1, BurstHeader.MaxTrainingSymbols)
            ?? Outside("header_interval_s", profile.HeaderIntervalSeconds, 0.001, 60)
            ?? Outside("peak_limit_db", profile.PeakLimitDb, 4, 20)
            ?? Outside("header_copies", profile.HeaderCopies, 1, HeaderBand.MaxCopies)
            ?? Outside("redundancy_percent", profile.RedundancyPercent, 0, MaxRedundancyPercent)
            ?? Outside("peak_level_dbfs", profile.PeakLevelDbfs, -60, 0)
            ?? Outside("margin_db", profile.MarginDb, -10, 40)
            ?? (profile is { Impulses: ImpulseMitigation.Cancel, NullSpacing: 0 }
                ? "impulses is cancel, which measures impulses on null tones, but null_spacing is 0; set it to about 6, or use blank."
                : null);
    }

    private static string? FrameRefusal(Profile profile)
    {
        var tones = new TonePlan(profile);
        if (tones.PilotBins.Length < MinPilots || tones.DataBins.Length < MinDataTones)
        {
            return $"The band holds {tones.PilotBins.Length} pilots and {tones.DataBins.Length} data tones, but needs {MinPilots} and "
                + $"{MinDataTones}; widen the band, raise fft_size or change pilot_spacing.";
        }

        FrameShape shape = FrameLayout.ShapeOf(profile, tones);
        if (shape.Tones != tones.DataTones)
        {
            return $"tone_map covers {shape.Tones} tones, but the profile has {tones.DataTones} data tones; remove it, or fit again.";
        }

        if (profile.Coding.Scheme.Refusal(shape) is { } refusal)
        {
            return refusal;
        }

        int packetBytes = profile.Coding.Scheme.FrameBytes(shape) - FramePacker.OverheadBytes;
        double leastSnr = Math.Pow(2, 8.0 * profile.Coding.Scheme.FrameBytes(shape) / shape.Cells) - 1;
        if (profile.Pts.IsOn && !shape.Pts.IsOn
            && tones.PilotBins.Length / profile.Pts.Subblocks * Math.Min(leastSnr, 4) * Math.Pow(Math.Sin(Math.PI / profile.Pts.Phases), 2)
                < MinPtsPhaseNats)
        {
            return "With tracking, PTS phases are found from each subblock's pilots, and there are too few; "
                + "use fewer subblocks or phases, a smaller pilot_spacing, or no PTS (pts.subblocks 1).";
        }

        return packetBytes is >= MinPacketBytes and <= MaxPacketBytes
            ? null
            : $"A frame would carry {Math.Max(packetBytes, 0)} bytes, but must carry {MinPacketBytes} to {MaxPacketBytes}; "
                + "change symbols_per_frame.";
    }

    private static string? HeaderRefusal(Profile profile)
    {
        Band band = profile.HeaderLimits ?? profile.Band;
        int oversampling = OversamplingAt(profile.SampleRateHz);
        if (HeaderBand.Within(band, profile) is not { } header)
        {
            double toneHz = profile.SampleRateHz / 4096.0 / oversampling;
            return $"No header fits from {band.LowHz:0.#} to {band.HighHz:0.#} Hz; give header_band a range without notches, "
                + $"at least {96 * toneHz:0} Hz wide and above {32 * toneHz:0} Hz"
                + (oversampling > 1 ? ", or 9000 Hz wide above 22 kHz." : ".");
        }

        int symbols = HeaderCodec.SymbolsFor(profile);
        return symbols - HeaderParts.LeadSymbols <= HeaderParts.MaxExtraSymbols
            && symbols * header.SymbolSamples <= MaxHeaderSamples * oversampling
            ? null
            : $"The header would take {symbols} symbols, which is too long; give tone_map fewer runs, or widen header_band.";
    }

    private static string? Outside(string name, double value, double least, double most) =>
        value >= least && value <= most ? null : $"{name} is {value:0.###}; use {least:0.###} to {most:0.###}.";
}
