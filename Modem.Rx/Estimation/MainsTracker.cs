using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// Finds the mains period in the envelope of the symbols' errors, and measures that against the mains phase: cyclostationary detection by
/// a bank of correlators near 100 and 120 Hz, and then synchronous averaging. The error holds both the noise and the change of the
/// response within a half-cycle.
/// </summary>
internal sealed class MainsTracker
{
    /// <summary>Steps of phase in one half-cycle.</summary>
    public const int Steps = 20;

    /// <summary>This much of the band resolves a step of phase.</summary>
    public const double LeastBandHz = 3000;

    /// <summary>The correlators reach 0.5 Hz to each side of 50 and 60 Hz, as far as a grid strays.</summary>
    private const int Reach = 10;
    private const double SpacingHz = 0.1;

    /// <summary>Longer would be surer, but would lose a mains frequency between two correlators.</summary>
    private const double MemorySeconds = 2;

    /// <summary>Stationary noise passes this in under one look of a million.</summary>
    private const double MinNats = 18;

    /// <summary>A lone impulse counts for no more than this many times the mean.</summary>
    private const float MaxOverMean = 12;

    private static readonly double[] NominalHz = [100, 120];

    private readonly double _symbolSeconds;
    private readonly int _firstBin;
    private readonly int _bins;
    private readonly Fft _fft;
    private readonly Complex32[] _samples;
    private readonly float[] _envelope;
    private readonly float[][] _cosines, _sines;
    private readonly Complex[] _correlators = new Complex[NominalHz.Length * (2 * Reach + 1)];
    private readonly (double Sum, double Count)[] _byPhase = new (double, double)[Steps];
    private double _chanceEnergy;
    private double _lastSeconds;
    private double _startCycles;
    private int _best;

    /// <param name="layout">The symbols.</param>
    /// <param name="bandHz">How much of the middle of their band to watch, at least. More is surer, and costs more.</param>
    public MainsTracker(FrameLayout layout, double bandHz)
    {
        _symbolSeconds = (double)layout.Profile.FftSize / layout.Profile.SampleRateHz;
        _fft = new Fft((int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(bandHz * _symbolSeconds, 32)));
        _bins = Math.Min(_fft.Size, layout.Tones.BandBins);
        _firstBin = (layout.Tones.BandBins - _bins) / 2;
        _samples = new Complex32[_fft.Size];
        _envelope = new float[_fft.Size];
        _cosines = Array.ConvertAll(NominalHz, hertz => Wave(Math.Cos, hertz));
        _sines = Array.ConvertAll(NominalHz, hertz => Wave(Math.Sin, hertz));

        // The waves have no mean, or the rate at which symbols come could pass for the mains.
        float[] Wave(Func<double, double> shape, double hertz)
        {
            float[] wave = [.. Enumerable.Range(0, _fft.Size).Select(i => (float)shape(Math.Tau * hertz * _symbolSeconds * i / _fft.Size))];
            TensorPrimitives.Subtract(wave, TensorPrimitives.Average<float>(wave), wave);
            return wave;
        }
    }

    public bool IsLocked { get; private set; }

    public double MainsHz => HertzOf(_best) / 2;

    /// <summary>Follows the period by one symbol, and adds that to the average once the period is found.</summary>
    /// <param name="error">The symbol's band, less what was sent.</param>
    /// <param name="noise">The usual power of that in each bin.</param>
    /// <param name="startSeconds">When its window opened, on the input's clock.</param>
    public void Observe(ReadOnlySpan<Complex32> error, ReadOnlySpan<float> noise, double startSeconds)
    {
        double kept = Math.Exp(-Math.Abs(startSeconds - _lastSeconds) / MemorySeconds);
        _lastSeconds = startSeconds;
        Load(error, noise);
        Correlate(startSeconds, kept);
        for (int step = 0; step < Steps; step++)
        {
            _byPhase[step] = IsLocked ? (_byPhase[step].Sum * kept, _byPhase[step].Count * kept) : default;
        }

        Fold(startSeconds);
    }

    /// <summary>Starts the average afresh, with the period and the phase as they stand.</summary>
    public void ClearAverage() => Array.Clear(_byPhase);

    /// <summary>Adds a symbol to the average alone. It takes what <see cref="Observe"/> takes.</summary>
    public void Average(ReadOnlySpan<Complex32> error, ReadOnlySpan<float> noise, double startSeconds)
    {
        Load(error, noise);
        Fold(startSeconds);
    }

