using PlcModem.Dsp.Numerics;
using static PlcModem.FailureCause;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// A decision list over the signal's figures. A fault that leaves a mark of its own comes before those that only lower the SNR. The Lab's
/// experiment diagnosis-matrix measures every change to it.
/// </summary>
internal static class FaultRules
{
    /// <summary>A Gaussian signal clipped this often has its distortion about 25 dB down.</summary>
    private const double ClippedShare = 0.01;

    /// <summary>Against the intact frames' extremes: a block that is this much lower is a gap, and one this much higher a burst.</summary>
    private const double GapDb = 12, BurstDb = 2.5;

    /// <summary>No steady disturbance explains lost frames on a line with this much SNR margin.</summary>
    private const double AmpleMarginDb = 6;

    /// <summary>Against the signal: hum that does harm to the tones near it, and hum that does harm to any.</summary>
    private const double NearHumDb = -20, LoudHumDb = -12;

    /// <summary>Beyond what two sound cards differ by, and beyond what noise makes of no shift.</summary>
    private const double WrongSpeedPpm = 600, WrongShiftTones = 0.07;

    /// <summary>A prefix's peak below the first may be one moment of a wavering speed. Above the second, no codec has spoiled it.</summary>
    private const double SteadyPeakRatio = 28, CleanPeakRatio = 90;

    /// <summary>A hand that tries to hold still is faster than the first, and a tracking receiver follows the second with ease.</summary>
    private const double StillMetresPerSecond = 0.01, EasyMetresPerSecond = 0.05;

    /// <summary>A wavering speed smears the response as if this much of it, or more, came late.</summary>
    private const double SmearedEchoDb = 13;

    /// <summary>Tones this far below the others are filtered out, and not merely noisy.</summary>
    private const double MissingBandDb = 12;

    /// <summary>
    /// Late echoes do harm within this of the SNR. It allows for their faint tail, which hides in the noise that it makes.
    /// </summary>
    private const double HarmfulEchoDb = 13;

    /// <summary>The spectrum's lasting ripple from echoes that are 10 dB down, and from those of a living room.</summary>
    private const double FaintRipple = 0.045, RoomRipple = 0.11;

    /// <summary>A signal this far above the line's own noise is not held back by it.</summary>
    private const double ClearDb = 10;

    /// <summary>A cable's spectrum is smoother than this, and a room's or a codec's is not.</summary>
    private const double RoughDb = 0.55;

    /// <summary>A codec or a wrong speed that spoils a header leaves its preamble less clear than this.</summary>
    private const float ClearPreambleNats = 100;

    /// <summary>The first is just above a telephone's band, and the second just above the wide profiles' headers.</summary>
    private const double TelephoneHz = 4200, HeaderTopHz = 10_000;

    /// <summary>A codec that spoils a header mostly cuts the band below this.</summary>
    private const double CodecTopHz = 13_000;

    /// <summary>Of the profiles for a telephone's band.</summary>
    private const int TelephoneFftSize = 3072;

    public static Verdict Judge(Evidence seen)
    {
        (FailureCause cause, FailureCause? other) =
            Passing(seen) ?? Level(seen) ?? Playback(seen) ?? (seen.Line is { } line ? OfLine(seen, line) : OfSound(seen));
        return new(cause, seen, other);
    }

    /// <summary>The damaged stretches against the intact ones.</summary>
    private static (FailureCause, FailureCause?)? Passing(Evidence seen)
    {
        Envelope level = seen.Watch.Envelope;
        bool bears = seen.IntactLine?.MarginDb > (seen.Wobble < EasyMetresPerSecond ? 0 : 3 * AmpleMarginDb);
        return !bears ? null
            : level.Dip.DamagedDb > Math.Min(level.Dip.IntactDb, GapDb) + GapDb ? (Dropout, null)
            : level.Surge.DamagedDb > Math.Clamp(level.Surge.IntactDb + BurstDb, 2 * BurstDb, GapDb) && seen.RiseDb > ClearDb
                ? (NoiseBursts, level.Surge.DamagedDb > level.Surge.IntactDb + 2 * BurstDb ? null : Dropout)
            : null;
    }

