using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;

namespace PlcModem.Tx.Peaks;

/// <summary>
/// The inverse FFT, with the true peak held under a ceiling. Each peak above it is cancelled by a pulse made of the symbol's own bins,
/// so nothing leaves the band, and the wanted signal keeps its gain. Where that would distort dense constellations too much,
/// the whole symbol is backed off too, which the receiver sees in the pilots.
/// </summary>
internal sealed class PeakLimiter
{
    /// <summary>At nine samples to the highest tone's cycle, a peak of a wide band is missed by less than 0.2 dB.</summary>
    public const int WideBandSamplesPerCycle = 9;

    /// <summary>A narrow band's peak is as sharp as its highest tone's, and needs this many for the same.</summary>
    public const int NarrowBandSamplesPerCycle = 16;

    private const int MaxRounds = 24;

    /// <summary>Pulses disturb each other, so aiming a little low ends the search rounds sooner.</summary>
    private const float AimOverCeiling = 0.99f;

    private readonly float[] _pulse;
    private readonly float[] _sensitivity;
    private readonly float _ceiling;
    private readonly int _oversampling;
    private readonly int _pulseReach;
    private readonly RealFft _fft;
    private readonly Complex32[] _bins;
    private readonly Complex32[] _excessBins;
    private readonly float[] _dense;
    private readonly float[] _excess;
    private float _peak;

    /// <param name="fftSize">Samples in a symbol.</param>
    /// <param name="tolerance">For each bin up to the highest in use, the RMS of the noise that it just bears; 0 keeps it clean.</param>
    /// <param name="ceiling">The highest amplitude let through.</param>
    /// <param name="samplesPerCycle">How finely peaks are looked for, in samples to the highest tone's cycle.</param>
    public PeakLimiter(int fftSize, float[] tolerance, float ceiling, int samplesPerCycle)
    {
        _ceiling = ceiling;
        _oversampling = 1;
        while (_oversampling * fftSize < samplesPerCycle * (tolerance.Length - 1))
        {
            _oversampling *= 2;
        }

        int size = _oversampling * fftSize;
        float sum = TensorPrimitives.Sum(tolerance);
        _pulse = [.. tolerance.Select(share => share / (2 * sum))];
        int usedBins = tolerance.Count(share => share > 0);
        _sensitivity = [.. tolerance.Select(share => share > 0 ? 1 / (share * share * usedBins) : 0)];
        float effectiveBins = sum * sum / TensorPrimitives.SumOfSquares(tolerance);
        _pulseReach = Math.Clamp((int)(0.6f * size / effectiveBins), 1, size / 4);
        _fft = new RealFft(size);
        _bins = new Complex32[size / 2 + 1];
        _excessBins = new Complex32[size / 2 + 1];
        _dense = new float[size];
        _excess = new float[size];
    }

    public static int SamplesPerCycle(int firstBin, int lastBin) =>
        3 * firstBin > lastBin ? NarrowBandSamplesPerCycle : WideBandSamplesPerCycle;

    /// <summary>Takes in a symbol.</summary>
    /// <returns>Its true peak as it stands.</returns>
    public float Load(ReadOnlySpan<Complex32> bins)
    {
        bins[.._pulse.Length].CopyTo(_bins);
        return _peak = Synthesise();
    }

    /// <summary>The gain that suits the loaded symbol.</summary>
    /// <param name="step">The nepers in each step by which it may be backed off; 0 if it may not.</param>
    public float BackOffGain(double step) => _peak > _ceiling && step > 0 ? LeastHarmfulGain(_peak, step) : 1;

    /// <summary>Loads and limits a symbol that may not be backed off.</summary>
    public void Modulate(ReadOnlySpan<Complex32> bins, Span<float> samples)
    {
        Load(bins);
        Limit(bins, 1, samples);
    }

