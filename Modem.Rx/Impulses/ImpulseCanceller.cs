using System.Numerics.Tensors;
using System.Runtime.Intrinsics;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Rx.Impulses;

/// <summary>
/// Estimates the impulses in one symbol, even those below the signal's own peaks. They are few in time, and in the null tones they
/// are nearly all there is. The two views take turns, each passing on only what the other did not tell it: Ma, Yuan and Ping's
/// turbo compressed sensing.
/// </summary>
internal sealed class ImpulseCanceller
{
    private const int MaxRounds = 40;

    /// <summary>A crowded symbol gains slowly at first, so the rounds stop only after this many with no gain.</summary>
    private const int MaxIdleRounds = 8;

    /// <summary>Impulses are looked for when the quiet bins hold this many standard deviations more than their noise.</summary>
    private const float AlarmDeviations = 4;

    /// <summary>A sample is half believed to be an impulse at this power over the uncertainty.</summary>
    private const float ImpulseOverUncertainty = 13;

    /// <summary>Each new estimate's share. Undamped, the rounds diverge on lines with deep notches.</summary>
    private const float Damping = 0.45f;

    private const float GaussianPeakOverRms = 5;
    private const int MinSize = 64;
    private const int Reach = 4;

    /// <summary>Impulses ring, so a strong neighbour 1 to 4 samples away is evidence too.</summary>
    private static readonly float[] NeighbourWeights = [0.182f, 0.110f, 0.067f, 0.041f];

    private readonly int _firstBin;
    private readonly int _size;
    private readonly RealFft _fft;
    private readonly Complex32[] _bins;
    private readonly Complex32[] _residual;
    private readonly float[] _gain;

    /// <summary>By sample.</summary>
    private readonly float[] _passedOn, _seen, _estimate, _best, _power;

    public ImpulseCanceller(int fftSize, int firstBin, int bins)
    {
        // A narrow band smears an impulse over many samples, which would each claim all of it; so the work is done at a lower rate.
        _size = Enumerable.Range(1, fftSize / MinSize).Where(by => fftSize % by == 0).Select(by => fftSize / by)
            .Last(size => size == fftSize || (Fft.Supports(size) && size / 2 > firstBin + bins));
        _firstBin = firstBin;
        _fft = new RealFft(_size);
        _bins = new Complex32[_size / 2 + 1];
        _residual = new Complex32[bins];
        _gain = new float[bins];
        _passedOn = new float[_size];
        _seen = new float[_size];
        _estimate = new float[_size];
        _best = new float[_size];
        _power = new float[_size + 2 * Reach];
    }

    private Span<Complex32> Band => _bins.AsSpan(_firstBin, _residual.Length);

    /// <param name="band">The symbol's bins, less whatever of the signal is known.</param>
    /// <param name="variance">Each bin's expected power without impulses: noise, and unknown signal.</param>
    /// <param name="impulses">Gets the estimate, in time, if there is one.</param>
    /// <returns>Whether there is one.</returns>
    public bool TryEstimate(ReadOnlySpan<Complex32> band, ReadOnlySpan<float> variance, Span<float> impulses)
    {
        (float left, float deviation) = ExcessPower(band, variance);
        if (!(left > AlarmDeviations * deviation))
        {
            return false;
        }

        band.CopyTo(_residual);
        Array.Clear(_passedOn);
        Array.Clear(_best);
        float least = float.MaxValue;
        for (int round = 0, idleRounds = 0; round < MaxRounds && idleRounds < MaxIdleRounds; round++)
        {
            if (!PassOn(LookAtSamples(LookAtBins(variance, left)), round == 0 ? 1 : Damping))
            {
                break;
            }

            _fft.Forward(_passedOn, _bins);
            band.CopyTo(_residual);
            Spectrum.Add(Band, -1, _residual);
            left = Math.Max(ExcessPower(_residual, variance).Power, deviation);
            idleRounds = left > 0.97f * least ? idleRounds + (left > deviation ? 1 : MaxIdleRounds / 2) : 0;

            // What is left rises a little by chance, and a long way if the rounds diverge.
            if (left < 1.2f * least)
            {
                _estimate.CopyTo(_best, 0);
                least = Math.Min(least, left);
            }
        }

        float scale = BestScale(band, variance, left);
        impulses.Clear();
        for (int i = 0, stride = impulses.Length / _size; i < _size && scale > 0; i++)
        {
            impulses[i * stride] = scale * _best[i];
        }

        return scale > 0;
    }

