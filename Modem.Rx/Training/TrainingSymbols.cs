using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Training;

/// <summary>A burst's training symbols as one branch heard them, and the measurements that can be made on them.</summary>
internal sealed class TrainingSymbols
{
    /// <summary>The measured noise still holds the impulses, so the canceller is told to expect only this share of it.</summary>
    private const float SteadyShareOfNoise = 0.3f;

    /// <summary>A few bins at a filter's edge must not pass for a changed line.</summary>
    private const float MaxMisfitOfBin = 8;

    private readonly FrameLayout _layout;
    private readonly TonePlan _tones;
    private readonly int _fftSize;
    private readonly Complex32[][] _known;
    private readonly DelayFinder _finder;
    private readonly float[] _samples;
    private readonly float[] _impulses;
    private readonly float[] _scratch;
    private readonly float[] _variance;
    private readonly Complex32[] _bands;
    private readonly Complex32[] _work;
    private readonly Complex32[] _laterHalf;
    private readonly float[] _halfWindow;
    private readonly Complex32[] _cross;
    private readonly float[] _trust;
    private BurstHeader _burst;

    public TrainingSymbols(Branch branch, FrameLayout layout)
    {
        (Branch, _layout, _tones, _fftSize) = (branch, layout, layout.Tones, layout.Profile.FftSize);
        int most = layout.Profile.Channels * BurstHeader.MaxTrainingSymbols;
        _known = [KnownTones.Training(_tones, 0), KnownTones.Training(_tones, 1)];
        _finder = new DelayFinder(_fftSize);
        _samples = new float[most * _fftSize];
        _impulses = new float[most * _fftSize];
        _scratch = new float[_fftSize];
        _variance = new float[_tones.BandBins];
        _bands = new Complex32[most * _tones.BandBins];
        _work = new Complex32[_tones.BandBins];
        _laterHalf = new Complex32[_tones.BandBins];
        float[] edge = Taper.Rising(_fftSize / 32);
        _halfWindow = [.. edge, .. Enumerable.Repeat(1f, _fftSize / 2 - 2 * edge.Length), .. Enumerable.Reverse(edge)];
        _trust = new float[_tones.BandBins];
        _cross = new Complex32[_tones.BandBins];
    }

    public Branch Branch { get; }

    /// <summary>The noise in the symbols' empty bins, as of the last <see cref="Read"/>.</summary>
    public NoiseEstimate Noise => Branch.SteadyNoise;

    /// <summary>Of all streams together.</summary>
    public int Count => Branch.Paths.Length * _burst.TrainingSymbols;

    /// <summary>The band of the last symbol, as it was sent.</summary>
    public ReadOnlySpan<Complex32> LastSent => Known(Count - 1);

    /// <summary>The RMS of the symbols' band, as an amplitude in one bin.</summary>
    public float Level => TensorPrimitives.Norm<float>(_bands.AsSpan(0, Count * _tones.BandBins).AsFloats())
        / MathF.Sqrt(_burst.TrainingSymbols * _tones.BandBins);

    /// <summary>The mean over the filled bins of the log of their power over the noise: a measure of what the branch could carry.</summary>
    public double Quality()
    {
        (double sum, int count) = (0, 1);
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> band = Band(symbol), known = Known(symbol);
            for (int i = 0; i < band.Length; i++)
            {
                (sum, count) = known[i] == default ? (sum, count) : (sum + MathF.Log(1 + band[i].Power / Noise.Power[i]), count + 1);
            }
        }

