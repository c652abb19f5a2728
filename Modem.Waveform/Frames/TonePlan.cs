using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Waveform.Frames;

/// <summary>Which FFT bins a profile uses, and for what. It does not depend on the tone map.</summary>
internal sealed class TonePlan
{
    private const ulong NullSeed = 1;
    private const ulong PilotPlaceSeed = 2;

    /// <summary>The bins that hold a pilot or data.</summary>
    private readonly int[] _activeBins;

    public TonePlan(Profile profile)
    {
        SpacingHz = (double)profile.SampleRateHz / profile.FftSize;
        (FirstBin, LastBin) = BinsOf(profile.Band, SpacingHz);
        UsedBins = Enumerable.Range(FirstBin, Math.Max(BandBins, 0)).ToArray();
        foreach (Band notch in profile.Notches)
        {
            (int first, int last) = BinsOf(notch, SpacingHz);
            UsedBins = Array.FindAll(UsedBins, bin => bin < first || bin > last);
        }

        int[] comb = new int[(UsedBins.Length + (profile.PilotSpacing - 1) / 2) / profile.PilotSpacing];
        for (int i = 0; i < comb.Length; i++)
        {
            comb[i] = UsedBins[i * profile.PilotSpacing + profile.PilotSpacing / 2];
        }

        int[] others = profile.NullSpacing == 0 ? [] : Without(UsedBins, comb);

        // Evenly spaced nulls could not tell an impulse from its aliases, so each falls at random within its group.
        var random = new SplitMix64(NullSeed);
        NullBins = new int[profile.NullSpacing == 0 ? 0 : others.Length / profile.NullSpacing];
        for (int i = 0; i < NullBins.Length; i++)
        {
            NullBins[i] = others[i * profile.NullSpacing + random.NextBelow(profile.NullSpacing)];
        }

        _activeBins = Without(UsedBins, NullBins);
        PilotBins = profile.FormatVersion == 1 ? comb : JitteredPilotBins(comb.Length, shift: 0);
        DataBins = DataBinsBeside(PilotBins);
        DataTones = profile.Channels * DataBins.Length;
    }

    public double SpacingHz { get; }

    public int FirstBin { get; }

    public int LastBin { get; }

    /// <summary>Bins from the first to the last, notches included.</summary>
    public int BandBins => LastBin - FirstBin + 1;

    /// <summary>The band without its notches.</summary>
    public int[] UsedBins { get; }

    /// <summary>In a burst's first data symbol; <see cref="PilotPattern"/> has the others.</summary>
    public int[] PilotBins { get; }

    public int[] NullBins { get; }

    public int[] DataBins { get; }

    /// <summary>The data tones of every stream, one stream after the other.</summary>
    public int DataTones { get; }

    /// <summary>The first and last bin inside a band, forgiving the rounding of a frequency written in a file.</summary>
    public static (int First, int Last) BinsOf(Band band, double spacingHz) =>
        ((int)Math.Ceiling(band.LowHz / spacingHz - 1e-3), (int)Math.Floor(band.HighHz / spacingHz + 1e-3));

    public bool HasSameBins(TonePlan other) =>
        UsedBins.AsSpan().SequenceEqual(other.UsedBins) && PilotBins.AsSpan().SequenceEqual(other.PilotBins)
        && NullBins.AsSpan().SequenceEqual(other.NullBins);

    /// <summary>
    /// One pilot at a random place in each of equal groups of bins. A regular comb could not tell a delay from its aliases.
    /// </summary>
    /// <param name="count">How many pilots.</param>
    /// <param name="shift">Each moves up by this many bins, round its own group.</param>
    public int[] JitteredPilotBins(int count, int shift)
    {
        var random = new SplitMix64(PilotPlaceSeed);
        int[] bins = new int[count];
        for (int group = 0; group < count; group++)
        {
            int start = group * _activeBins.Length / count, size = (group + 1) * _activeBins.Length / count - start;
            bins[group] = _activeBins[start + (random.NextBelow(size) + shift) % size];
        }

        return bins;
    }

    /// <summary>The lowest bin that this pilot can move to; for the one after the last, the bin after the band.</summary>
    public int FirstBinOfGroup(int pilot) =>
        pilot < PilotBins.Length ? _activeBins[pilot * _activeBins.Length / PilotBins.Length] : LastBin + 1;

    public int[] DataBinsBeside(int[] pilotBins) => Without(_activeBins, pilotBins);

    /// <summary>For each of another plan's data tones, the number of this plan's data tone that is nearest in frequency.</summary>
    public int[] NearestDataTones(TonePlan other) => Array.ConvertAll(other.DataBins, bin =>
    {
        int found = Array.BinarySearch(DataBins, (int)Math.Round(bin * other.SpacingHz / SpacingHz));
        return Math.Min(found < 0 ? ~found : found, DataBins.Length - 1);
    });

    /// <summary>Both lists rise, and the second is part of the first.</summary>
    private static int[] Without(int[] bins, int[] taken)
    {
        int[] rest = new int[bins.Length - taken.Length];
        ReadOnlySpan<int> left = bins;
        Span<int> room = rest;
        foreach (int bin in taken)
        {
            int run = left.IndexOf(bin);
            left[..run].CopyTo(room);
            left = left[(run + 1)..];
            room = room[run..];
        }

        left.CopyTo(room);
        return rest;
    }
}
