using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Training;

/// <summary>A burst's training symbols as one branch heard them, and the measurements that can be made on them.</summary>
internal sealed class TrainingSymbols(Branch branch, FrameLayout layout)
{
    /// <summary>The measured noise still holds the impulses, so the canceller is told to expect only this share of it.</summary>
    private const float SteadyShareOfNoise = 0.3f;

    /// <summary>A few bins at a filter's edge must not pass for a changed line.</summary>
    private const float MaxMisfitOfBin = 8;

    private readonly int _bins = layout.Tones.BandBins, _fftSize = layout.Profile.FftSize;
    private readonly Complex32[][] _known = [KnownTones.Training(layout.Tones, 0), KnownTones.Training(layout.Tones, 1)];

    /// <summary>By parity: 1 in the bins that the symbol leaves empty, and 0 in the others.</summary>
    private readonly float[][] _isEmpty = [EmptyBins(layout, 0), EmptyBins(layout, 1)];
    private readonly DelayFinder _finder = new(layout.Profile.FftSize);
    private readonly float[] _halfWindow = Taper.Window(layout.Profile.FftSize / 2, layout.Profile.FftSize / 32);

    /// <summary>By symbol.</summary>
    private readonly float[][] _samples = BySymbol<float>(layout, layout.Profile.FftSize);
    private readonly float[][] _impulses = BySymbol<float>(layout, layout.Profile.FftSize);
    private readonly Complex32[][] _bands = BySymbol<Complex32>(layout, layout.Tones.BandBins);

    /// <summary>Scratch, for one symbol.</summary>
    private readonly float[] _scratch = new float[layout.Profile.FftSize];
    private readonly float[] _power = new float[layout.Tones.BandBins], _weights = new float[layout.Tones.BandBins];
    private readonly Complex32[] _work = new Complex32[layout.Tones.BandBins], _laterHalf = new Complex32[layout.Tones.BandBins];
    private readonly Complex32[] _cross = new Complex32[layout.Tones.BandBins];
    private BurstHeader _burst;

    public Branch Branch => branch;

    /// <summary>The noise in the symbols' empty bins, as of the last <see cref="Read"/>.</summary>
    public NoiseEstimate Noise => Branch.SteadyNoise;

    /// <summary>Of all streams together.</summary>
    public int Count => Branch.Paths.Length * _burst.TrainingSymbols;

    /// <summary>The band of the last symbol, as it was sent.</summary>
    public ReadOnlySpan<Complex32> LastSent => Known(Count - 1);

    /// <summary>The RMS of the symbols' band, as an amplitude in one bin.</summary>
    public float Level => MathF.Sqrt(Energy(0, Count) / (_burst.TrainingSymbols * _bins));

    /// <summary>The mean over the filled bins of the log of their power over the noise: a measure of what the branch could carry.</summary>
    public double Quality()
    {
        double sum = 0, count = 1;
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<float> isEmpty = IsEmpty(symbol), snr = PowerOverNoise(symbol);
            for (int i = 0; i < _bins; i++)
            {
                sum += (1 - isEmpty[i]) * MathF.Log(1 + snr[i]);
                count += 1 - isEmpty[i];
            }
        }

