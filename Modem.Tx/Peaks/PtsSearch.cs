using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tx.Peaks;

/// <summary>Turns each subblock of an OFDM symbol by the phase that gives the whole symbol its lowest peak.</summary>
/// <remarks>The choice is exact up to <see cref="MaxExactCandidates"/> combinations, and made by coordinate descent beyond.</remarks>
internal sealed class PtsSearch
{
    public const int MaxExactCandidates = 4096;

    private const int MaxSweeps = 4;

    // The best peak's power seldom falls this far below its running mean, so the first floor nearly always holds.
    private const float FloorOverMeanPeak = 0.8f;

    private readonly PtsSettings _pts;
    private readonly sbyte[] _subblockOfBin;
    private readonly Complex32[] _rotations;
    private readonly PartialSequences? _sequences;
    private readonly bool _isExact;
    private float _meanPeakPower;

    /// <summary>A search on a real signal.</summary>
    /// <param name="fftSize">Samples in a symbol.</param>
    /// <param name="oversampling">Looks at this many instants for each sample.</param>
    /// <param name="pts">V and W.</param>
    /// <param name="subblockOfBin">For each of the fftSize/2 + 1 bins its subblock, or -1 if empty. Subblock 0 stays put.</param>
    public PtsSearch(int fftSize, int oversampling, PtsSettings pts, sbyte[] subblockOfBin)
        : this(fftSize, oversampling, pts, subblockOfBin, isReal: true)
    {
    }

    private PtsSearch(int fftSize, int oversampling, PtsSettings pts, sbyte[] subblockOfBin, bool isReal)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(subblockOfBin.Length, isReal ? fftSize / 2 + 1 : fftSize, nameof(subblockOfBin));
        _pts = pts;
        _subblockOfBin = subblockOfBin;
        _rotations = [.. Enumerable.Range(0, pts.Phases).Select(pts.Rotation)];
        _sequences = pts.IsOn ? new PartialSequences(fftSize, oversampling, pts.Subblocks, subblockOfBin, isReal) : null;
        _isExact = Math.Pow(pts.Phases, pts.Subblocks - 1) <= MaxExactCandidates;
    }

    /// <summary>A search on the envelope of a complex signal, whose bins are given in rising frequency.</summary>
    public static PtsSearch ForComplexBaseband(int oversampling, PtsSettings pts, sbyte[] subblockOfBin) =>
        new(subblockOfBin.Length, oversampling, pts, subblockOfBin, isReal: false);

    /// <param name="bins">One symbol, turned in place.</param>
    /// <param name="phases">Gets the V phase indices; the first is 0.</param>
    public void Apply(Span<Complex32> bins, Span<byte> phases)
    {
        phases = phases[.._pts.Subblocks];
        phases.Clear();
        if (_sequences is null)
        {
            return;
        }

        if (_isExact)
        {
            SearchExactly(_sequences, bins, phases);
        }
        else
        {
            _sequences.Load(bins, floorPower: 0);
            Descend(_sequences, phases);
        }

        for (int bin = 0; bin < _subblockOfBin.Length; bin++)
        {
            if (_subblockOfBin[bin] > 0)
            {
                bins[bin] *= _rotations[phases[_subblockOfBin[bin]]];
            }
        }
    }

    // Samples that cannot reach the floor cannot change a result at or above it. A result below it is a floor that is sure to hold.
    private void SearchExactly(PartialSequences sequences, ReadOnlySpan<Complex32> bins, Span<byte> phases)
    {
        float floorPower = FloorOverMeanPeak * _meanPeakPower;
        sequences.Load(bins, floorPower);
        float peakPower = TryAll(sequences, phases);
        if (peakPower < floorPower)
        {
            sequences.Load(bins, peakPower);
            _meanPeakPower = TryAll(sequences, phases);
        }
        else if (float.IsFinite(peakPower))
        {
            _meanPeakPower += (peakPower - _meanPeakPower) * (_meanPeakPower == 0 ? 1 : 0.25f);
        }
    }

    private float TryAll(PartialSequences sequences, Span<byte> best)
    {
        Span<byte> candidate = stackalloc byte[best.Length];
        float lowest = float.PositiveInfinity;
        for (int digit = 0; digit < candidate.Length;)
        {
            float peakPower = sequences.PeakPower(candidate, _rotations, giveUpAt: lowest);
            if (peakPower < lowest)
            {
                lowest = peakPower;
                candidate.CopyTo(best);
            }

            for (digit = 1; digit < candidate.Length && ++candidate[digit] == _pts.Phases; digit++)
            {
                candidate[digit] = 0;
            }
        }

        return lowest;
    }

    private void Descend(PartialSequences sequences, Span<byte> phases)
    {
        float lowest = sequences.PeakPower(phases, _rotations, giveUpAt: float.PositiveInfinity);
        float lowestBeforeSweep = float.PositiveInfinity;
        for (int sweep = 0; sweep < MaxSweeps && lowest < lowestBeforeSweep; sweep++)
        {
            lowestBeforeSweep = lowest;
            for (int subblock = 1; subblock < phases.Length; subblock++)
            {
                byte best = phases[subblock];
                for (int step = 1; step < _pts.Phases; step++)
                {
                    phases[subblock] = (byte)((phases[subblock] + 1) % _pts.Phases);
                    float peakPower = sequences.PeakPower(phases, _rotations, giveUpAt: lowest);
                    if (peakPower < lowest)
                    {
                        (lowest, best) = (peakPower, phases[subblock]);
                    }
                }

                phases[subblock] = best;
            }
        }
    }
}
