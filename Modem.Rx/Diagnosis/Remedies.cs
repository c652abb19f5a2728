using System.Diagnostics.CodeAnalysis;
using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>Chooses the built-in profile to suggest. A header carries no name, so a profile is known by its band and its bits.</summary>
internal static class Remedies
{
    public const string Refit = "or measure the line with 'plcmodem probe' and 'plcmodem fit'";

    public const string ForTelephone = "send with --profile phone (or voice, with no speech codec)";

    /// <summary>Without a header, only the user knows which profile failed.</summary>
    public const string ForUnknownProfile = "send with --profile air (message if air failed)";

    /// <summary>Just above the top of a telephone's band.</summary>
    public const double TelephoneHz = 4200;

    /// <summary>A profile is worth trying only if it carries clearly less on each tone than the one that failed.</summary>
    private const double SturdierShare = 0.8;

    public static bool SuitsRooms([NotNullWhen(true)] Profile? profile) => profile is { Tracking: true };

    /// <summary>A speech codec smears a signal much as echoes do.</summary>
    public static string ForRoom(Profile failed) =>
        !SuitsRooms(failed) && failed.Band.HighHz <= TelephoneHz ? "send with --profile air (or --profile phone through a speech codec)"
        : !SuitsRooms(failed) || IsSturdier("air", failed) ? "send with --profile air"
        : IsSturdier("message", failed) ? "send with --profile message"
        : "bring the microphone closer and hold it still";

    /// <summary>A speech codec's distortion looks like noise, so a telephone's band is told of both.</summary>
    public static string ForNoise(Profile failed) => failed switch
    {
        { Band.HighHz: <= TelephoneHz } when !SuitsRooms(failed) => "send with --profile phone, which also passes speech codecs",
        _ when !SuitsRooms(failed) && IsSturdier("robust", failed) => "send with --profile robust (air from a loudspeaker)",
        { Band.HighHz: <= TelephoneHz } => "send with --profile phone --set band=250-1750 --set coding.rate=1/6",
        { Band.LowHz: > 20_000 } => "send with fewer bits_per_tone",
        _ => ForRoom(failed),
    };

    /// <summary>Only the profile phone has its header in the longest symbols at the foot of a telephone's band.</summary>
    public static string ForCodec(ReceiverStatistics heard) => heard.LastUnread?.Band is { FftSize: 4096, FirstBin: < 64 }
        ? "use a codec with a higher bit rate, since a vocoder passes no modem"
        : "send with --profile phone";

    public static string ForMissingBand(Band missing) =>
        missing is { LowHz: > TelephoneHz / 2 and < TelephoneHz, HighHz: > 2 * TelephoneHz }
            ? ForTelephone
            : "send with a narrower profile";

    private static bool IsSturdier(string name, Profile failed) =>
        BitsPerCell(ProfileFile.Load(name)) < SturdierShare * BitsPerCell(failed);

    private static double BitsPerCell(Profile profile) =>
        new FrameLayout(profile) is var layout ? 8.0 * layout.FrameBytes / layout.Shape.Cells : 0;
}
