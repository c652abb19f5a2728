using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using static PlcModem.Dsp.Numerics.ComplexVector;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// Wiener smoothing of a response across its bins. The response is modelled as autoregressive in frequency, fitted to the delay profile.
/// That makes the exact solution one banded system, whatever the gaps, edges and uneven noise.
/// </summary>
internal sealed class ResponseSmoother(int bins)
{
    private const int Order = HermitianBandSolver.Order;
    private const int Width = Order + 1;

    /// <summary>A little whiteness in the model keeps it stable, and lets this share of the noise through.</summary>
    private const double WhiteShareOfNoise = 0.02;

    private const int MisfitReach = 8;

    /// <summary>A stretch is judged dead over this many bins to each side. Fewer would fade weak bins by chance.</summary>
    private const int DeadReach = 48;

    private const float DeadDeviations = 1.5f;

    /// <summary>Residuals this far above the noise mean that the model misses something there, such as a filter's edge.</summary>
    private const float MisfitOverNoise = 1.8f;

    private readonly HermitianBandSolver _solver = new(bins);
    private readonly Complex[] _rows = new Complex[(2 * Order + 1) * Width];
    private readonly Complex32[] _misfit = new Complex32[bins];
    private readonly MovingSum _around = new(bins, DeadReach);

    /// <summary>Sums over each bin's measured neighbours: their count, and two powers in units of their noise.</summary>
    private readonly float[] _count = new float[bins], _power = new float[bins], _smoothedPower = new float[bins];

    public void Smooth(ReadOnlySpan<Complex32> measured, ReadOnlySpan<float> precision, DelayProfile delays, Span<Complex32> smoothed)
    {
        Span<Complex> correlation = stackalloc Complex[Width];
        delays.Correlate(correlation);
        correlation[0] += WhiteShareOfNoise * delays.NoisePower + 1e-9 * correlation[0].Real + 1e-30;
        BuildPrior(correlation);
        _solver.Solve(_rows, precision, measured, smoothed);
        if (!float.IsFinite(TensorPrimitives.SumOfSquares<float>(smoothed.AsFloats())))
        {
            measured.CopyTo(smoothed);
        }

        RestoreMisfits(measured, precision, smoothed);
        FadeDeadBins(measured, precision, smoothed);
    }

    /// <summary>The inverse covariance: each bin's prediction error squared, the predictor growing by Levinson's recursion.</summary>
    private void BuildPrior(ReadOnlySpan<Complex> correlation)
    {
        Array.Clear(_rows);
        Span<Complex> filter = stackalloc Complex[Width];
        Span<Complex> before = stackalloc Complex[Width];
        Span<Complex> outer = stackalloc Complex[Width * Width];
        filter.Clear();
        filter[0] = 1;
        double error = correlation[0].Real;
        for (int bin = 0; bin < Math.Min(bins, 2 * Order + 1); bin++)
        {
            int order = Math.Min(bin, Order);
            if (bin is > 0 and <= Order)
            {
                Complex left = 0;
                for (int m = 0; m < order; m++)
                {
                    left += filter[m] * correlation[order - m];
                }

                Complex reflection = -left / error;
                filter.CopyTo(before);
                for (int m = 1; m <= order; m++)
                {
                    filter[m] += reflection * Complex.Conjugate(before[order - m]);
                }

                error *= Math.Max(1 - reflection.Magnitude * reflection.Magnitude, 1e-12);
            }

            for (int m = 0; m <= order; m++)
            {
                Span<Complex> row = _rows.AsSpan((bin - m) * Width, order - m + 1);
                Span<Complex> terms = outer.Slice(m * Width, row.Length);
                for (int d = 0; d < row.Length; d++)
                {
                    if (bin <= Order)
                    {
                        terms[d] = Complex.Conjugate(filter[m]) * filter[m + d] / error;
                    }

                    row[d] += terms[d];
                }
            }
        }
    }

    /// <summary>
    /// The model gives the whole band one power, so in a dead stretch it keeps the noise as a response. Those tones would give confident
    /// wrong bits, which is far worse than erasures. So each bin is scaled down to the signal that its neighbourhood really holds.
    /// </summary>
    private void FadeDeadBins(ReadOnlySpan<Complex32> measured, ReadOnlySpan<float> precision, Span<Complex32> smoothed)
    {
        SumAround(measured, precision, DeadReach, _power);
        SumAround(smoothed, precision, DeadReach, _smoothedPower);
        CountAround(precision, DeadReach);
        for (int i = 0; i < bins; i += Count)
        {
            Vector<float> signal = Load(_power, i) - Load(_count, i) + DeadDeviations * Vector.SquareRoot(Load(_count, i));
            Vector<float> kept = Load(_smoothedPower, i), share = Vector.MaxNative(signal, default) / kept;
            Vector<int> isDead = Vector.LessThan(signal, kept) & Vector.GreaterThan(kept, default);
            (Load(smoothed, i) * Vector.ConditionalSelect(isDead, share, Vector<float>.One)).Store(smoothed, i);
        }
    }

    private void RestoreMisfits(ReadOnlySpan<Complex32> measured, ReadOnlySpan<float> precision, Span<Complex32> smoothed)
    {
        measured.CopyTo(_misfit);
        Spectrum.Add(smoothed, -1, _misfit);
        SumAround(_misfit, precision, MisfitReach, _power);
        CountAround(precision, MisfitReach);
        for (int i = 0; i < bins; i += Count)
        {
            Vector<float> power = Load(_power, i), count = Load(_count, i);
            Vector<int> isMisfit = Vector.GreaterThan(Load(precision, i), default) & Vector.GreaterThan(power, MisfitOverNoise * count);
            Vector<float> share = Vector.ConditionalSelect(isMisfit, (power - count) / power, default);
            (Load(smoothed, i) + Load(_misfit, i) * share).Store(smoothed, i);
        }
    }

    private void SumAround(ReadOnlySpan<Complex32> values, ReadOnlySpan<float> precision, int reach, Span<float> sums)
    {
        Spectrum.Power(values, sums);
        TensorPrimitives.Multiply(sums, precision, sums);
        _around.Apply(sums, reach, sums);
    }

    private void CountAround(ReadOnlySpan<float> precision, int reach)
    {
        for (int i = 0; i < bins; i += Count)
        {
            Store(Vector.GreaterThan<float>(Load(precision, i), default) & Vector<float>.One, _count, i);
        }

        _around.Apply(_count, reach, _count);
    }
}
