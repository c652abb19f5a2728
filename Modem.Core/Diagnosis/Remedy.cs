using PlcModem.Dsp.Filters;
using PlcModem.Rx.Diagnosis;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Core.Diagnosis;

/// <summary>What to change for the next try, as figures that each front end words in its own terms.</summary>
internal sealed record Remedy
{
    /// <summary>Just above the top of a telephone's band.</summary>
    private const double TelephoneHz = 4200;

    /// <summary>A signal above this was meant to be inaudible, and should stay so.</summary>
    private const double InaudibleHz = 16_000;

    /// <summary>A profile is worth trying only if it carries clearly less on each tone than the one that failed.</summary>
    private const double SturdierShare = 0.8;

    private const double SpareDb = 4, UnknownShortfallDb = 15, MinBandHz = 2000;

    /// <summary>A built-in profile other than the one that failed.</summary>
    public string? Profile { get; init; }

    public Band? Band { get; init; }

    public string? CodeRate { get; init; }

    public int? RedundancyPercent { get; init; }

    /// <summary>How much louder the signal should arrive.</summary>
    public double? GainDb { get; init; }

    public static Remedy For(Verdict verdict)
    {
        Evidence seen = verdict.Evidence;
        double shortfallDb = seen.Line is { } line ? Math.Ceiling(Math.Max(-line.MarginDb, 0) + 2 * SpareDb) : UnknownShortfallDb;
        return verdict.Cause switch
        {
            FailureCause.Dropout or FailureCause.NoiseBursts => new() { RedundancyPercent = RedundancyFor(seen) },
            FailureCause.LowSnr =>
                Sturdier(seen, seen.Line?.SnrDb ?? double.NegativeInfinity, "robust", "air", "message") with { GainDb = shortfallDb },
            FailureCause.Codec or FailureCause.Flutter when seen.Sound.Band.HighHz <= TelephoneHz => ForTelephone(seen, verdict.Cause),
            FailureCause.Codec => Sturdier(seen, seen.Line?.SnrDb ?? double.NegativeInfinity, "robust", "air", "message"),
            FailureCause.LongEchoes => ForRoom(seen),
            FailureCause.Movement when seen.Profile is { Tracking: false } => ForRoom(seen),
            FailureCause.Flutter => new() { Profile = "phone" },
            FailureCause.BandMissing => ForPassedBand(seen),
            _ => new(),
        };
    }

    /// <summary>A short transmission has few frames, and a dropout takes those on both sides of it.</summary>
    private static int? RedundancyFor(Evidence seen)
    {
        double lostShare = seen.LostShare + 2.0 / Math.Max(seen.Delivery.FramesIntact + seen.Delivery.FramesDamaged, 1);
        return seen.Delivery.FramesIntact == 0 ? null
            : (int)Math.Clamp(10 * Math.Ceiling(15 * lostShare / Math.Max(1 - lostShare, 0.1)), 20, ProfileRules.MaxRedundancyPercent);
    }

    /// <summary>Only phone tracks in a telephone's band, and only its header has the longest symbols at the foot of that band.</summary>
    private static Remedy ForTelephone(Evidence seen, FailureCause cause) => seen switch
    {
        { Profile.Tracking: false }
            or { Profile: null, HasPreamble: true, Statistics.LastUnread.Band: { FftSize: not 4096 } or { FirstBin: >= 64 } } =>
            new() { Profile = "phone" },
        { Profile.Band.HighHz: > MinBandHz } when cause == FailureCause.Codec => new() { Band = new(250, 1750), CodeRate = "1/6" },
        _ => new(),
    };

    private static Remedy ForRoom(Evidence seen) => seen.Profile switch
    {
        { Band.HighHz: <= TelephoneHz } narrow =>
            new() { Profile = "air", Band = new(Math.Round(narrow.Band.LowHz), Math.Round(narrow.Band.HighHz)) },
        { Tracking: false, Band.LowHz: < InaudibleHz } => new() { Profile = "air" },
        null => new() { Profile = seen.Prefix?.FftSize is not (8192 or 3072) && seen.Sound.Band.LowHz < InaudibleHz ? "air" : null },
        _ => Sturdier(seen, double.PositiveInfinity, "air", "message"),
    };

    private static Remedy Sturdier(Evidence seen, double snrDb, params string[] names)
    {
        if (seen.Profile is not { } failed || failed.Band.HighHz > AudioModem.SampleRateHz / 2.0)
        {
            return new();
        }

        string[] candidates = failed.Band.HighHz <= TelephoneHz ? ["phone"] : failed.Band.LowHz > InaudibleHz ? ["message"] : names;
        string? name = candidates.FirstOrDefault(each => ProfileFile.Load(each) is var other && (other.Tracking || !failed.Tracking)
            && BitsPerCell(other) < SturdierShare * BitsPerCell(failed)
            && other.Coding.Scheme.RequiredSnrDb(other.Coding, other.BitsPerTone) + SpareDb < snrDb);
        return new() { Profile = name, Band = name is not null && failed.Band.LowHz > InaudibleHz ? failed.Band : null };
    }

    /// <summary>The wider of the parts on either side of the missing one, a tenth clear of the filter's edge.</summary>
    private static Remedy ForPassedBand(Evidence seen)
    {
        Band sent = seen.Profile?.Band ?? seen.Sound.Band;
        Band passed = seen.Line?.WeakBand is not { } weak || seen.Sound.Band.HighHz < 0.9 * sent.HighHz
            ? sent with { HighHz = 0.8 * seen.Sound.Band.HighHz }
            : weak.LowHz - sent.LowHz > sent.HighHz - weak.HighHz ? sent with { HighHz = 0.9 * weak.LowHz }
            : sent with { LowHz = 1.1 * weak.HighHz };
        passed = new(100 * Math.Ceiling(Math.Max(passed.LowHz, 300) / 100), 100 * Math.Floor(passed.HighHz / 100));
        bool mayBePhone =
            seen.Profile is { } heard ? heard is { Tracking: true, Band.HighHz: <= TelephoneHz } : seen.Prefix is null or { FftSize: 3072 };
        return passed.HighHz <= TelephoneHz && !mayBePhone ? new() { Profile = "phone" }
            : passed.HighHz - passed.LowHz < MinBandHz ? new()
            : seen.Line?.OtherSnrDb > seen.Line?.NeededDb + SpareDb && seen.Profile?.FftSize >= 1024 ? new() { Band = passed }
            : Sturdier(seen, double.PositiveInfinity, "robust") with { Band = passed };
    }

    private static double BitsPerCell(Profile profile) =>
        new FrameLayout(profile) is var layout ? 8.0 * layout.FrameBytes / layout.Shape.Cells : 0;
}
