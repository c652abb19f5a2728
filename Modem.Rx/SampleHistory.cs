using System.Numerics;
using System.Runtime.InteropServices;
using PlcModem.Dsp.Filters;

namespace PlcModem.Rx;

/// <summary>
/// One channel of the recent input, addressed by sample number, so that the receiver can go back over it. Silence precedes sample 0.
/// </summary>
internal sealed class SampleHistory(int keptSamples)
{
    public const int MaxAppendSamples = 1 << 15;

    /// <summary>Above any sample format's range, and low enough for products of spectra to stay finite.</summary>
    private const float MaxMagnitude = 1e10f;

    private readonly float[] _samples = new float[keptSamples + keptSamples / 4];
    private long _first = -keptSamples / 8;

    /// <summary>The number of the next sample to come.</summary>
    public long End { get; private set; }

    /// <summary>Earlier samples may be dropped, which saves moving them.</summary>
    public long NeededFromSample { get; set; } = long.MinValue;

    /// <summary>Takes at most <see cref="MaxAppendSamples"/>. What is not a plausible number becomes silence.</summary>
    public void Append(ReadOnlySpan<float> samples)
    {
        if (End - _first + samples.Length > _samples.Length)
        {
            long first = Math.Clamp(NeededFromSample, End - keptSamples, End);
            Slice(first, (int)(End - first)).CopyTo(_samples);
            _first = first;
        }

        Span<float> room = _samples.AsSpan((int)(End - _first), samples.Length);
        ReadOnlySpan<Vector<float>> from = MemoryMarshal.Cast<float, Vector<float>>(samples);
        Span<Vector<float>> to = MemoryMarshal.Cast<float, Vector<float>>(room)[..from.Length];
        for (int i = 0; i < from.Length; i++)
        {
            to[i] = from[i] & Vector.LessThan<float>(Vector.Abs(from[i]), new Vector<float>(MaxMagnitude));
        }

        for (int i = from.Length * Vector<float>.Count; i < samples.Length; i++)
        {
            room[i] = MathF.Abs(samples[i]) < MaxMagnitude ? samples[i] : 0;
        }

        End += samples.Length;
    }

    public ReadOnlySpan<float> Slice(long first, int count) => _samples.AsSpan(0, (int)(End - _first)).Slice((int)(first - _first), count);

    /// <summary>Reads between samples. The result depends on the position alone, not on where the buffer now starts.</summary>
    public void Interpolate(SincInterpolator interpolator, double position, double step, Span<float> destination)
    {
        long first = (long)Math.Floor(position) - interpolator.Reach;
        interpolator.Read(Slice(first, (int)(End - first)), position - first, step, destination);
    }
}