    /// <param name="bins">The loaded symbol.</param>
    /// <param name="gain">What it is backed off by.</param>
    /// <param name="samples">Gets it in time.</param>
    public void Limit(ReadOnlySpan<Complex32> bins, float gain, Span<float> samples)
    {
        (float peak, float ceiling) = (_peak, _ceiling / gain);
        for (int round = 0; round < MaxRounds && peak > ceiling; round++)
        {
            FindPulses(ceiling);
            for (int bin = 0; bin < _pulse.Length; bin++)
            {
                _bins[bin] -= _excessBins[bin] * _pulse[bin];
            }

            RestoreGain(bins[.._pulse.Length]);
            peak = Synthesise();
        }

        float scale = _ceiling / Math.Max(peak, ceiling);
        for (int i = 0; i < samples.Length; i++)
        {
            samples[i] = _dense[i * _oversampling] * scale;
        }
    }

    /// <summary>
    /// Backing off raises the noise; cancelling what is left of the peaks adds distortion, by about the square of their excess.
    /// </summary>
    private float LeastHarmfulGain(float peak, double step)
    {
        FindPulses(_ceiling);
        double distortion = 0;
        for (int bin = 0; bin < _pulse.Length; bin++)
        {
            distortion += _excessBins[bin].Power * _pulse[bin] * _pulse[bin] * _sensitivity[bin];
        }

        double fullExcess = peak - AimOverCeiling * _ceiling;
        (double best, double leastHarm) = (1, 1 + distortion);
        for (double gain = 1; peak * gain > _ceiling && gain * Math.Exp(-step) >= FrameLayout.LeastBackOffGain;)
        {
            gain *= Math.Exp(-step);
            double excess = peak * gain > _ceiling ? (peak - AimOverCeiling * _ceiling / gain) / fullExcess : 0;
            double harm = 1 / (gain * gain) + distortion * excess * excess;
            (best, leastHarm) = harm < leastHarm ? (gain, harm) : (best, leastHarm);
        }

        return (float)best;
    }

    private float Synthesise()
    {
        _fft.Inverse(_bins, _dense);
        return MathF.Abs(TensorPrimitives.MaxMagnitude<float>(_dense));
    }

    /// <summary>Leaves the spectrum of the peaks' excess in <see cref="_excessBins"/>.</summary>
    private void FindPulses(float ceiling)
    {
        float aim = AimOverCeiling * ceiling;
        Array.Clear(_excess);
        for (int i = SampleSearch.NextAbove(_dense, 0, aim); i < _dense.Length; i = SampleSearch.NextAbove(_dense, i + 1, aim))
        {
            if (IsHighestNearby(i))
            {
                _excess[i] = _dense[i] - MathF.CopySign(aim, _dense[i]);
            }
        }

        _fft.Forward(_excess, _excessBins);
    }

    /// <summary>One pulse lowers everything within its main lobe; one for each peak there would overshoot.</summary>
    private bool IsHighestNearby(int at)
    {
        float height = MathF.Abs(_dense[at]);
        for (int distance = 1; distance <= _pulseReach; distance++)
        {
            int before = at >= distance ? at - distance : at - distance + _dense.Length;
            int after = at + distance < _dense.Length ? at + distance : at + distance - _dense.Length;
            if (MathF.Abs(_dense[before]) >= height || MathF.Abs(_dense[after]) > height)
            {
                return false;
            }
        }

        return true;
    }

    /// <summary>Limiting shrinks the wanted signal, which the receiver would take for a change in the line.</summary>
    private void RestoreGain(ReadOnlySpan<Complex32> wantedBins)
    {
        ReadOnlySpan<float> wanted = MemoryMarshal.Cast<Complex32, float>(wantedBins);
        Span<float> limited = MemoryMarshal.Cast<Complex32, float>(_bins.AsSpan(0, wantedBins.Length));
        float gain = TensorPrimitives.Dot<float>(wanted, limited) / TensorPrimitives.SumOfSquares(wanted);
        TensorPrimitives.MultiplyAdd(wanted, 1 - gain, limited, limited);
    }
}
