using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// An empirical Wiener filter for noisy measurements of a frequency response. Each of several overlapping sub-bands is taken to the delay
/// domain, where paths stand out of the noise, and each delay is shrunk by its own measured SNR. It needs no model of the echoes.
/// </summary>
/// <param name="bins">In a response.</param>
/// <param name="maxResponses">The most that are filtered together.</param>
internal sealed class DelayDomainFilter(int bins, int maxResponses)
{
    /// <summary>
    /// About this many sub-bands fit side by side. More would follow echoes that differ with frequency, but blur their delays.
    /// </summary>
    private const int SubBands = 4;
    private const int MinSize = 64;

    /// <summary>Reverberation is weak at each delay, but lifts the mean of this many to each side.</summary>
    private const int DiffuseReach = 8;

    private readonly Fft _fft = new(SizeFor(bins));
    private readonly float[] _window = SineWindow(SizeFor(bins));
    private readonly Complex32[] _taps = new Complex32[maxResponses * SizeFor(bins)];
    private readonly float[] _power = new float[SizeFor(bins)], _gain = new float[SizeFor(bins)];
    private readonly MovingSum _around = new(SizeFor(bins), DiffuseReach);
    private readonly float[] _leverage = new float[bins];

    /// <summary>The share of each bin's own measurement in its filtered value, as of the last <see cref="Filter"/>.</summary>
    public ReadOnlySpan<float> Leverage => _leverage;

    /// <summary>Filters several responses that share one delay profile, such as those of consecutive symbols.</summary>
    /// <param name="measured">The responses, one after the other, each scaled so that its noise has unit power in every bin.</param>
    /// <param name="filtered">Gets them.</param>
    /// <returns>The share of the measured energy that was kept.</returns>
    public float Filter(ReadOnlySpan<Complex32> measured, Span<Complex32> filtered)
    {
        int size = _fft.Size, count = measured.Length / bins;
        double kept = 0, total = 1e-30;
        filtered.Clear();
        Array.Clear(_leverage);
        for (int start = -size / 2; start < bins; start += size / 2)
        {
            // The band's edges cut the first and the last windows short.
            int first = Math.Max(start, 0);
            ReadOnlySpan<float> window = _window.AsSpan((first - start)..Math.Min(size, bins - start));
            Array.Clear(_power);
            for (int response = 0; response < count; response++)
            {
                Span<Complex32> taps = _taps.AsSpan(response * size, size);
                taps.Clear();
                Spectrum.Scale(measured.Slice(response * bins + first, window.Length), window, taps);
                _fft.Inverse(taps, taps);
                Spectrum.Power(taps, _gain);
                TensorPrimitives.Add<float>(_power, _gain, _power);
            }

            FindGains(count, TensorPrimitives.SumOfSquares(window));
            float keptHere = TensorPrimitives.Dot<float>(_power, _gain);
            kept += keptHere;
            total += TensorPrimitives.Sum<float>(_power);
            for (int response = 0; response < count && keptHere > 0; response++)
            {
                Span<Complex32> taps = _taps.AsSpan(response * size, size);
                Spectrum.Scale(taps, _gain, taps);
                _fft.Forward(taps, taps);
                Spectrum.Scale(taps[..window.Length], window, taps);
                Spectrum.Add(taps[..window.Length], 1, filtered[(response * bins + first)..]);
            }

            Span<float> leverage = _leverage.AsSpan(first, window.Length), windowPower = _power.AsSpan(0, window.Length);
            TensorPrimitives.Multiply(window, window, windowPower);
            TensorPrimitives.MultiplyAdd(windowPower, TensorPrimitives.Sum<float>(_gain), leverage, leverage);
        }

        return (float)(kept / total);
    }

    private static int SizeFor(int bins) => Math.Max((int)BitOperations.RoundUpToPowerOf2((uint)(bins / SubBands)), MinSize);

    /// <summary>The squares of half-overlapping sine windows add up to a constant.</summary>
    private static float[] SineWindow(int size) =>
        [.. Enumerable.Range(0, size).Select(i => MathF.Sin(MathF.PI * (i + 0.5f) / size) / MathF.Sqrt(size))];

    /// <summary>The mean of so many powers of noise passes this ratio to its expectation about once in ten thousand.</summary>
    private static float Threshold(float count) => 1 + 3.5f / MathF.Sqrt(count) + 5 / count;

    /// <summary>
    /// The floor is measured at the delays far from the window's, where no path lies. That takes in what sampling at the pilots alone
    /// aliases there, and any error in the noise that the caller assumed.
    /// </summary>
    private void FindGains(int count, float windowEnergy)
    {
        int size = _power.Length;
        float floor = TensorPrimitives.Average<float>(_power.AsSpan(size * 7 / 16, size / 2)) + 1e-30f;

        // A window that the band's edge cuts short has fewer independent delays.
        float independent = (2 * DiffuseReach + 1) * windowEnergy;
        float sparse = Threshold(count) * floor, diffuse = Threshold(count * Math.Max(independent, 1)) * floor;
        TensorPrimitives.Min(_power, sparse, _gain);
        _around.Apply(_gain, DiffuseReach, _gain, wraps: true);
        for (int i = 0; i < size; i += Vector<float>.Count)
        {
            Vector<float> power = new(_power, i), mean = new Vector<float>(_gain, i) / (2 * DiffuseReach + 1), noise = new(floor);
            Vector<float> level = Vector.ConditionalSelect(Vector.GreaterThan(mean, new(diffuse)), mean, noise);
            (Vector<float>.One - noise / Vector.ConditionalSelect(Vector.GreaterThan(power, new(sparse)), power, level)).CopyTo(_gain, i);
        }
    }
}