        return sum / count;
    }

    /// <summary>The squared correlation of the noise in the empty bins with another branch's: near 1 if the two are one signal.</summary>
    public double NoiseCoherence(TrainingSymbols other)
    {
        Complex32 cross = default;
        double own = 1e-30, others = 1e-30;
        for (int symbol = 0; symbol < Count; symbol++)
        {
            TensorPrimitives.Divide(IsEmpty(symbol), Noise.Power, _weights);
            for (int i = 0; i < _bins; i++)
            {
                cross += _bands[symbol][i].TimesConjugate(other._bands[symbol][i]) * _weights[i];
                own += _bands[symbol][i].Power * _weights[i];
                others += other._bands[symbol][i].Power * _weights[i];
            }
        }

        return cross.Power / (own * others);
    }

    public void Begin(BurstHeader burst)
    {
        _burst = burst;
        for (int symbol = 0; symbol < Count; symbol++)
        {
            Array.Clear(_impulses[symbol]);
        }
    }

    /// <summary>Cuts the symbols out afresh, less the impulses found so far.</summary>
    public void Read(double position, double step)
    {
        for (int symbol = 0; symbol < Count; symbol++)
        {
            branch.Window.Read(position + symbol * layout.SymbolSamples * step, step, _samples[symbol]);
            TensorPrimitives.Subtract<float>(_samples[symbol], _impulses[symbol], _samples[symbol]);
            branch.Window.Transform(_samples[symbol], _bands[symbol]);
        }

        Noise.Floor = branch.Noise.Floor;
        MeasureNoise(Noise);
    }

    public void MeasureNoise(NoiseEstimate noise)
    {
        noise.Reset();
        for (int symbol = 0; symbol < Count; symbol++)
        {
            Spectrum.Power(_bands[symbol], _power);
            noise.Observe(_power, IsEmpty(symbol));
        }

        noise.Refresh();
    }

    /// <summary>Adds the symbols to the branch's channel estimates.</summary>
    public void Observe(float trust)
    {
        for (int symbol = 0; symbol < Count; symbol++)
        {
            // A clatter may hit one symbol and spare the next.
            float noiseOverMean = 2 * TensorPrimitives.Dot(PowerOverNoise(symbol), IsEmpty(symbol)) / _bins;
            Array.Fill(_weights, trust / Math.Max(noiseOverMean / Math.Max(2 - noiseOverMean, 0.02f), 1));
            Path(symbol).Observe(_bands[symbol], Known(symbol), _weights);
        }
    }

    /// <summary>Starts the branch's channel estimates afresh from the symbols.</summary>
    public void Estimate()
    {
        Array.ForEach(branch.Paths, path => path.Reset());
        branch.MainStream = Energy(_burst.TrainingSymbols, Count) > Energy(0, _burst.TrainingSymbols) ? 1 : 0;
        Observe(trust: 1);
    }

    /// <summary>
    /// Each symbol's second half repeats its first, so the lag between them is the error of the step that they were read at.
    /// </summary>
    public (double StepError, double Variance) MeasureClock(double maxOffset = ClockTracker.MaxClockOffset)
    {
        int half = _fftSize / 2;
        Array.Clear(_cross);
        for (int symbol = 0; symbol < Count; symbol++)
        {
            TransformHalf(_samples[symbol], 0, _work);
            TransformHalf(_samples[symbol], half, _laterHalf);
            TensorPrimitives.Subtract(1, IsEmpty(symbol), _weights);
            Spectrum.Scale(_work, _weights, _work);
            Spectrum.AddMatched(_laterHalf, _work, Noise.Power, _cross, snr: _power);
        }

        // Both halves are noisy, which at a low SNR costs more than the finder allows for.
        Delay lag = _finder.Find(_cross, layout.Tones.FirstBin, maxOffset * half);
        return (lag.Samples / half, 2 * lag.Variance / half / half);
    }

    /// <summary>The delay and the gain of the symbols against the channel estimate.</summary>
    public (Delay Delay, double Gain) Align(double maxSamples) => Align(maxSamples, 0, Count);

    /// <summary>How much later the last symbol lies against the channel estimate than the first does.</summary>
    public double SlipSamples(double maxSamples) =>
        Align(maxSamples, Count - 1, Count).Delay.Samples - Align(maxSamples, 0, 1).Delay.Samples;

    /// <summary>The symbols' error against the channel estimate, over what noise and the estimate's own error explain.</summary>
    public double Misfit(bool isConfirmed)
    {
        Vector<float> sum = default, count = default;
        TensorPrimitives.Max(Noise.Power, isConfirmed ? branch.Noise.Power : Noise.Power, _power);
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> known = Known(symbol), errors = Unexplained(symbol);
            ReadOnlySpan<float> weights = Path(symbol).Weight;
            for (int i = 0; i < _bins; i += ComplexVector.Count)
            {
                // After a single training symbol, the other half of the bins are only guessed and prove nothing.
                Vector<float> sent = ComplexVector.Load(known, i).Power, weight = ComplexVector.Load(weights, i);
                Vector<float> counts = Vector.GreaterThan<float>(sent * weight, default);
                Vector<float> expected = ComplexVector.Load(_power, i) * (Vector<float>.One + sent / weight);
                sum += counts & Vector.MinNative(ComplexVector.Load(errors, i).Power / expected, Vector.Create(MaxMisfitOfBin));
                count += counts & Vector<float>.One;
            }
        }

        return Vector.Sum(sum) / Math.Max(Vector.Sum(count), 1);
    }

    /// <summary>Looks for impulses in what the channel estimate leaves unexplained. The next <see cref="Read"/> takes them out.</summary>
    public bool FindImpulses()
    {
        // A few impulses leave dips in the noise's spectrum, and the canceller must not lean on those bins alone.
        TensorPrimitives.Max(Noise.Power, SampleSearch.RoughMedian(Noise.Power), _power);
        TensorPrimitives.Multiply(_power, SteadyShareOfNoise, _power);
        bool found = false;
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> errors = Unexplained(symbol);
            if (branch.Canceller.StandsOut(errors, _power) && branch.Canceller.TryEstimate(errors, _power, _scratch))
            {
                TensorPrimitives.Add<float>(_impulses[symbol], _scratch, _impulses[symbol]);
                found = true;
            }
        }

        return found;
    }

    private static T[][] BySymbol<T>(FrameLayout layout, int length) =>
        Jagged.Of<T>(layout.Profile.Channels * BurstHeader.MaxTrainingSymbols, length);

    private static float[] EmptyBins(FrameLayout layout, int parity) =>
        Array.ConvertAll(KnownTones.Training(layout.Tones, parity), tone => tone == default ? 1f : 0);

    private (Delay Delay, double Gain) Align(double maxSamples, int firstSymbol, int endSymbol)
    {
        Array.Clear(_cross);
        Array.Clear(_power);
        for (int symbol = firstSymbol; symbol < endSymbol; symbol++)
        {
            Array.Clear(_work);
            Spectrum.AddProduct(Path(symbol).Response, Known(symbol), 1, _work);
            Spectrum.AddMatched(_bands[symbol], _work, branch.Noise.Power, _cross, _power);
        }

        Delay delay = _finder.Find(_cross, layout.Tones.FirstBin, maxSamples);
        return (delay, delay.Correlation / (TensorPrimitives.Sum<float>(_power) + 1e-20));
    }

    /// <summary>
    /// The half is tapered. Cut off square, it would leak into any dead part of the band, where the low noise gives that the most weight.
    /// </summary>
    private void TransformHalf(ReadOnlySpan<float> samples, int start, Span<Complex32> band)
    {
        Array.Clear(_scratch);
        TensorPrimitives.Multiply(samples.Slice(start, _halfWindow.Length), _halfWindow, _scratch.AsSpan(start));
        branch.Window.Transform(_scratch, band);
    }

    private float Energy(int symbol, int endSymbol) =>
        symbol == endSymbol ? 0 : TensorPrimitives.SumOfSquares<float>(_bands[symbol].AsSpan().AsFloats()) + Energy(symbol + 1, endSymbol);

    private float[] PowerOverNoise(int symbol)
    {
        Spectrum.Power(_bands[symbol], _power);
        TensorPrimitives.Divide(_power, Noise.Power, _power);
        return _power;
    }

    /// <summary>A symbol less what the channel estimate makes of it.</summary>
    private Complex32[] Unexplained(int symbol)
    {
        _bands[symbol].CopyTo(_work, 0);
        Spectrum.AddProduct(Path(symbol).Response, Known(symbol), -1, _work);
        return _work;
    }

    private int Parity(int symbol) => (_burst.FirstParity + symbol % _burst.TrainingSymbols) % 2;

    private Complex32[] Known(int symbol) => _known[Parity(symbol)];

    private float[] IsEmpty(int symbol) => _isEmpty[Parity(symbol)];

    private ChannelEstimate Path(int symbol) => branch.Paths[symbol / _burst.TrainingSymbols];
}
