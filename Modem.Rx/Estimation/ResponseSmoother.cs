using System.Numerics;
using PlcModem.Dsp.Numerics;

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

    private const double DeadDeviations = 1.5;

    /// <summary>Residuals this far above the noise mean that the model misses something there, such as a filter's edge.</summary>
    private const float MisfitOverNoise = 1.8f;

    private readonly HermitianBandSolver _solver = new(bins);
    private readonly Complex[] _rows = new Complex[(2 * Order + 1) * Width];
    private readonly float[] _misfit = new float[bins];

    /// <summary>Running sums over the measured bins, in units of their noise: the signal, the smoothed power, and their count.</summary>
    private readonly (double Signal, double Smoothed, int Count)[] _below = new (double, double, int)[bins + 1];

    public void Smooth(ReadOnlySpan<Complex32> measured, ReadOnlySpan<float> precision, DelayProfile delays, Span<Complex32> smoothed)
    {
        Span<Complex> correlation = stackalloc Complex[Width];
        delays.Correlate(correlation);
        correlation[0] += WhiteShareOfNoise * delays.NoisePower + 1e-9 * correlation[0].Real + 1e-30;
        BuildPrior(correlation);
        _solver.Solve(_rows, precision, measured, smoothed);
        for (int bin = 0; bin < bins; bin++)
        {
            if (!float.IsFinite(smoothed[bin].Power))
            {
                smoothed[bin] = measured[bin];
            }

            _misfit[bin] = (measured[bin] - smoothed[bin]).Power * precision[bin];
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
        for (int bin = 0; bin < bins; bin++)
        {
            (double signal, double kept, int count) = _below[bin];
            _below[bin + 1] = precision[bin] > 0
                ? (signal + measured[bin].Power * precision[bin] - 1, kept + smoothed[bin].Power * precision[bin], count + 1)
                : _below[bin];
        }

        for (int bin = 0; bin < bins; bin++)
        {
            var from = _below[Math.Max(bin - DeadReach, 0)];
            var to = _below[Math.Min(bin + DeadReach + 1, bins)];
            double signal = to.Signal - from.Signal + DeadDeviations * Math.Sqrt(to.Count - from.Count);
            double kept = to.Smoothed - from.Smoothed;
            if (signal < kept && kept > 0)
            {
                smoothed[bin] *= (float)Math.Max(signal / kept, 0);
            }
        }
    }

    private void RestoreMisfits(ReadOnlySpan<Complex32> measured, ReadOnlySpan<float> precision, Span<Complex32> smoothed)
    {
        double sum = 0;
        for (int bin = -MisfitReach, count = 0; bin < bins; bin++)
        {
            if (bin + MisfitReach < bins && precision[bin + MisfitReach] > 0)
            {
                sum += _misfit[bin + MisfitReach];
                count++;
            }

            if (bin > MisfitReach && precision[bin - MisfitReach - 1] > 0)
            {
                sum -= _misfit[bin - MisfitReach - 1];
                count--;
            }

            if (bin >= 0 && precision[bin] > 0 && sum > MisfitOverNoise * count)
            {
                smoothed[bin] += (measured[bin] - smoothed[bin]) * (float)(1 - count / sum);
            }
        }
    }
}
