using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Core.Lines;

/// <summary>Measures a stream's RMS, and its true peak at four times its rate, over all of its interleaved channels.</summary>
internal sealed class SignalMeter
{
    private const int ChunkSamples = 1024, MaxExcerptSamples = 1 << 18;

    private readonly Resampler[] _up;
    private readonly float[] _chunk = new float[ChunkSamples];
    private readonly float[] _dense;
    private readonly List<float> _excerpt = [];
    private double _peak;
    private double _energy;
    private long _count;

    public SignalMeter(int channels = 1)
    {
        _up = [.. Enumerable.Range(0, channels).Select(_ => new Resampler(1, 4, ProfileRules.MaxToneOverRate))];
        _dense = new float[_up[0].MaxOutput(ChunkSamples)];
    }

    public void Add(ReadOnlySpan<float> samples)
    {
        int channels = _up.Length, frames = samples.Length / channels;
        for (int start = 0; start < frames; start += ChunkSamples)
        {
            Span<float> chunk = _chunk.AsSpan(0, Math.Min(ChunkSamples, frames - start));
            for (int channel = 0; channel < channels; channel++)
            {
                for (int i = 0; i < chunk.Length; i++)
                {
                    chunk[i] = samples[(start + i) * channels + channel];
                }

                _energy += TensorPrimitives.SumOfSquares(chunk);
                NotePeak(_up[channel].Process(chunk, _dense));
            }
        }

        _count += samples.Length;
        KeepExcerpt(samples);
    }

    public SignalLevel Finish()
    {
        foreach (Resampler up in _up)
        {
            NotePeak(up.Flush(_dense));
        }

        int soundingSamples = (_excerpt.FindLastIndex(sample => sample != 0) / _up.Length + 1) * _up.Length;
        return new SignalLevel(_peak, Math.Sqrt(_energy / Math.Max(_count, 1))) { Excerpt = () => [.. _excerpt.Take(soundingSamples)] };
    }

    /// <summary>The excerpt begins with the first frame that is not silent.</summary>
    private void KeepExcerpt(ReadOnlySpan<float> samples)
    {
        int first = _excerpt.Count > 0 ? 0 : samples.IndexOfAnyExcept(0f);
        if (first >= 0)
        {
            samples = samples[(first - first % _up.Length)..];
            _excerpt.AddRange(samples[..Math.Min(samples.Length, MaxExcerptSamples - _excerpt.Count)]);
        }
    }

    private void NotePeak(int count) =>
        _peak = count == 0 ? _peak : Math.Max(_peak, Math.Abs(TensorPrimitives.MaxMagnitude(_dense.AsSpan(0, count))));
}