    /// <summary>A quick look, for a band whose noise level is not known: whether any sample is too large to be Gaussian.</summary>
    public bool StandsOut(ReadOnlySpan<Complex32> band, ReadOnlySpan<float> variance)
    {
        Array.Clear(_bins);
        TensorPrimitives.Divide(1, variance, _gain);
        Spectrum.Scale(band, _gain, Band);
        _fft.Inverse(_bins, _seen);
        return ImpulseSuppressor.Blank(_seen, GaussianPeakOverRms) > 0;
    }

    /// <summary>
    /// The white power on top of the expected variances, judged by the quiet bins: the others' variances are only roughly right.
    /// </summary>
    private static (float Power, float Deviation) ExcessPower(ReadOnlySpan<Complex32> band, ReadOnlySpan<float> variance)
    {
        double sum = 0, weights = 1e-300;
        for (int i = 0; i < band.Length; i++)
        {
            double weight = 1 / variance[i];
            sum += weight * weight * (band[i].Power - variance[i]);
            weights += weight * weight;
        }

        return ((float)(sum / weights), (float)(1 / Math.Sqrt(weights)));
    }

    /// <summary>The multiple of the estimate that explains the bins best, so that an estimate that went astray does no harm.</summary>
    private float BestScale(ReadOnlySpan<Complex32> band, ReadOnlySpan<float> variance, float left)
    {
        _fft.Forward(_best, _bins);
        double along = 0, energy = 0;
        for (int i = 0; i < band.Length; i++)
        {
            along += band[i].TimesConjugate(Band[i]).Re / (left + variance[i]);
            energy += Band[i].Power / (left + variance[i]);
        }

        return (float)Math.Min(along / energy, 1);
    }

    /// <summary>The bins' unbiased view of the impulses.</summary>
    /// <returns>Its error power in each sample.</returns>
    private float LookAtBins(ReadOnlySpan<float> variance, float left)
    {
        Array.Clear(_bins);
        TensorPrimitives.Add(variance, left, _gain);
        TensorPrimitives.Divide(left, _gain, _gain);
        Spectrum.Scale(_residual, _gain, Band);
        float share = TensorPrimitives.Sum<float>(_gain);
        _fft.Inverse(_bins, _seen);
        TensorPrimitives.MultiplyAdd(_seen, 1 / (2 * share), _passedOn, _seen);
        return left * (_size / (2 * share) - 1) / _size;
    }

    /// <summary>Keeps what stands out, by a soft threshold.</summary>
    /// <returns>The mean slope of that threshold.</returns>
    private float LookAtSamples(float uncertainty)
    {
        Span<float> power = _power.AsSpan(Reach, _size);
        TensorPrimitives.Multiply<float>(_seen, _seen, power);
        TensorPrimitives.Multiply(power, 1 / uncertainty, power);
        power[^Reach..].CopyTo(_power);
        power[..Reach].CopyTo(_power.AsSpan(Reach + _size));
        Vector128<float> slopes = default, one = Vector128<float>.One;
        for (int i = 0; i < _size; i += Vector128<float>.Count)
        {
            ReadOnlySpan<float> near = _power.AsSpan(i, 2 * Reach + Vector128<float>.Count);
            Vector128<float> own = Vector128.Create(near[Reach..]), around = Vector128.Create(-0.8f);
            for (int distance = 1; distance <= Reach; distance++)
            {
                around += (Vector128.Create(near[(Reach - distance)..]) + Vector128.Create(near[(Reach + distance)..]))
                    * NeighbourWeights[distance - 1];
            }

            Vector128<float> evidence = own + Vector128.MaxNative(around, Vector128.Create(1e-3f));
            Vector128<float> odds = Vector128.MinNative(evidence * (1 / ImpulseOverUncertainty), Vector128.Create(1e4f));
            odds *= odds * odds;
            Vector128<float> belief = odds / (one + odds);
            (belief * Vector128.Create(_seen.AsSpan(i))).CopyTo(_estimate, i);
            slopes += belief + 6 * belief * (one - belief) * own / evidence;
        }

        return Math.Min(Vector128.Sum(slopes) / _size, 0.5f);
    }

    /// <summary>Takes out of the estimate what merely echoes the bins' view, and scales the rest to fit that view best.</summary>
    private bool PassOn(float slope, float share)
    {
        Span<float> fresh = _power.AsSpan(0, _size);
        TensorPrimitives.MultiplyAdd(_seen, -slope, _estimate, fresh);
        float scale = TensorPrimitives.Dot<float>(fresh, _seen) / TensorPrimitives.SumOfSquares<float>(fresh);
        if (!float.IsFinite(scale))
        {
            return false;
        }

        TensorPrimitives.Multiply(_passedOn, 1 - share, _passedOn);
        TensorPrimitives.MultiplyAdd(fresh, share * scale, _passedOn, _passedOn);
        return true;
    }
}
