using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Rx.Sync;

/// <summary>How far one signal lags another.</summary>
/// <param name="Samples">The lag.</param>
/// <param name="Variance">Its variance in samples², if the cross-spectrum was divided by the noise power.</param>
/// <param name="Correlation">The sum of the cross-spectrum once the lag is undone.</param>
/// <param name="ScatterVariance">The lag's variance as the bins' own scatter shows it: the sandwich estimator.</param>
internal readonly record struct Delay(double Samples, double Variance, double Correlation, double ScatterVariance = 0);

/// <summary>
/// Estimates a delay from a cross-spectrum by generalised cross-correlation (Knapp and Carter, "The generalized correlation method for
/// estimation of time delay"). An inverse FFT finds the highest peak, and Newton's method refines it. The peak's curvature gives the
/// variance.
/// </summary>
internal sealed class DelayFinder(int fftSize)
{
    /// <summary>Within this share of a cycle of the highest tone there is one peak, and no coarse search is needed.</summary>
    public const double OnePeakCycles = 0.2;

    /// <summary>
    /// Lags for each sample in the coarse search. Fewer are quicker, but could pick the wrong cycle of a passband correlation.
    /// </summary>
    private const int Oversampling = 4;

    /// <summary>A lag below this share of the highest cannot overtake it by interpolation.</summary>
    private const float ContenderShare = 0.8f;

    /// <summary>After a step that turns the highest tone by less than this, another would change the lag by under 1%.</summary>
    private const double ConvergedRadians = 0.15;
    private const int MaxNewtonSteps = 3;

    private readonly int[] _allBins = [.. Enumerable.Range(0, fftSize / 2 + 1)];

    /// <summary>The phasor of bin 64 k + m is the product of the kth of the first and the mth of the second.</summary>
    private readonly Complex[] _coarsePhasors = new Complex[fftSize / 128 + 1], _finePhasors = new Complex[64];
    private readonly RealFft _fft = new(Oversampling * fftSize);
    private readonly Complex32[] _bins = new Complex32[Oversampling * fftSize / 2 + 1];
    private readonly float[] _correlation = new float[Oversampling * fftSize];

    /// <summary>The part of the correlation that is searched, from the most negative lag.</summary>
    private readonly float[] _lags = new float[Oversampling * fftSize];

    /// <summary>The same for consecutive bins.</summary>
    public Delay Find(ReadOnlySpan<Complex32> cross, int firstBin, double maxSamples) =>
        Find(cross, _allBins.AsSpan(firstBin, cross.Length), maxSamples);

    /// <param name="cross">Bins of the later signal times the conjugate of the earlier.</param>
    /// <param name="bins">The number of each, in rising runs; one may come more than once.</param>
    /// <param name="maxSamples">The largest delay to consider, either way.</param>
    public Delay Find(ReadOnlySpan<Complex32> cross, ReadOnlySpan<int> bins, double maxSamples)
    {
        double binRadians = 2 * Math.PI / fftSize, topRadians = binRadians * bins[^1];
        double onePeakSamples = OnePeakCycles * fftSize / bins[^1];
        double samples = maxSamples <= onePeakSamples ? 0 : CoarseDelay(cross, bins, maxSamples);
        for (int step = 1; ; step++)
        {
            Sums sums = Correlate(cross, bins, samples * binRadians);
            double slope = sums.Slope * binRadians, curvature = sums.Curvature * binRadians * binRadians;
            if (!(curvature > 1e-20 && double.IsFinite(slope + curvature)))
            {
                return new Delay(0, 1e20, 0);
            }

            double before = samples;
            samples = Math.Clamp(samples + Math.Clamp(slope / curvature, -onePeakSamples, onePeakSamples), -maxSamples, maxSamples);
            double moved = samples - before;
            if (step == MaxNewtonSteps || Math.Abs(moved) * topRadians < ConvergedRadians)
            {
                double turn = moved * binRadians, correlation = sums.InPhase + moved * (slope - moved * curvature / 2);
                double scatter = sums.SlopeSquares - turn * (2 * sums.Products - turn * sums.CurvatureSquares);
                return new Delay(samples, 1 / (2 * curvature), correlation, scatter * binRadians * binRadians / (curvature * curvature));
            }
        }
    }

    private static void FillPowers(Span<Complex> phasors, double radians)
    {
        Complex step = Complex.FromPolarCoordinates(1, radians);
        phasors[0] = 1;
        for (int i = 1; i < phasors.Length; i++)
        {
            phasors[i] = phasors[i - 1] * step;
        }
    }

    /// <summary>Turns bin k by k times the angle.</summary>
    private Sums Correlate(ReadOnlySpan<Complex32> cross, ReadOnlySpan<int> bins, double radians)
    {
        if (radians != 0)
        {
            FillPowers(_finePhasors, radians);
            FillPowers(_coarsePhasors, 64 * radians);
        }

        Sums sums = default;
        for (int i = 0; i < cross.Length; i++)
        {
            var aligned = new Complex(cross[i].Re, cross[i].Im);
            if (radians != 0)
            {
                aligned *= _coarsePhasors[bins[i] >> 6] * _finePhasors[bins[i] & 63];
            }

            double bin = bins[i], slope = -bin * aligned.Imaginary, curvature = bin * bin * aligned.Real;
            sums.InPhase += aligned.Real;
            sums.Slope += slope;
            sums.Curvature += curvature;
            sums.SlopeSquares += slope * slope;
            sums.Products += slope * curvature;
            sums.CurvatureSquares += curvature * curvature;
        }

        return sums;
    }

    private double CoarseDelay(ReadOnlySpan<Complex32> cross, ReadOnlySpan<int> bins, double maxSamples)
    {
        Array.Clear(_bins);
        for (int i = 0; i < cross.Length; i++)
        {
            _bins[bins[i]] += cross[i];
        }

        _fft.Inverse(_bins, _correlation);
        int reach = (int)Math.Min(maxSamples * Oversampling, _correlation.Length / 2 - 2);
        Span<float> lags = _lags.AsSpan(0, 2 * reach + 3);
        _correlation.AsSpan(^(reach + 1)).CopyTo(lags);
        _correlation.AsSpan(0, reach + 2).CopyTo(lags[(reach + 1)..]);
        ReadOnlySpan<float> inner = lags[1..^1];
        double best = 0;
        float highest = float.MinValue, least = ContenderShare * TensorPrimitives.Max(inner);
        for (int i = SampleSearch.NextAbove(inner, 0, least); i < inner.Length; i = SampleSearch.NextAbove(inner, i + 1, least))
        {
            // In a narrow band the neighbouring peaks are nearly as high, so each is interpolated before they are compared.
            (float offset, float height) = Parabola.Vertex(lags[i], lags[i + 1], lags[i + 2]);
            if (height > highest)
            {
                best = i - reach + offset;
                highest = height;
            }
        }

        return best / Oversampling;
    }

    /// <summary>The correlation, its first and negated second derivatives by the angle, and the second moments of their terms.</summary>
    private struct Sums
    {
        public double InPhase, Slope, Curvature, SlopeSquares, Products, CurvatureSquares;
    }
}
