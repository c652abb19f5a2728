using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Adapt.Fitting;

/// <summary>The settings of the turbo scheme that are the best at some SNR.</summary>
internal static class TurboCodes
{
    private const double CleanSnrDb = 51;

    /// <summary>For lines with impulses: no interleaver shields uncoded bits from a symbol that was hit.</summary>
    public static IReadOnlyList<CodingChoice> FullyCoded { get; } = Of("all", "1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "16/21", "5/6");

    /// <summary>Leaving the upper bits uncoded wastes less of a dense constellation.</summary>
    private static CodingChoice[] Steady { get; } = [.. FullyCoded, .. Of("3", "3/5", "2/3", "16/21", "5/6", "8/9")];

    /// <summary>
    /// With only two coded bits the uncoded ones have little to spare, so these are kept for lines that fill the largest constellation.
    /// </summary>
    private static CodingChoice[] Clean { get; } = [.. Steady, .. Of("2", "5/6", "8/9")];

    public static IReadOnlyList<CodingChoice> For(bool hasImpulses, LineReport report) =>
        hasImpulses ? FullyCoded : report.Snr.Average() > Decibels.ToPower(CleanSnrDb) ? Clean : Steady;

    public static CodingChoice[] Of(string codedBits, params string[] rates) =>
        [.. rates.Select(rate => new CodingChoice(new TurboScheme()).With("rate", rate).With("coded_bits", codedBits))];
}