        return sum / count;
    }

    /// <summary>The squared correlation of the noise in the empty bins with another branch's: near 1 if the two are one signal.</summary>
    public double NoiseCoherence(TrainingSymbols other)
    {
        (Complex32 cross, double own, double others) = (default, 1e-30, 1e-30);
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> band = Band(symbol), otherBand = other.Band(symbol), known = Known(symbol);
            for (int i = 0; i < band.Length; i++)
            {
                float weight = known[i] == default ? 1 / Noise.Power[i] : 0;
                cross += band[i].TimesConjugate(otherBand[i]) * weight;
                (own, others) = (own + band[i].Power * weight, others + otherBand[i].Power * weight);
            }
        }

        return cross.Power / (own * others);
    }

    public void Begin(BurstHeader burst)
    {
        _burst = burst;
        _impulses.AsSpan(0, Count * _fftSize).Clear();
    }

    /// <summary>Cuts the symbols out afresh, less the impulses found so far.</summary>
    public void Read(double position, double step)
    {
        for (int symbol = 0; symbol < Count; symbol++)
        {
            Span<float> samples = Samples(_samples, symbol);
            Branch.Window.Read(position + symbol * _layout.SymbolSamples * step, step, samples);
            TensorPrimitives.Subtract<float>(samples, Samples(_impulses, symbol), samples);
            Branch.Window.Transform(samples, Band(symbol));
        }

        Noise.Floor = Branch.Noise.Floor;
        MeasureNoise(Noise);
    }

    public void MeasureNoise(NoiseEstimate noise)
    {
        noise.Reset();
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> band = Band(symbol), known = Known(symbol);
            for (int i = 0; i < band.Length; i++)
            {
                if (known[i] == default)
                {
                    noise.Observe(i, band[i].Power);
                }
            }
        }

        noise.Refresh();
    }

    /// <summary>Adds the symbols to the branch's channel estimates.</summary>
    public void Observe(float trust)
    {
        for (int symbol = 0; symbol < Count; symbol++)
        {
            // A clatter may hit one symbol and spare the next.
            _trust.AsSpan().Fill(trust / Math.Max(NoiseOverMean(symbol) / Math.Max(2 - NoiseOverMean(symbol), 0.02f), 1));
            Path(symbol).Observe(Band(symbol), Known(symbol), _trust);
        }
    }

    /// <summary>Starts the branch's channel estimates afresh from the symbols.</summary>
    public void Estimate()
    {
        float loudest = -1;
        for (int stream = 0, cells = _burst.TrainingSymbols * _tones.BandBins; stream < Branch.Paths.Length; stream++)
        {
            Branch.Paths[stream].Reset();
            float level = TensorPrimitives.Norm<float>(_bands.AsSpan(stream * cells, cells).AsFloats());
            (Branch.MainStream, loudest) = level > loudest ? (stream, level) : (Branch.MainStream, loudest);
        }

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
            TransformHalf(Samples(_samples, symbol), 0, _work);
            TransformHalf(Samples(_samples, symbol), half, _laterHalf);
            ReadOnlySpan<Complex32> known = Known(symbol);
            for (int i = 0; i < known.Length; i++)
            {
                if (known[i] != default)
                {
                    _cross[i] += _laterHalf[i].TimesConjugate(_work[i]) * (1 / Noise.Power[i]);
                }
            }
        }

        // Both halves are noisy, which at a low SNR costs more than the finder allows for.
        Delay lag = _finder.Find(_cross, _tones.FirstBin, maxOffset * half);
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
        (double sum, int count) = (0, 0);
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> band = Band(symbol), known = Known(symbol), response = Path(symbol).Response;
            for (int i = 0; i < band.Length; i++)
            {
                // After a single training symbol, the other half of the bins are only guessed and prove nothing.
                if (known[i] != default && Path(symbol).Weight[i] > 0)
                {
                    float noise = isConfirmed ? Math.Max(Noise.Power[i], Branch.Noise.Power[i]) : Noise.Power[i];
                    float expected = noise * (1 + known[i].Power / Path(symbol).Weight[i]);
                    sum += Math.Min((band[i] - response[i] * known[i]).Power / expected, MaxMisfitOfBin);
                    count++;
                }
            }
        }

        return sum / Math.Max(count, 1);
    }

    /// <summary>Looks for impulses in what the channel estimate leaves unexplained. The next <see cref="Read"/> takes them out.</summary>
    public bool FindImpulses()
    {
        // A few impulses leave dips in the noise's spectrum, and the canceller must not lean on those bins alone.
        TensorPrimitives.Max(Noise.Power, SampleSearch.RoughMedian(Noise.Power), _variance);
        TensorPrimitives.Multiply(_variance, SteadyShareOfNoise, _variance);
        bool found = false;
        for (int symbol = 0; symbol < Count; symbol++)
        {
            ReadOnlySpan<Complex32> band = Band(symbol), known = Known(symbol), response = Path(symbol).Response;
            for (int i = 0; i < band.Length; i++)
            {
                _work[i] = band[i] - response[i] * known[i];
            }

            if (Branch.Canceller.StandsOut(_work, _variance) && Branch.Canceller.TryEstimate(_work, _variance, _scratch))
            {
                TensorPrimitives.Add<float>(Samples(_impulses, symbol), _scratch, Samples(_impulses, symbol));
                found = true;
            }
        }

        return found;
    }

    private (Delay Delay, double Gain) Align(double maxSamples, int firstSymbol, int endSymbol)
    {
        Array.Clear(_cross);
        double energy = 1e-20;
        for (int symbol = firstSymbol; symbol < endSymbol; symbol++)
        {
            ReadOnlySpan<Complex32> band = Band(symbol), known = Known(symbol), response = Path(symbol).Response;
            for (int i = 0; i < band.Length; i++)
            {
                Complex32 expected = response[i] * known[i];
                float precision = 1 / Branch.Noise.Power[i];
                _cross[i] += band[i].TimesConjugate(expected) * precision;
                energy += expected.Power * precision;
            }
        }

        Delay delay = _finder.Find(_cross, _tones.FirstBin, maxSamples);
        return (delay, delay.Correlation / energy);
    }

    /// <summary>
    /// The half is tapered. Cut off square, it would leak into any dead part of the band, where the low noise gives that the most weight.
    /// </summary>
    private void TransformHalf(ReadOnlySpan<float> samples, int start, Span<Complex32> band)
    {
        Array.Clear(_scratch);
        TensorPrimitives.Multiply(samples.Slice(start, _halfWindow.Length), _halfWindow, _scratch.AsSpan(start));
        Branch.Window.Transform(_scratch, band);
    }

    /// <summary>The noise in one symbol's empty bins, over that in all symbols'.</summary>
    private float NoiseOverMean(int symbol)
    {
        ReadOnlySpan<Complex32> band = Band(symbol), known = Known(symbol);
        float sum = 0;
        for (int i = 0; i < band.Length; i++)
        {
            sum += known[i] == default ? band[i].Power / Noise.Power[i] : 0;
        }

        return 2 * sum / band.Length;
    }

    private Span<float> Samples(float[] all, int symbol) => all.AsSpan(symbol * _fftSize, _fftSize);

    private Span<Complex32> Band(int symbol) => _bands.AsSpan(symbol * _tones.BandBins, _tones.BandBins);

    private ReadOnlySpan<Complex32> Known(int symbol) => _known[(_burst.FirstParity + symbol % _burst.TrainingSymbols) % 2];

    private ChannelEstimate Path(int symbol) => Branch.Paths[symbol / _burst.TrainingSymbols];
}
