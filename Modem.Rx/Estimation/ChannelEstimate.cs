using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using static PlcModem.Dsp.Numerics.ComplexVector;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// The line's response in each bin of the band: a running least-squares estimate from known and decided symbols.
/// While few have been seen, it is smoothed across the bins.
/// </summary>
internal sealed class ChannelEstimate(int fftSize, int firstBin, int bins, float maxMemorySymbols = float.MaxValue)
{
    /// <summary>A mean of this many symbols adds 0.05 dB to the noise. A longer one would lag a drifting line for no gain.</summary>
    private const float MemorySymbols = 48;

    /// <summary>By now a bin's own mean is within 0.2 dB of perfect, and smoothing is no longer worth its time.</summary>
    private const int SettledSymbols = 24;

    /// <summary>The mean is smoothed again once this share of it is new. Less follows a drift sooner, at a high cost in time.</summary>
    private const float SmoothedEveryMemoryShare = 0.3f;

    /// <summary>What a smoothed value is worth, in symbols, in a bin that only training visits.</summary>
    private const float SmoothedWeight = 8;

    private readonly Complex32[] _mean = new Complex32[bins];
    private readonly Complex32[] _smoothed = new Complex32[bins];
    private readonly float[] _weight = new float[bins];
    private readonly float[] _precision = new float[bins];
    private readonly DelayProfile _delays = new(fftSize, bins);
    private readonly ResponseSmoother _smoother = new(bins);
    private readonly float _memory = Math.Clamp(maxMemorySymbols, SmoothedWeight, MemorySymbols);
    private int _symbols;
    private int _symbolsSmoothed;
    private int _symbolsSinceSmoothed;
    private int _symbolsSinceDelays;

    /// <summary>As of the last <see cref="Refresh"/>.</summary>
    public ReadOnlySpan<Complex32> Response => IsSettled ? _mean : _smoothed;

    /// <summary>The energy that each bin's mean rests on, in symbols of unit power.</summary>
    public ReadOnlySpan<float> Weight => _weight;

    public bool IsSettled { get; private set; }

    public void Reset()
    {
        Array.Clear(_weight);
        Array.Clear(_mean);
        _symbols = _symbolsSmoothed = 0;
        IsSettled = false;
    }

    /// <summary>The line has changed: what was seen so far now counts as one symbol.</summary>
    public void Discount()
    {
        _symbols = 2;
        _symbolsSmoothed = 0;
        IsSettled = false;
        TensorPrimitives.Min(_weight, 1, _weight);
    }

    /// <param name="heard">One symbol's band.</param>
    /// <param name="sent">What was sent in it; 0 where nothing, or nothing known.</param>
    /// <param name="trust">For each bin, 1 at the usual noise and less where it was hit.</param>
    /// <param name="isWhole">Whether it counts towards the symbols after which the estimate has settled.</param>
    public void Observe(ReadOnlySpan<Complex32> heard, ReadOnlySpan<Complex32> sent, ReadOnlySpan<float> trust, bool isWhole = true)
    {
        for (int bin = 0; bin < bins; bin += Count)
        {
            ComplexVector mean = Load(_mean, bin), known = Load(sent, bin);
            Vector<float> binTrust = Load(trust, bin), weight = Load(_weight, bin) + binTrust * known.Power;
            ComplexVector error = Load(heard, bin).TimesConjugate(known) - mean * known.Power;
            (mean + error * (binTrust / (weight + Vector.Create(1e-20f)))).Store(_mean, bin);
            Store(Vector.MinNative(weight, Vector.Create(_memory)), _weight, bin);
        }

        _symbolsSinceSmoothed = Math.Min(_symbolsSinceSmoothed + 1, SettledSymbols);
        _symbolsSinceDelays = Math.Min(_symbolsSinceDelays + 1, SettledSymbols);
        if (isWhole && !IsSettled)
        {
            _symbols++;
        }
    }

    public void Refresh(ReadOnlySpan<float> noise)
    {
        // With a short memory the mean never gets good enough to do without smoothing.
        bool settles = _memory >= SettledSymbols && _symbols >= SettledSymbols;
        if (IsSettled || (!settles && _symbolsSinceSmoothed < Math.Min(_symbolsSmoothed / 2f, _memory * SmoothedEveryMemoryShare)))
        {
            return;
        }

        _smoother.Smooth(_mean, _precision, MeasureDelays(noise), _smoothed);
        _symbolsSmoothed = _symbols;
        _symbolsSinceSmoothed = 0;
        if (settles)
        {
            IsSettled = true;
            _smoothed.CopyTo(_mean, 0);
            TensorPrimitives.Max(_weight, SmoothedWeight, _weight);
        }
    }

    public DelayProfile MeasureDelays(ReadOnlySpan<float> noise)
    {
        // A settled mean moves little in so few symbols.
        if (!IsSettled || _symbolsSinceDelays >= SettledSymbols)
        {
            TensorPrimitives.Divide(_weight, noise, _precision);
            _delays.Measure(_mean, _precision);
            _symbolsSinceDelays = 0;
        }

        return _delays;
    }

    /// <summary>The window now opens this much later.</summary>
    public void Shift(int samples)
    {
        Spectrum.Advance(_mean, firstBin, fftSize, samples);
        Spectrum.Advance(_smoothed, firstBin, fftSize, samples);
        _symbolsSinceDelays = SettledSymbols;
    }
}
