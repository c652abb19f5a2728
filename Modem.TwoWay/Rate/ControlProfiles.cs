using PlcModem.Adapt.Control;
using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.TwoWay.Rate;

/// <summary>The profiles that need no loading: the call's, and the light one for acknowledgements and other short bursts.</summary>
internal static class ControlProfiles
{
    public const double FullLevelDbfs = -1;

    /// <summary>Room for a packet's header and a request with a coarse tone map.</summary>
    public const int MinPacketBytes = 96;

    /// <summary>A call's whole frame. Most calls are cut to a third of it.</summary>
    private const int CallSymbols = 6;

    /// <summary>A lower limit would send more power, but its distortion would hide how good a line is.</summary>
    private const double CallPeakLimitDb = 9;

    private const int MinLightFftSize = 256;

    /// <summary>The power of a narrow band is concentrated, so it bears the higher rates that keep its calls short.</summary>
    private static readonly string[] CallRates = ["1/12", "1/6", "1/4", "1/3"];

    /// <summary>
    /// What crosses any line before it is known: QPSK under the strongest code, over the whole band, so that it also measures the line.
    /// It gets through where five sixths of the band are dead.
    /// </summary>
    /// <exception cref="ModemInputException">The band is too narrow, or beyond the sample rate.</exception>
    public static Profile Call(Band band, int sampleRateHz)
    {
        if (!HeaderBand.Inside(band, sampleRateHz).Any())
        {
            throw new ModemInputException(
                $"The band from {band.LowHz:0} to {band.HighHz:0} Hz is too narrow; widen it to 1200 Hz a direction, above 375 Hz"
                + (sampleRateHz > ProfileRules.SoundCardRateHz ? ", or to 9000 Hz above 22 kHz." : "."));
        }

        int oversampling = ProfileRules.OversamplingAt(sampleRateHz), fftSize = CallFftSize(sampleRateHz);
        var call = new Profile
        {
            Name = "call",
            SampleRateHz = sampleRateHz,
            FftSize = fftSize,
            PrefixSamples = CallPrefixSamples(fftSize),
            TaperSamples = 112 * oversampling,
            Band = band with { LowHz = Math.Max(band.LowHz, 50) },
            PilotSpacing = 6,
            Tracking = true,
            BitsPerTone = 2,
            SymbolsPerFrame = CallSymbols,
            HeaderIntervalSeconds = 60,
            HeaderCopies = HeaderBand.MaxCopies,
            HeaderLimits = CallHeaderLimits(band),
            Coding = Turbo(CallRates[0]),
            Pts = PtsSettings.Off,
            PeakLimitDb = CallPeakLimitDb,
            PeakLevelDbfs = FullLevelDbfs,
        };
        if (ProfileRules.GeometryRefusal(call) is { } refusal)
        {
            throw new ModemInputException($"The band must lie within what the sample rate holds: {refusal}");
        }

        return CallRates.Select(rate => call with { Coding = Turbo(rate) }).FirstOrDefault(each => Holds(each, 2 * MinPacketBytes))
            ?? LoadingController.WithPacketsOf(MinPacketBytes, call with { Coding = Turbo(CallRates[^1]) })!;
    }

    /// <summary>A heard profile with the settings that a header leaves out, if it is a call's; otherwise null.</summary>
    public static Profile? AsCall(FrameLayout heard)
    {
        Profile profile = heard.Profile;
        bool isCall = profile is { Tracking: true, ToneMap: null }
            && profile.FftSize == CallFftSize(profile.SampleRateHz) && profile.PrefixSamples == CallPrefixSamples(profile.FftSize);
        return isCall ? profile with { PeakLimitDb = CallPeakLimitDb, PeakLevelDbfs = FullLevelDbfs, HeaderLimits = null } : null;
    }

    /// <summary>Short symbols and a load far below the requested one, since a lost acknowledgement costs a whole turn.</summary>
    /// <param name="requested">Gives the band, the level, the header and a measure of the SNR.</param>
    /// <param name="packetBytes">The room that a frame must have.</param>
    /// <returns>Null if the band cannot hold such symbols.</returns>
    public static Profile? Light(Profile requested, int packetBytes)
    {
        var layout = new FrameLayout(requested);
        (int bits, string rate) = (8.0 * layout.FrameBytes / layout.Shape.Cells) switch
        {
            > 10 => (4, "2/3"),
            > 4.5 => (2, "1/2"),
            > 2 => (2, "1/4"),
            _ => (2, "1/12"),
        };

        // The header's symbols were chosen to bear the line's echoes.
        int oversampling = ProfileRules.OversamplingAt(requested.SampleRateHz);
        int fftSize = Math.Max(HeaderBand.For(requested).FftSize, MinLightFftSize * oversampling);
        Profile light = requested with
        {
            Name = "light",
            FftSize = fftSize,
            PrefixSamples = fftSize / 4,
            TaperSamples = fftSize / 64 / oversampling * oversampling,
            Band = requested.Band with { LowHz = Math.Max(requested.Band.LowHz, (double)requested.SampleRateHz / fftSize) },
            PilotSpacing = 6,
            NullSpacing = 0,
            Tracking = true,
            ToneMap = null,
            BitsPerTone = bits,
            SymbolsPerFrame = 3,
            TrainingSymbols = 2,
            Coding = Turbo(rate),
            Pts = PtsSettings.Off,
            PeakLimitDb = bits > 2 ? 10 : 8,
            Impulses = ImpulseMitigation.Blank,
        };
        return LoadingController.WithPacketsOf(packetBytes, light);
    }

    /// <summary>Shorter symbols drown in the ringing of a phone's loudspeaker, and longer ones in a walker's Doppler spread.</summary>
    private static int CallFftSize(int sampleRateHz) =>
        Math.Min(8192 * ProfileRules.OversamplingAt(sampleRateHz), ProfileRules.FftSizes[^1]);

    private static int CallPrefixSamples(int fftSize) => fftSize * 3 / 16;

    /// <summary>Telephone lines, phones and rooms all pass some of 1 to 10 kHz.</summary>
    public static Band CallHeaderLimits(Band band) => band is { LowHz: < 1100, HighHz: > 10_200 } ? new Band(1100, 10_200) : band;

    private static bool Holds(Profile profile, int packetBytes) =>
        ProfileRules.Refusal(profile) is null && new FrameLayout(profile).PacketBytes >= packetBytes;

    private static CodingChoice Turbo(string rate) => new CodingChoice(new TurboScheme()).With(TurboSettings.RateOption, rate);
}
