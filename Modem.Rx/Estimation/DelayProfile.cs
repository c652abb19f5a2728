using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;
using static PlcModem.Dsp.Numerics.ComplexVector;

namespace PlcModem.Rx.Estimation;

/// <summary>The power of the line's echoes against their delay, with the noise taken out. Delay 0 just fills the FFT window.</summary>
internal sealed class DelayProfile(int fftSize, int bins)
{
    /// <summary>Noise alone passes at one delay in 400.</summary>
    private const float EchoOverNoise = 6;

    /// <summary>Reverberation is weak at each delay, but lifts the mean of many.</summary>
    private const float ReverberationOverNoise = 1.8f;

    private const int ReverberationCells = 12;

    /// <summary>A Hann window keeps the band's edges from passing for echoes.</summary>
    private readonly float[] _window = Taper.Window(bins, bins / 2);
    private readonly Fft _fft = new(fftSize);
    private readonly Complex32[] _taps = new Complex32[fftSize];
    private readonly float[] _power = new float[fftSize];
    private readonly float[] _powerAround = new float[fftSize];
    private readonly MovingSum _around = new(fftSize, fftSize / 2);
    private readonly double[] _sums = new double[fftSize + 1];

    /// <summary>The mean variance of the measured bins.</summary>
    public double NoisePower { get; private set; }

    private int Earliest => -fftSize / 8;

    /// <param name="response">The measured response.</param>
    /// <param name="precision">1 over each bin's variance; 0 for a bin that was not measured.</param>
    public void Measure(ReadOnlySpan<Complex32> response, ReadOnlySpan<float> precision)
    {
        Array.Clear(_taps);
        double windowEnergy = 1e-20, noise = 0;
        Span<bool> hasParity = [false, false];
        for (int bin = 0; bin < bins; bin++)
        {
            if (precision[bin] > 0)
            {
                hasParity[bin & 1] = true;
                _taps[bin] = response[bin] * _window[bin];
                windowEnergy += _window[bin] * _window[bin];
                noise += _window[bin] * _window[bin] / precision[bin];
            }
        }

        // Where only every other bin was measured, however often, the delays repeat after half a symbol.
        int delays = hasParity[0] && hasParity[1] ? fftSize : fftSize / 2;
        _fft.Inverse(_taps, _taps);
        float scale = (float)(1 / (delays * windowEnergy));
        float floor = (float)noise * scale;
        NoisePower = noise / windowEnergy;
        Spectrum.Power(_taps.AsSpan(fftSize + Earliest), _power);
        Spectrum.Power(_taps.AsSpan(0, fftSize + Earliest), _power.AsSpan(-Earliest));
        TensorPrimitives.Multiply(_power, scale, _power);
        _power.AsSpan(delays).Clear();
        int reach = Math.Min(ReverberationCells * fftSize / bins, delays / 2);
        TensorPrimitives.Min(_power, EchoOverNoise * floor, _powerAround);
        _around.Apply(_powerAround.AsSpan(0, delays), reach, _powerAround, wraps: true);
        for (int i = 0; i < delays; i += Count)
        {
            Vector<float> power = Load(_power, i), noiseFloor = Vector.Create(floor);
            Vector<float> isEcho = Vector.GreaterThan<float>(power, EchoOverNoise * noiseFloor)
                | Vector.GreaterThan<float>(Load(_powerAround, i), ReverberationOverNoise * (2 * reach + 1) * noiseFloor);
            Store(isEcho & Vector.MaxNative(power - noiseFloor, default), _power, i);
        }
    }

    /// <summary>The correlation of the response between bins 0, 1, 2 … apart. It needs double precision.</summary>
    public void Correlate(Span<Complex> correlation) =>
        PartialDft.Transform(_power.AsSpan(0, _power.AsSpan().LastIndexOfAnyExcept(0f) + 1), fftSize, Earliest, correlation);

    /// <summary>The share of the power that the guard does not absorb, each path counted by how much of the window it misses.</summary>
    public double Spill(int guardSamples)
    {
        Vector<float> spill = default;
        for (int i = 0; i < fftSize; i += Count)
        {
            Vector<float> delay = Vector<float>.Indices + Vector.Create<float>(i + Earliest);
            var missed = Vector.MaxNative(Vector.MaxNative(delay - Vector.Create<float>(guardSamples), -delay), default) / fftSize;
            spill += Load(_power, i) * missed * (Vector.Create(2f) - missed);
        }

        return Vector.Sum(spill) / (TensorPrimitives.Sum<float>(_power) + 1e-30);
    }

    /// <summary>The least delay beyond which no more than this share of the power arrives.</summary>
    public int Reach(double share)
    {
        double allowed = share * TensorPrimitives.Sum<float>(_power), later = 0;
        int end = fftSize;
        while (end > -Earliest && (later += _power[end - 1]) <= allowed)
        {
            end--;
        }

        return end + Earliest;
    }

    /// <summary>The profile from delay 0 in equal steps, in decibels against the strongest.</summary>
    public void Summarise(int stepSamples, Span<float> decibels)
    {
        const float Floor = 1e-8f;
        for (int step = 0; step < decibels.Length; step++)
        {
            decibels[step] = TensorPrimitives.Sum<float>(_power.AsSpan(step * stepSamples - Earliest, stepSamples));
        }

        float strongest = TensorPrimitives.Max<float>(decibels) + 1e-30f;
        foreach (ref float step in decibels)
        {
            step = (float)Decibels.FromPower(step / strongest + Floor);
        }
    }

    /// <summary>How much later the window should open, so that the least echo spills out of the guard. It stays put for a trifle.</summary>
    public int BestShift(int guardSamples, int maxShift)
    {
        double sum = 0;
        for (int i = 0; i < fftSize; i++)
        {
            sum += _power[i];
            _sums[i + 1] = sum;
        }

        int margin = Math.Min(guardSamples / 8, 4);
        double trifle = 0.2 * NoisePower + 1e-8 * _sums[fftSize];
        int shift = 0;
        while (shift < maxShift && Late(shift) - Early(shift + 1) > trifle)
        {
            shift++;
        }

        while (shift > -maxShift && shift <= 0 && Early(shift) - Late(shift - 1) > trifle)
        {
            shift--;
        }

        return shift;

        double Early(int by) => Before(by + margin);
        double Late(int by) => _sums[fftSize] - Before(by + guardSamples - margin + 1);
        double Before(int delay) => _sums[Math.Clamp(delay - Earliest, 0, fftSize)];
    }
}
