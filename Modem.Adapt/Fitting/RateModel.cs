using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Fitting;

/// <summary>A smooth estimate of what the turbo scheme carries, for comparing candidates; real loading moves in steps.</summary>
internal static class RateModel
{
    /// <summary>The code's gap to Shannon with a margin: about 2.3 dB at a low SNR, and 3.8 dB once shaping loss sets in.</summary>
    private const double LowGap = 1.7;
    private const double HighGap = 2.4;

    /// <summary>Below about this SNR even the lowest rate wastes a tone's power.</summary>
    private const double LeastSnr = 0.1;

    private const int SymbolsAveragingImpulses = 5;

    public static double BitsAt(double snr) =>
        Math.Min(
            Math.Log2(1 + snr * snr / (snr + LeastSnr) / (LowGap + (HighGap - LowGap) * snr / (snr + 15))), ToneLoad.MaxMapBits - 0.45);

    /// <summary>What a line would carry if it were always as it was during some cells.</summary>
    /// <param name="layout">The cells' symbols.</param>
    /// <param name="cellSnr">Whole symbols, with each tone's gain.</param>
    /// <param name="marginDb">SNR to leave unused.</param>
    public static double BitsPerSecond(FrameLayout layout, ReadOnlySpan<float> cellSnr, double marginDb = 0)
    {
        // A thousand cells are enough, and an odd stride visits other tones in each symbol.
        int stride = cellSnr.Length / 1000 | 1, count = 0;
        double bits = 0, scale = Decibels.ToPower(-marginDb);
        for (int cell = 0; cell < cellSnr.Length; cell += stride, count++)
        {
            int gainDb = layout.Shape.Map[cell % layout.Shape.Tones].GainDb;
            bits += BitsAt(cellSnr[cell] * scale * (gainDb == 0 ? 1 : Decibels.ToPower(-gainDb)));
        }

        return bits / count * layout.Shape.Tones * layout.Profile.SampleRateHz / layout.SymbolSamples;
    }

    /// <summary>How many symbols the code averages the noise over.</summary>
    public static int AveragedSymbols(Profile profile) => profile.Impulses == ImpulseMitigation.Cancel ? SymbolsAveragingImpulses : 1;

    /// <summary>While frames are being sent.</summary>
    public static double BitsPerSecond(Profile profile, LineReport report) =>
        report.UsableSnr(profile, AveragedSymbols(profile)).Sum(tone => BitsAt(tone))
            * profile.SampleRateHz / (profile.FftSize + profile.PrefixSamples);

    /// <summary>
    /// What is left of such a rate over a whole transfer, with its headers, its training and the padding of its last frame.
    /// </summary>
    public static double Goodput(FrameLayout layout, double bitsPerSecond, FitOptions options)
    {
        Profile profile = layout.Profile;
        double dataSeconds = options.TransferSeconds(bitsPerSecond);

        // A transfer with parity repeats its header at the end.
        double repeats = Math.Max(dataSeconds / profile.HeaderIntervalSeconds - 1, 0) + (profile.RedundancyPercent > 0 ? 1 : 0);
        double lostSamples = layout.OpeningSamples(profile.TrainingSymbols) + repeats * layout.OpeningSamples(profile.RetrainingSymbols)
            + layout.SymbolSamples / 2.0 + layout.FrameSamples / 18.0;
        return bitsPerSecond * dataSeconds / (dataSeconds + lostSamples / profile.SampleRateHz);
    }
}
