using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Waveform.Headers;

/// <summary>
/// One of a fixed set of 64-tone bands for the preamble and header, with any copies of it in the bands just above. The receiver watches
/// them all, so it finds any profile. A band of half the width takes twice the time, gains 3 dB and bears twice the echo.
/// </summary>
internal readonly record struct HeaderBand(int FftSize, int FirstBin, int Copies = 1)
{
    public const int Tones = 64;
    public const int PreambleSymbols = 2;
    public const int MaxCopies = 12;

    /// <summary>From about 12 kHz up, in the longest symbols, a few hundred ppm shift the tones by half their spacing.</summary>
    public const int HighBin = 1024;

    /// <summary>A range this wide always holds a band with symbols of half that length.</summary>
    private const double LeastWideRangeHz = 2250;

    private static readonly Dictionary<int, HeaderBand[]> ByOversampling = ((int[])[1, 2, 4]).ToDictionary(by => by, Oversampled);

    /// <summary>The single bands at 48 kHz, widest first.</summary>
    public static IReadOnlyList<HeaderBand> All => ByOversampling[1];

    public int PrefixSamples => FftSize / 4;

    public int TaperSamples => FftSize / 32;

    public int SymbolSamples => FftSize + PrefixSamples;

    public int PreambleSamples => PreambleSymbols * SymbolSamples;

    /// <summary>A receiver may need this many samples from the preamble's start before it notices the preamble.</summary>
    public int SearchSamples => FftSize * (FftSize % 3 == 0 ? 4 : 8);

    /// <summary>Bands of one width overlap by half. Copies start only on every other one, so that a receiver can sum them.</summary>
    public bool CanHaveCopies => FirstBin % Tones is 4 or 8 or 16 or 32;

    public int LastBin => FirstBin + Copies * Tones - 1;

    /// <summary>The single bands at a sample rate, widest first. A higher rate has those of 48 kHz, and wide ones above them.</summary>
    public static IReadOnlyList<HeaderBand> AllAt(int sampleRateHz) => ByOversampling[ProfileRules.OversamplingAt(sampleRateHz)];

    /// <summary>The header band of a valid profile.</summary>
    public static HeaderBand For(Profile profile) => Within(profile.HeaderLimits ?? profile.Band, profile)!.Value;

    /// <summary>
    /// The widest that fits in the range with the profile's copies, clear of its notches; among equals, the nearest to the range's middle.
    /// Where that many copies do not fit, it has as many as do.
    /// </summary>
    public static HeaderBand? Within(Band range, Profile profile)
    {
        int rateHz = profile.SampleRateHz;
        for (int copies = profile.HeaderCopies; copies > 0; copies--)
        {
            // With its copies cut short, a header that asked for them keeps the longest symbols that bear a hand's movement.
            HeaderBand? best = Inside(range, rateHz, copies)
                .Where(band => !profile.Notches.Any(notch => band.Overlaps(notch, rateHz)))
                .Where(band => copies == profile.HeaderCopies || band.FirstBin < HighBin || range.HighHz - range.LowHz < LeastWideRangeHz)
                .OrderBy(band => copies == profile.HeaderCopies ? band.FftSize : -band.FftSize)
                .ThenBy(band => Math.Abs(band.MiddleHz(rateHz) - (range.LowHz + range.HighHz) / 2))
                .Select(band => (HeaderBand?)band)
                .FirstOrDefault();
            if (best is not null)
            {
                return best;
            }
        }

        return null;
    }

    public static IEnumerable<HeaderBand> Inside(Band range, int sampleRateHz, int copies = 1)
    {
        IReadOnlyList<HeaderBand> all = AllAt(sampleRateHz);
        return all
            .Where(
                band => copies == 1 || (band.CanHaveCopies && all.Contains(band with { FirstBin = band.FirstBin + (copies - 1) * Tones })))
            .Select(band => band with { Copies = copies })
            .Where(band => TonePlan.BinsOf(range, (double)sampleRateHz / band.FftSize) is var (first, last)
                && band.FirstBin >= first && band.LastBin <= last);
    }

    /// <summary>For each length of symbol that fits in the range, shortest first, the bands with as many copies as fit.</summary>
    public static IEnumerable<HeaderBand[]> WidestInside(Band range, int sampleRateHz) =>
        from copies in Enumerable.Range(1, MaxCopies)
        from band in Inside(range, sampleRateHz, copies)
        group band by band.FftSize into row
        orderby row.Key
        let most = row.Max(band => band.Copies)
        select row.Where(band => band.Copies == most).ToArray();

    public Band BandAt(int sampleRateHz) => new((double)FirstBin * sampleRateHz / FftSize, (double)LastBin * sampleRateHz / FftSize);

    public double MiddleHz(int sampleRateHz) => (FirstBin + LastBin) / 2.0 * sampleRateHz / FftSize;

    private static HeaderBand[] Oversampled(int by) =>
    [
        new(192 * by, 4),
        new(192 * by, 12),
        .. Row(192 * by, 4 + Tones, 192 * by, step: Tones),
        .. Row(512 * by, 8, 512 * by),
        .. Row(1024 * by, 8, 1024),
        .. Row(2048 * by, 16, 2048),
        .. Row(4096 * by, 32, 4096),
    ];

    private static IEnumerable<HeaderBand> Row(int fftSize, int firstBin, int reachFftSize, int step = Tones / 2)
    {
        for (int bin = firstBin; bin + Tones <= reachFftSize * 15 / 32; bin += step)
        {
            yield return new HeaderBand(fftSize, bin);
        }
    }

    private bool Overlaps(Band other, int sampleRateHz) =>
        BandAt(sampleRateHz) is var own && other.LowHz <= own.HighHz && other.HighHz >= own.LowHz;
}