    private static (FailureCause, FailureCause?)? Level(Evidence seen)
    {
        SoundSurvey sound = seen.Sound;
        bool isNearHum = sound.HumDb > NearHumDb && seen.LostShare > 0.5 && seen.Line is { } line
            && line.WeakBand.LowHz < 2 * sound.HumTopHz && line.OtherSnrDb - line.WeakBandSnrDb > MissingBandDb;
        return seen.Watch.LevelDbfs < Diagnostician.QuietDbfs ? (TooQuiet, null)
            : sound.HumDb > 0 && !seen.HasSignal ? (NoSignal, null)
            : sound.ClippedShare > (sound.HumDb < 0 ? ClippedShare : 10 * ClippedShare) ? (Clipped, seen.HasSignal ? null : NoSignal)
            : (isNearHum || sound.HumDb > LoudHumDb) && seen.HasSignal && !IsCut(seen) ? (Hum, sound.HumDb > LoudHumDb ? null : LowSnr)
            : null;
    }

    private static (FailureCause, FailureCause?)? Playback(Evidence seen)
    {
        double speedPpm = Math.Abs(seen.SpeedPpm), shiftTones = Math.Abs(seen.Prefix?.ShiftTones ?? 0);
        bool isSure =
            seen is { Prefix.PowerRatio: > CleanPeakRatio } or { Prefix: null, Delivery.FramesIntact: > 0, Wobble: < StillMetresPerSecond };
        bool isOnCable = seen.RoughnessDb < RoughDb;
        bool isBeyondFlutter = seen.Statistics.Headers == 0 && isOnCable && speedPpm > 5 * WrongSpeedPpm;
        bool isLikely = (seen.Prefix?.PowerRatio > SteadyPeakRatio || isBeyondFlutter)
            && !HasClearPreamble(seen) && (seen.Wobble < EasyMetresPerSecond || isOnCable);
        return !isSure && !isLikely ? null
            : speedPpm > WrongSpeedPpm ? (ClockOffset, isSure ? null : Flutter)
            : shiftTones > WrongShiftTones * (isSure && !IsCut(seen) ? 0.5 : 1) ? (FrequencyShift, isSure ? null : Flutter)
            : null;
    }

    private static (FailureCause, FailureCause?) OfLine(Evidence seen, LineAssessment line)
    {
        double noiseSnrDb = Decibels.FromPower(Math.Max(Decibels.ToPower(seen.RiseDb) - 1, 0.01));
        bool isAboveNoise = noiseSnrDb > line.SnrDb + ClearDb && seen.RiseDb > ClearDb;
        bool isCut = IsCut(seen);
        bool isSmeared = line.EchoLimitDb < SmearedEchoDb && seen.Sound.Ripple < RoomRipple && isAboveNoise && !isCut;
        bool hasLateEchoes = line.EchoLimitDb < line.SnrDb + HarmfulEchoDb;
        bool hasStep = line.OtherSnrDb > line.NeededDb && line.OtherSnrDb - line.WeakBandSnrDb > MissingBandDb;

        // A codec cuts a band too, but it also leaves the rest far below what the line's noise allows.
        double restSpoiledDb = seen.RiseDb - line.OtherSnrDb;
        bool isForRooms = seen.Profile!.Tracking;
        if (seen.Wobble > (isForRooms ? EasyMetresPerSecond : StillMetresPerSecond))
        {
            return Wavering(seen);
        }

        // A notch or an echo that so many frames bore did not cause a few breaks.
        if (seen.IntactLine?.MarginDb > (seen.LostShare < 0.1 ? 0 : AmpleMarginDb)
            && seen.Delivery.FramesIntact >= seen.Delivery.FramesDamaged)
        {
            return seen is { Loss: { GapCount: 1, Gaps: [{ Start: 0 }] }, StartsInSound: true, Watch.FirstBurstSeconds: > 0.2 }
                ? (LateStart, Dropout)
                : seen.Statistics.Resynchronisations > 0 || seen.Delivery.Breaks > seen.Delivery.FramesDamaged ? (Dropout, null)
                : seen.Delivery.FramesDamaged > 0 ? (NoiseBursts, Dropout)
                : (Dropout, CutShort);
        }

        return (isCut || hasStep) && restSpoiledDb > 2.5 * ClearDb ? (Codec, BandMissing)
            : isCut || hasStep ? (BandMissing, hasStep && restSpoiledDb < ClearDb ? null : Codec)
            : isSmeared ? (Wavering(seen).Cause, LongEchoes)
            : seen.Sound.Ripple > FaintRipple && isAboveNoise
                ? (LongEchoes, hasLateEchoes ? null : seen.RoughnessDb > RoughDb ? Movement : Codec)
            : hasLateEchoes && isAboveNoise ? (LongEchoes, Codec)
            : seen.Sound.Ripple > RoomRipple && !isForRooms ? (LongEchoes, LowSnr)
            : isAboveNoise ? (Codec, Clipped)
            : (LowSnr, Math.Abs(noiseSnrDb - line.SnrDb) < ClearDb / 2 || IsWhite(seen) ? null : Codec);
    }

