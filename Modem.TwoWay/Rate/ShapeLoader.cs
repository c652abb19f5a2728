using PlcModem.Adapt.Control;
using PlcModem.Adapt.Fitting;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.TwoWay.Rate;

/// <summary>Makes a shape of symbol into a profile that can be sent: gives it a code, a tone map, a frame and a header.</summary>
internal sealed class ShapeLoader(RateOptions options)
{
    /// <summary>
    /// A longer frame averages over more of a burst of noise. In full duplex it also lengthens the round trip.
    /// </summary>
    private const double TurnsFrameSeconds = 0.36, DuplexFrameSeconds = 0.22;

    /// <summary>On a slow line frames grow up to this, until the packet's header is a small part of them.</summary>
    private const double SlowFrameSeconds = 0.9;

    private const int AmplePacketBytes = 1000;

    /// <summary>A finer map follows the line more closely, but must travel in the request and in each header.</summary>
    private const int TrackingGroups = 24, StillGroups = 192;

    /// <summary>A header needs about 6.5 dB. Its loss costs a whole turn, so it gets far more.</summary>
    private const double HeaderSnrDb = 15;

    /// <summary>One impulse can take a header with symbols this short, so it is kept for clean lines.</summary>
    private const double ShortSymbolSeconds = 0.01, ShortHeaderSnrDb = 33;

    /// <summary>Ten copies of a header need this much less than one.</summary>
    private const double CopiesGainDb = 7.5;

    private const double WalkingMetresPerSecond = 0.02;

    /// <summary>Grows when headers seem to be lost.</summary>
    public double HeaderReserveDb { get; set; }

    /// <summary>The longest packed profile that the peer's shortest frames can be sure to carry.</summary>
    public int MaxRequestBytes { get; set; } = int.MaxValue;

    /// <returns>Null if no frame can be filled.</returns>
    public Profile? Load(Profile shape, SnrModel model, double marginDb, bool isDuplex)
    {
        if (ProfileRules.GeometryRefusal(shape with { SymbolsPerFrame = 1 }) is not null || WithHeader(shape, model) is not { } headed)
        {
            return null;
        }

        float[] snr = model.ToneSnr(shape);
        Func<TurboSettings, ReadOnlySpan<float>, double, int, ToneMap> load =
            shape.Tracking ? InformationLoader.LoadEveryTone : InformationLoader.Load;
        Profile? best = null;
        for (int groups = shape.Tracking ? TrackingGroups : StillGroups; groups > 0 && !Fits(best); groups /= 2)
        {
            int groupTones = Math.Max(snr.Length / groups, 4);
            best = CodesFor(shape, snr, marginDb)
                .Select(coding => headed with { Coding = coding, ToneMap = load(TurboSettings.Of(coding), snr, marginDb, groupTones) })
                .Select(loaded => Framed(loaded with { MarginDb = Math.Clamp(marginDb, 0, 40) }, isDuplex))
                .OfType<FrameLayout>()
                .MaxBy(layout => (double)layout.FrameBytes / layout.FrameSamples)?.Profile;
        }

        return Fits(best) ? best : null;
    }

    /// <summary>The few codes that can be the best at this SNR. Each that is tried delays the reply.</summary>
    private static CodingChoice[] CodesFor(Profile shape, float[] snr, double marginDb)
    {
        double scale = Decibels.ToPower(-marginDb);
        double bits = snr.Average(tone => RateModel.BitsAt(tone * scale));

        // No interleaver shields uncoded bits from a burst of noise, but a line this clean has none.
        bool mayLeaveUncoded = shape is { Tracking: false, NullSpacing: 0 } || bits > 14;
        return bits switch
        {
            < 0.35 => TurboCodes.Of("all", "1/12", "1/6", "1/4", "1/3"),
            < 0.8 => TurboCodes.Of("all", "1/6", "1/4", "1/3", "2/5"),
            < 2.5 => TurboCodes.Of("all", "1/3", "2/5", "1/2", "3/5", "2/3"),
            > 15 when mayLeaveUncoded => [.. TurboCodes.Of("2", "5/6", "8/9"), .. TurboCodes.Of("3", "8/9")],
            > 5 when mayLeaveUncoded => [.. TurboCodes.Of("3", "2/3", "16/21", "5/6", "8/9"), .. TurboCodes.Of("all", "16/21")],
            _ => TurboCodes.Of("all", "2/3", "16/21", "5/6"),
        };
    }

