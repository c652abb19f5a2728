using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Finds OFDM that the receiver did not read, as when its header was lost. The cyclic prefix makes a peak in the autocorrelation at the
/// FFT's length. The spectrum is whitened and its lines are clipped first, so that speech, music and hum make none.
/// </summary>
/// <param name="firstSample">The position of the first sample that it is given.</param>
internal sealed class PrefixDetector(long firstSample)
{
    private const int BlockSamples = 1 << 15, HopSamples = BlockSamples / 2;
    private const int WhitenedBins = 256, NeighbourLags = 90;
    private const float MaxOverMean = 5;

    /// <summary>Noise passes this many standard deviations about once in a week.</summary>
    private const float MinDeviations = 5.6f;

    private const int MaxFinds = 4096;

    private readonly RealFft _fft = new(BlockSamples);
    private readonly float[] _block = new float[BlockSamples], _work = new float[BlockSamples];
    private readonly Complex32[] _bins = new Complex32[BlockSamples / 2 + 1];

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
        _fft.Forward(_block, _bins);
        Span<float> power = _work.AsSpan(0, WhitenedBins);
        for (int start = 0; start < HopSamples; start += WhitenedBins)
        {
            Spectrum.Power(_bins.AsSpan(start, WhitenedBins), power);
            float mean = SampleSearch.RoughMedian(power) / MathF.Log(2) + 1e-20f;
            for (int i = 0; i < WhitenedBins; i++)
            {
                _bins[start + i] = new Complex32(Math.Min(power[i] / mean, MaxOverMean) - 1, 0);
            }
        }

        _bins[^1] = default;
        _fft.Inverse(_bins, _work);
        float leastDeviation = TensorPrimitives.StdDev<float>(_work.AsSpan(HopSamples / 4, HopSamples / 4));
        foreach (int lag in ProfileRules.FftSizes)
        {
            ReadOnlySpan<float> around = _work.AsSpan(Math.Max(lag - 2 * NeighbourLags, lag / 2), NeighbourLags);
            float deviation = Math.Max(TensorPrimitives.StdDev(around), leastDeviation);

            // A circular correlation at half the block's length counts each pair twice.
            if (lag < HopSamples && _work[lag] > MinDeviations * deviation)
            {
                return true;
            }
        }

        return false;
    }
}
