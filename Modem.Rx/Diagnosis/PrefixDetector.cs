using System.Numerics.Tensors;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Finds OFDM that the receiver did not read, as when its header was lost. The cyclic prefix makes a peak in the autocorrelation at the
/// FFT's length.
/// </summary>
/// <param name="firstSample">The position of the first sample that it is given.</param>
internal sealed class PrefixDetector(long firstSample)
{
    private const int BlockSamples = WhitenedAutocorrelation.BlockSamples, HopSamples = BlockSamples / 2;
    private const int NeighbourLags = 90;

    /// <summary>Noise passes this many standard deviations about once in a week.</summary>
    private const float MinDeviations = 5.6f;

    private const int MaxFinds = 4096;

    private readonly WhitenedAutocorrelation _correlation = new();
    private readonly float[] _block = new float[BlockSamples];

    /// <summary>The first samples of the blocks that had a peak.</summary>
    private readonly List<long> _finds = new(MaxFinds);
    private long _blockStart = firstSample;
    private long _explainedEnd;
    private int _filled;

    /// <summary>Each run of blocks with a peak, to within half a block.</summary>
    public IEnumerable<(long Start, long End)> Stretches()
    {
        for (int first = 0, last = 0; first < _finds.Count; first = ++last)
        {
            while (last + 1 < _finds.Count && _finds[last + 1] <= _finds[last] + 2 * BlockSamples)
            {
                last++;
            }

            yield return (_finds[first], _finds[last] + BlockSamples);
        }
    }

    /// <param name="samples">The next input.</param>
    /// <param name="isBeingRead">Whether the receiver is in a burst.</param>
    public void Add(ReadOnlySpan<float> samples, bool isBeingRead)
    {
        _explainedEnd = Math.Max(_explainedEnd, isBeingRead ? _blockStart + _filled : 0);
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, BlockSamples - _filled);
            samples[..count].CopyTo(_block.AsSpan(_filled));
            samples = samples[count..];
            _filled += count;
            if (_filled == BlockSamples)
            {
                EndBlock();
            }
        }
    }

    /// <summary>The receiver has accounted for these samples.</summary>
    public void Explain(long start, long end)
    {
        _explainedEnd = Math.Max(_explainedEnd, end);
        while (_finds.Count > 0 && _finds[^1] + BlockSamples > start)
        {
            _finds.RemoveAt(_finds.Count - 1);
        }
    }

    /// <summary>The input has ended.</summary>
    public void Finish() => Add(new float[BlockSamples - _filled], isBeingRead: false);

    private void EndBlock()
    {
        if (_blockStart >= _explainedEnd && _finds.Count < MaxFinds && HasPeak())
        {
            _finds.Add(_blockStart);
        }

        _block.AsSpan(HopSamples).CopyTo(_block);
        _blockStart += HopSamples;
        _filled = HopSamples;
    }

    private bool HasPeak()
    {
        _correlation.Clear();
        _correlation.Add(_block);
        ReadOnlySpan<float> values = _correlation.Values();
        float leastDeviation = TensorPrimitives.StdDev(values.Slice(HopSamples / 4, HopSamples / 4));
        foreach (int lag in ProfileRules.FftSizes)
        {
            ReadOnlySpan<float> around = values.Slice(Math.Max(lag - 2 * NeighbourLags, lag / 2), NeighbourLags);
            float deviations = lag < values.Length ? values[lag] / Math.Max(TensorPrimitives.StdDev(around), leastDeviation) : 0;
            if (deviations > MinDeviations && !_correlation.IsPeriodic(lag, deviations))
            {
                return true;
            }
        }

        return false;
    }
}
