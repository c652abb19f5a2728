using System.Numerics;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// The autocorrelation of blocks whose spectrum is whitened and has its lines clipped, so that music and hum make no peak.
/// </summary>
internal sealed class WhitenedAutocorrelation
{
    public const int BlockSamples = 1 << 15, MaxLag = BlockSamples / 2;

    private const int WhitenedBins = 256;
    private const float MaxOverMean = 5, MinPeriodicShare = 0.3f, NoiseDeviations = 3;

    private readonly RealFft _fft = new(BlockSamples);
    private readonly Complex32[] _bins = new Complex32[MaxLag + 1];
    private readonly float[] _spectrum = new float[MaxLag + 1], _work = new float[BlockSamples];

    public void Clear() => Array.Clear(_spectrum);

    public void Add(ReadOnlySpan<float> block, int firstBin = 0, int endBin = MaxLag)
    {
        _fft.Forward(block, _bins);
        Span<float> power = _work.AsSpan(0, WhitenedBins);
        for (int start = firstBin; start + WhitenedBins <= endBin; start += WhitenedBins)
        {
            Spectrum.Power(_bins.AsSpan(start, WhitenedBins), power);
            float mean = SampleSearch.RoughMedian(power) / MathF.Log(2) + 1e-20f;
            for (int i = 0; i < WhitenedBins; i++)
            {
                _spectrum[start + i] += Math.Min(power[i] / mean, MaxOverMean) - 1;
            }
        }
    }

    /// <returns>The value at each lag, until the next call.</returns>
    public ReadOnlySpan<float> Values(bool inQuadrature = false)
    {
        for (int bin = 0; bin < _bins.Length; bin++)
        {
            _bins[bin] = inQuadrature ? new Complex32(0, _spectrum[bin]) : new Complex32(_spectrum[bin], 0);
        }

        _fft.Inverse(_bins, _work);
        return _work.AsSpan(0, MaxLag);
    }

    /// <summary>A buzz or a note has a peak at twice the lag too, where a prefix has only noise.</summary>
    /// <param name="lag">Of the peak.</param>
    /// <param name="peakOverNoise">Its height over the RMS of the values around it.</param>
    public bool IsPeriodic(int lag, double peakOverNoise)
    {
        double atTwice = Enumerable.Range(2 * lag - 1, 3).Max(twice => At(twice, 0, MaxLag).Magnitude);
        return atTwice > Math.Max(MinPeriodicShare, NoiseDeviations / peakOverNoise) * At(lag, 0, MaxLag).Magnitude;
    }

    public float[] EnvelopePowers()
    {
        float[] inPhase = [.. Values()];
        return [.. inPhase.Zip(Values(inQuadrature: true).ToArray(), (real, imaginary) => real * real + imaginary * imaginary)];
    }

    /// <summary>The analytic autocorrelation between the samples.</summary>
    public Complex At(double lag, int firstBin, int endBin)
    {
        Complex turn = Complex.FromPolarCoordinates(1, Math.Tau * lag / BlockSamples), phasor = Complex.Pow(turn, firstBin), sum = 0;
        for (int bin = firstBin; bin < endBin; bin++, phasor *= turn)
        {
            sum += phasor * _spectrum[bin];
        }

        return sum;
    }
}
