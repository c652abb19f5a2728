using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using static PlcModem.Dsp.Numerics.ComplexVector;

namespace PlcModem.Rx.Estimation;

/// <summary>The noise power in each bin of the band: a running mean, smoothed over more neighbours the less has been seen.</summary>
internal sealed class NoiseEstimate(int bins)
{
    private const float MemorySymbols = 48;
    private const float SettledSymbols = 24;

    /// <summary>Each smoothed value should rest on twice this many observations, which puts it within about 0.5 dB.</summary>
    private const float ObservationsEachSide = 40;
    private const int MaxReach = 32;

    /// <summary>A bin this many standard deviations above its neighbours holds a narrowband interferer, and keeps its own value.</summary>
    private const float InterfererDeviations = 6;

    private readonly float[] _mean = new float[bins];
    private readonly float[] _count = new float[bins];
    private readonly float[] _power = new float[bins];
    private readonly float[] _countAround = new float[bins];
    private readonly MovingSum _around = new(bins, MaxReach);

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

    /// <summary>Takes in one symbol's noise power in the bins whose mask is 1, and not in those where it is 0.</summary>
    public void Observe(ReadOnlySpan<float> power, ReadOnlySpan<float> mask)
    {
        for (int i = 0; i < bins; i += Count)
        {
            Vector<float> count = Vector.MinNative(Load(_count, i) + Load(mask, i), Vector.Create(MemorySymbols)), mean = Load(_mean, i);
            Store(count, _count, i);
            Store(mean + Load(mask, i) * (Load(power, i) - mean) / Vector.MaxNative(count, Vector<float>.One), _mean, i);
        }
    }

    /// <summary>Leaves a bin that is no longer observed to its neighbours.</summary>
    public void Forget(int bin) => _count[bin] = 0;

    /// <summary>Adds noise that the observations could not show.</summary>
    public void Add(ReadOnlySpan<float> power, float scale) => TensorPrimitives.MultiplyAdd(power, scale, _mean, _mean);

    public void Refresh()
    {
        IsSettled = TensorPrimitives.Max(_count) >= SettledSymbols;
        float observations = TensorPrimitives.Sum(_count) + 1;
        int reach = (int)Math.Clamp(ObservationsEachSide * bins / observations, 2, MaxReach);
        TensorPrimitives.Multiply(_count, _mean, _power);
        var overall = Vector.Create(TensorPrimitives.Sum(_power) / observations);
        _around.Apply(_power, reach, _power);
        _around.Apply(_count, reach, _countAround);
        for (int i = 0; i < bins; i += Count)
        {
            Vector<float> seen = Load(_countAround, i), mean = Load(_mean, i);
            Vector<float> around = Vector.ConditionalSelect(Vector.GreaterThan(seen, default), Load(_power, i) / seen, overall);
            var isInterferer = Vector.GreaterThan((mean - around) * Vector.SquareRoot(Load(_count, i)), InterfererDeviations * around);
            Store(Vector.Create(Floor) + Vector.ConditionalSelect(isInterferer, mean, around), _power, i);
        }
    }
}