    private bool Fits(Profile? profile) => profile is not null && HeaderCodec.Pack(profile).Length <= MaxRequestBytes;

    /// <summary>The shortest header that is safe, with all the copies that the band holds; or else the safest.</summary>
    private Profile? WithHeader(Profile shape, SnrModel model)
    {
        // A high band may have the better SNR, but movement does it more harm.
        Band limits =
            model.Report.MovementMetresPerSecond > WalkingMetresPerSecond ? ControlProfiles.CallHeaderLimits(shape.Band) : shape.Band;
        (HeaderBand Band, double SnrDb)? chosen = null;
        foreach (HeaderBand[] row in HeaderBand.WidestInside(limits, shape.SampleRateHz))
        {
            (HeaderBand Band, double SnrDb) best = row.Select(band => (Band: band, SnrDb: SnrDbOf(band))).MaxBy(each => each.SnrDb);
            chosen = chosen?.SnrDb >= best.SnrDb ? chosen : best;
            double seconds = (double)best.Band.SymbolSamples / shape.SampleRateHz;
            if (best.SnrDb >= (seconds < ShortSymbolSeconds ? ShortHeaderSnrDb : HeaderSnrDb) + HeaderReserveDb)
            {
                break;
            }
        }

        return chosen?.Band is { } header
            ? shape with { HeaderLimits = header.BandAt(shape.SampleRateHz), HeaderCopies = header.Copies }
            : null;

        double SnrDbOf(HeaderBand band)
        {
            Profile asHeader =
                shape with { FftSize = band.FftSize, PrefixSamples = band.PrefixSamples, Band = band.BandAt(shape.SampleRateHz) };
            double meanDb = model.GroupSnr(asHeader, SnrModel.Cautious).DefaultIfEmpty().Average(snr => Decibels.FromPower(1 + snr));
            return meanDb + CopiesGainDb * Math.Log10(band.Copies);
        }
    }

    private FrameLayout? Framed(Profile profile, bool isDuplex)
    {
        if (profile.ToneMap!.TotalBits == 0)
        {
            return null;
        }

        double symbolSeconds = (double)(profile.FftSize + profile.PrefixSamples) / profile.SampleRateHz;
        double bytesPerSecond = profile.ToneMap.TotalBits * TurboSettings.Of(profile.Coding).Rate.Value / 8 / symbolSeconds;
        double usualSeconds = isDuplex && profile.NullSpacing == 0 ? DuplexFrameSeconds : TurnsFrameSeconds;
        double ampleSymbols = Math.Ceiling(AmplePacketBytes / bytesPerSecond / symbolSeconds);
        double mostSymbols = Math.Round((isDuplex ? TurnsFrameSeconds : SlowFrameSeconds) / symbolSeconds);
        double wantedSymbols = Math.Clamp(ampleSymbols, Math.Round(usualSeconds / symbolSeconds), mostSymbols);
        int symbols = (int)Math.Min(wantedSymbols, options.MaxFrameSeconds / symbolSeconds);
        Profile framed = AdaptiveLoader.Apply(profile with { SymbolsPerFrame = Math.Max(symbols, 1) }, profile.ToneMap);
        return LoadingController.WithPacketsOf(2 * ControlProfiles.MinPacketBytes, framed) is { } found ? new FrameLayout(found) : null;
    }
}