    /// <summary>
    /// The linear MMSE estimate of each watched bin's noise from the errors in the others, over its RMS. It takes what
    /// <see cref="Observe"/> takes, and is valid until the next call.
    /// </summary>
    public ReadOnlySpan<Complex32> EstimateNoise(ReadOnlySpan<Complex32> error, ReadOnlySpan<float> noise, double startSeconds)
    {
        // The errors' power is a share s of the noise's, and s + s²w where the noise is 1 + w times its mean. The weight is w / (1 + sw).
        Load(error, noise);
        Span<float> weights = _envelope;
        for (int i = 0; i < weights.Length; i++)
        {
            weights[i] = MathF.Sqrt(_bins) / weights.Length / PowerAt(StepAt(startSeconds + _symbolSeconds * i / weights.Length));
        }

        // With no mean, no tone's estimate rests on its own error.
        TensorPrimitives.Subtract(TensorPrimitives.Average<float>(weights), weights, weights);
        Spectrum.Scale(_samples, weights, _samples);
        _fft.Forward(_samples, _samples);
        return _samples;
    }

    /// <summary>The error's power at each step of phase, in decibels over the quietest.</summary>
    public void Summarise(Span<float> decibels)
    {
        for (int step = 0; step < Steps; step++)
        {
            decibels[step] = (float)Decibels.FromPower(PowerAt(step));
        }

        TensorPrimitives.Subtract(decibels, TensorPrimitives.Min<float>(decibels), decibels);
    }

    private static double HertzOf(int correlator) =>
        NominalHz[correlator / (2 * Reach + 1)] + (correlator % (2 * Reach + 1) - Reach) * SpacingHz;

    private float PowerAt(int step) => (float)((_byPhase[step].Sum + 0.01) / (_byPhase[step].Count + 0.01));

    /// <summary>Phase 0 is the trough of the envelope's fundamental, so the loud part lies in the middle.</summary>
    private int StepAt(double seconds) => (int)((long)((HertzOf(_best) * seconds + _startCycles) * Steps) % Steps + Steps) % Steps;

    private void Fold(double startSeconds)
    {
        for (int i = 0; i < _envelope.Length && IsLocked; i++)
        {
            ref (double Sum, double Count) step = ref _byPhase[StepAt(startSeconds + _symbolSeconds * i / _envelope.Length)];
            step = (step.Sum + _envelope[i], step.Count + 1);
        }
    }

    private void Load(ReadOnlySpan<Complex32> error, ReadOnlySpan<float> noise)
    {
        Array.Clear(_samples);
        Span<float> scales = _envelope.AsSpan(0, _bins);
        TensorPrimitives.Multiply(noise.Slice(_firstBin, _bins), _bins, scales);
        TensorPrimitives.ReciprocalSqrt(scales, scales);
        Spectrum.Scale(error.Slice(_firstBin, _bins), scales, _samples);
        _fft.Inverse(_samples, _samples);
        Spectrum.Power(_samples, _envelope);
        TensorPrimitives.MinNumber(_envelope, MaxOverMean, _envelope);
    }

    private void Correlate(double startSeconds, double kept)
    {
        double mean = TensorPrimitives.Average<float>(_envelope), middleSeconds = startSeconds + _symbolSeconds / 2;
        double variance = TensorPrimitives.SumOfSquares<float>(_envelope) - _envelope.Length * mean * mean;
        _chanceEnergy = _chanceEnergy * kept * kept + variance * _envelope.Length / _bins;
        for (int nominal = 0; nominal < NominalHz.Length; nominal++)
        {
            Complex sum = new(TensorPrimitives.Dot(_envelope, _cosines[nominal]), -TensorPrimitives.Dot(_envelope, _sines[nominal]));
            sum *= Turn((NominalHz[nominal] * startSeconds) - (Reach * SpacingHz * middleSeconds));

            // Within one symbol the neighbouring frequencies differ only in their phase.
            Complex turn = Turn(SpacingHz * middleSeconds);
            for (int i = nominal * (2 * Reach + 1); i < (nominal + 1) * (2 * Reach + 1); i++, sum *= turn)
            {
                _correlators[i] = _correlators[i] * kept + sum;
            }
        }

        for (int i = 0; i < _correlators.Length; i++)
        {
            if (Power(_correlators[i]) > Power(_correlators[_best]))
            {
                _best = i;
            }
        }

        IsLocked = Power(_correlators[_best]) > MinNats * _chanceEnergy;
        _startCycles = _correlators[_best].Phase / (2 * Math.PI) + 0.5;

        static double Power(Complex sum) => sum.Real * sum.Real + sum.Imaginary * sum.Imaginary;
        static Complex Turn(double cycles) => Complex.FromPolarCoordinates(1, -2 * Math.PI * (cycles % 1));
    }
}