    /// <summary>With no header.</summary>
    private static (FailureCause, FailureCause?) OfSound(Evidence seen)
    {
        bool isNarrow = seen.Sound.Band.HighHz < TelephoneHz, isInRoom = seen.Sound.Ripple > RoomRipple;
        bool isSteady = seen.Prefix is { ShiftTones: 0, SpeedPpm: > -WrongSpeedPpm / 2 and < WrongSpeedPpm / 2 };
        FailureCause unseen = seen.Capture.IsPlaybackSearched ? LateStart : FrequencyShift;
        return seen switch
        {
            _ when IsWhite(seen) && seen.RiseDb < ClearDb => seen.HasSignal ? (LowSnr, null) : (NoSignal, LowSnr),
            { Prefix.FftSize: not TelephoneFftSize, Sound.Band.HighHz: < HeaderTopHz } when !seen.HasPreamble => (BandMissing, LateStart),
            { StartsInSound: true } when !HasClearPreamble(seen) && (seen.HasSignal || seen.RiseDb > ClearDb) =>
                (LateStart, isInRoom ? LongEchoes : NoSignal),
            _ when isInRoom => (LongEchoes, seen.HasSignal ? LowSnr : NoSignal),
            { HasSignal: false, RiseDb: < ClearDb } => (NoSignal, LateStart),
            _ when isNarrow && !seen.HasPreamble => (unseen, unseen == LateStart ? Codec : LateStart),
            _ when HasClearPreamble(seen) => (Wavering(seen).Cause, Codec),
            { Prefix.PowerRatio: > CleanPeakRatio } => (unseen, Codec),
            _ when isSteady || (!isNarrow && seen.Sound.Band.HighHz < (seen.RoughnessDb < 2 * RoughDb ? CodecTopHz : HeaderTopHz)) =>
                (Codec, BandMissing),
            _ => (Wavering(seen).Cause, Codec),
        };
    }

    private static bool IsCut(Evidence seen) =>
        seen is { Profile.Band: var sent, Sound.HumDb: < 0 } && seen.Sound.Band.HighHz < double.Lerp(sent.LowHz, sent.HighHz, 0.85);

    private static bool HasClearPreamble(Evidence seen) => seen.Statistics is { Headers: 0, LastUnread.Nats: > ClearPreambleNats };

    /// <summary>No profile fills the whole spectrum, so such a sound is noise.</summary>
    private static bool IsWhite(Evidence seen) => seen.Sound.Band.HighHz - seen.Sound.Band.LowHz > 0.9 * seen.Capture.NativeRateHz / 2;

    /// <summary>The two differ only in that a room colours the spectrum.</summary>
    private static (FailureCause Cause, FailureCause?) Wavering(Evidence seen) =>
        seen.RoughnessDb > RoughDb ? (Movement, Flutter) : (Flutter, Movement);
}
