using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Waveform.Frames;

/// <summary>
/// Where each data symbol of a burst has its pilots, and their values. The pattern repeats after a whole number of frames, so a receiver
/// that has lost its place can find both the symbol and the frame from the pilots alone.
/// </summary>
internal sealed class PilotPattern
{
    private const ulong Seed = 4UL << 32;
    private const ulong SeedsPerStream = 1 << 24;

    /// <summary>With a shorter period, a symbol's late echo would meet the same pilots again.</summary>
    private const int MinPeriodSymbols = 4;

    private readonly int[][] _pilotBins;
    private readonly int[][] _dataBins;

    public PilotPattern(FrameLayout layout)
    {
        (Profile profile, TonePlan tones) = (layout.Profile, layout.Tones);

        // Scattered pilots should visit every bin in a period, as far as a period of bounded length allows.
        int mostSymbols = ProfileRules.MaxFrameSamples * ProfileRules.OversamplingAt(profile.SampleRateHz) / layout.SymbolSamples;
        int leastSymbols = Math.Max(profile.Tracking ? Math.Min(profile.PilotSpacing, mostSymbols) : 0, MinPeriodSymbols);
        int frames = (leastSymbols + profile.SymbolsPerFrame - 1) / profile.SymbolsPerFrame;
        PeriodSymbols = profile.FormatVersion == 1 ? int.MaxValue : frames * profile.SymbolsPerFrame;
        _pilotBins = profile.Tracking
            ? [.. Enumerable.Range(0, PeriodSymbols).Select(symbol => tones.JitteredPilotBins(tones.PilotBins.Length, symbol))]
            : [tones.PilotBins];
        _dataBins = Array.ConvertAll(_pilotBins, tones.DataBinsBeside);
    }

    public int PeriodSymbols { get; }

    /// <summary>Whether the pilots repeat, which they do not in format 1.</summary>
    public bool IsPeriodic => PeriodSymbols < int.MaxValue;

    public ReadOnlySpan<int> PilotBins(int symbolInBurst) => _pilotBins[symbolInBurst % _pilotBins.Length];

    public ReadOnlySpan<int> DataBins(int symbolInBurst) => _dataBins[symbolInBurst % _dataBins.Length];

    /// <summary>Gives a symbol's pilots by <see cref="SplitMix64.NextQpsk"/>, in rising frequency.</summary>
    public SplitMix64 Values(int symbolInBurst, int stream = 0) =>
        new(Seed + (ulong)stream * SeedsPerStream + (ulong)(symbolInBurst % PeriodSymbols));

    /// <summary>Writes a symbol's pilots among its bins.</summary>
    /// <param name="symbolInBurst">Counts data symbols from 0.</param>
    /// <param name="stream">0, or 1 for the second channel.</param>
    /// <param name="amplitude">Of each pilot.</param>
    /// <param name="firstBin">The bin that <paramref name="bins"/> starts at.</param>
    /// <param name="bins">Gets the pilots.</param>
    public void Place(int symbolInBurst, int stream, float amplitude, int firstBin, Span<Complex32> bins)
    {
        SplitMix64 values = Values(symbolInBurst, stream);
        foreach (int bin in PilotBins(symbolInBurst))
        {
            bins[bin - firstBin] = values.NextQpsk() * amplitude;
        }
    }

    /// <summary>Negates every other pilot, which marks the last symbol of a shortened frame. Doing it again takes the mark off.</summary>
    public void ToggleEndMark(int symbolInBurst, int firstBin, Span<Complex32> bins)
    {
        ReadOnlySpan<int> pilotBins = PilotBins(symbolInBurst);
        for (int pilot = 1; pilot < pilotBins.Length; pilot += 2)
        {
            bins[pilotBins[pilot] - firstBin] = -bins[pilotBins[pilot] - firstBin];
        }
    }
}
