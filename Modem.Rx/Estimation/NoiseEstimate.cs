using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace PlcModem.Rx.Estimation;

/// <summary>The noise power in each bin of the band: a running mean, smoothed over more neighbours the less has been seen.</summary>
internal sealed class NoiseEstimate(int bins)
{
    private const float MemorySymbols = 48;
    private const float SettledSymbols = 24;

    /// <summary>Each smoothed value should rest on twice this many observations, which puts it within about 0.5 dB.</summary>
    private const float ObservationsEachSide = 40;

    /// <summary>A bin this many standard deviations above its neighbours holds a narrowband interferer, and keeps its own value.</summary>
    private const float InterfererDeviations = 6;

    private readonly float[] _mean = new float[bins];
    private readonly float[] _count = new float[bins];
    private readonly float[] _power = new float[bins];
    private readonly (double Sum, double Count)[] _below = new (double, double)[bins + 1];

    /// <summary>As of the last <see cref="Refresh"/>.</summary>
    public ReadOnlySpan<float> Power => _power;

    /// <summary>No bin is put below this, so that a perfect line still has a finite SNR.</summary>
    public float Floor { get; set; } = 1e-20f;

    /// <summary>Whether enough has been seen since the noise last changed.</summary>
    public bool IsSettled { get; private set; }

    public void Reset() => Array.Clear(_count);

    /// <summary>The noise has changed: what was seen so far, times this scale, now counts as one symbol.</summary>
    public void Discount(float scale = 1)
    {
        IsSettled = false;
        TensorPrimitives.Min(_count, 1, _count);
        TensorPrimitives.Multiply(_mean, scale, _mean);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Observe(int bin, float power)
    {
        float count = _count[bin] = float.MinNative(_count[bin] + 1, MemorySymbols);
        _mean[bin] += (power - _mean[bin]) / count;
    }

    /// <summary>Leaves a bin that is no longer observed to its neighbours.</summary>
    public void Forget(int bin) => _count[bin] = 0;

    /// <summary>Adds noise that the observations could not show.</summary>
    public void Add(int bin, float power) => _mean[bin] += power;

    public void Refresh()
    {
        (float[] means, float[] counts, float[] powers, (double Sum, double Count)[] below) = (_mean, _count, _power, _below);
        (double sum, double count) = (0, 0);
        for (int bin = 0; bin < means.Length; bin++)
        {
            below[bin + 1] = (sum += counts[bin] * means[bin], count += counts[bin]);
        }

        IsSettled = TensorPrimitives.Max(counts) >= SettledSymbols;
        int reach = (int)Math.Clamp(ObservationsEachSide * bins / (count + 1), 2, 32);
        (float overall, float floor) = ((float)(sum / (count + 1)), Floor);
        for (int bin = 0; bin < means.Length; bin++)
        {
            (int from, int to) = (Math.Max(bin - reach, 0), Math.Min(bin + reach + 1, means.Length));
            float seen = (float)(below[to].Count - below[from].Count);
            float around = seen > 0 ? (float)(below[to].Sum - below[from].Sum) / seen : overall;

            // Keeping the excess's sign in its square spares a branch that noise would make unpredictable.
            float excess = means[bin] - around;
            bool isInterferer = excess * MathF.Abs(excess) * counts[bin] > InterfererDeviations * InterfererDeviations * around * around;
            powers[bin] = floor + (isInterferer ? means[bin] : around);
        }
    }
}
