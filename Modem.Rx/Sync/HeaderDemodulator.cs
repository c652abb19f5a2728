using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Impulses;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Sync;

/// <summary>
/// Differential detection of a header's QPSK, with diversity combining: each tone is multiplied by the conjugate of the same tone in the
/// symbol before. The header does not say how many copies it has, so the products of each nearby band, on each channel, are weighted by
/// that band's coherence with the known preamble, and summed.
/// </summary>
internal sealed class HeaderDemodulator(SampleHistory[] channels, int sampleRateHz)
{
    private const int Tones = HeaderBand.Tones;
    private const int MaxBands = 2 * HeaderBand.MaxCopies - 1;

    /// <summary>Blanking a rare peak of the header itself does QPSK no harm.</summary>
    private const float ImpulseOverRms = 3.8f;

    /// <summary>A band of noise alone stays under this coherence with the preamble nine times in ten.</summary>
    private const float ChanceCoherence = 0.19f;

    /// <summary>A preamble may lie under a burst of noise, so the bands of the hit itself always count for this much.</summary>
    private const float LeastWeight = 0.1f;

    /// <summary>With this many copies the bands span enough of the spectrum to show a delay without ambiguity.</summary>
    private const int WideCopies = 3;

    /// <summary>A band with more than this weight counts as a copy.</summary>
    private const float CopyWeight = 0.25f;

    /// <summary>How much the Doppler scale may change in a second, which is about 2 m/s².</summary>
    private const double MaxStepChangePerSecond = 6000e-6;

    /// <summary>From the preamble's first symbol to its second.</summary>
    private static readonly Complex32[] PreambleChanges =
        [.. KnownTones.Preamble()[Tones..].Zip(KnownTones.Preamble(), (second, first) => second.TimesConjugate(first))];

    private readonly SincInterpolator _interpolator = new(ProfileRules.MaxToneOverRate);
    private readonly Dictionary<int, (RealFft Fft, DelayFinder Finder, int[] FirstBins)> _byFftSize = HeaderBand.AllAt(sampleRateHz)
        .GroupBy(band => band.FftSize, band => band.FirstBin)
        .ToDictionary(row => row.Key, row => (new RealFft(row.Key), new DelayFinder(row.Key), row.ToArray()));
    private readonly float[] _samples = new float[HeaderBand.AllAt(sampleRateHz)[^1].FftSize];
    private readonly Complex32[] _bins = new Complex32[HeaderBand.AllAt(sampleRateHz)[^1].FftSize / 2 + 1];

    /// <summary>By channel, band and tone.</summary>
    private readonly Complex32[] _previous = new Complex32[channels.Length * MaxBands * Tones];
    private readonly Complex32[] _older = new Complex32[channels.Length * MaxBands * Tones];
    private readonly Complex32[] _products = new Complex32[channels.Length * MaxBands * Tones];
    private readonly float[] _weights = new float[channels.Length * MaxBands];

    /// <summary>The weighted products with the channels summed, from the first bin of the lowest band.</summary>
    private readonly Complex32[] _weighted = new Complex32[MaxBands * Tones];
    private HeaderBand _bands;
    private bool _isWide;

    /// <summary>Input samples for each one sent, at the last symbol read.</summary>
    public double Step { get; private set; }

    /// <summary>The input sample just after the last symbol read.</summary>
    public double EndSample { get; private set; }

    public long DueSample(PreambleHit hit) =>
        (long)(hit.StartSample + hit.Symbols * hit.Band.SymbolSamples * (1 + ClockTracker.MaxOffset)) + _interpolator.Reach + 2;

    /// <param name="hit">The preamble.</param>
    /// <param name="cells">Gets the tones of each symbol after the preamble.</param>
    /// <param name="motion">What to assume.</param>
    public void Demodulate(PreambleHit hit, Span<Complex32> cells, HeaderMotion motion)
    {
        _bands = BandsAround(hit.Band);
        Step = hit.Step;
        ReadPreamble(hit);

        // A clock offset rotates a high, narrow band by a large angle in one symbol. The preamble's two symbols show how far.
        double halfCycleSamples = _bands.FftSize / (double)(hit.Band.FirstBin + hit.Band.LastBin + 1);
        bool isUnambiguous = _isWide && hit.Band.FirstBin < HeaderBand.HighBin;
        double maxSamples = motion == HeaderMotion.Fluttering
            ? 0
            : Math.Min(ClockTracker.MaxClockOffset * _bands.SymbolSamples, isUnambiguous ? double.MaxValue : halfCycleSamples);
        ChangeStep(_byFftSize[_bands.FftSize].Finder.Find(WeightedProducts(), _bands.FirstBin, maxSamples).Samples);
        ReadPreamble(hit);
        double movedSamples = MaxStepChangePerSecond * _bands.SymbolSamples * _bands.SymbolSamples / sampleRateHz;
        double reachSamples = motion == HeaderMotion.Fluttering ? halfCycleSamples / 4
            : _isWide ? movedSamples
            : Math.Min(movedSamples, halfCycleSamples / 4);
        for (int symbol = 0; symbol < hit.Symbols - HeaderBand.PreambleSymbols; symbol++)
        {
            if (motion == HeaderMotion.Still)
            {
                FeedBack(symbol == 0 ? PreambleChanges : cells.Slice((symbol - 1) * Tones, Tones), isDecided: symbol == 0);
            }

            ReadSymbol(skipsUnweighted: true);
            Span<Complex32> weighted = WeightedProducts(), tones = cells.Slice(symbol * Tones, Tones);
            double lateSamples = motion == HeaderMotion.Still ? 0 : FindDelay(weighted, reachSamples, tones);
            SumCopies(weighted, lateSamples, tones);
            ChangeStep(motion == HeaderMotion.Moving ? lateSamples : 0);
        }
    }

    private void ChangeStep(double lateSamples) =>
        Step = Math.Clamp(Step + lateSamples / _bands.SymbolSamples, 1 - ClockTracker.MaxOffset, 1 + ClockTracker.MaxOffset);

    /// <summary>All the bands that could hold copies of a header that was found in this one.</summary>
    private HeaderBand BandsAround(HeaderBand band)
    {
        int[] firstBins = _byFftSize[band.FftSize].FirstBins;
        (int first, int last) = (band.FirstBin, band.LastBin + 1 - Tones);
        for (int more = band.Copies; band.CanHaveCopies && more < HeaderBand.MaxCopies; more++)
        {
            first -= firstBins.Contains(first - Tones) ? Tones : 0;
            last += firstBins.Contains(last + Tones) ? Tones : 0;
        }

        return new HeaderBand(band.FftSize, first, (last - first) / Tones + 1);
    }

    /// <summary>Sets the weight of each band, and leaves its differential products with the preamble's own modulation removed.</summary>
    private void ReadPreamble(PreambleHit hit)
    {
        EndSample = hit.StartSample;
        ReadSymbol(skipsUnweighted: false);
        ReadSymbol(skipsUnweighted: false);
        Array.Clear(_weights);
        int wideBands = 0;
        for (int band = 0; band < _bands.Copies; band++)
        {
            bool isOfHit = _bands.FirstBin + band * Tones is int bin && bin >= hit.Band.FirstBin && bin < hit.Band.LastBin;
            float most = 0;
            for (int index = band; index < _weights.Length; index += MaxBands)
            {
                float coherence = Math.Min(Coherence(_products.AsSpan(index * Tones, Tones)), 0.95f);
                _weights[index] = Math.Max((coherence - ChanceCoherence) / (1 - coherence * coherence), isOfHit ? LeastWeight : 0);
                most = Math.Max(most, _weights[index]);
            }

            wideBands += most > CopyWeight ? 1 : 0;
        }

        _isWide = wideBands >= WideCopies;
    }

    private static float Coherence(Span<Complex32> products)
    {
        Spectrum.MultiplyConjugate(products, PreambleChanges, products);
        Complex32 sum = default;
        foreach (Complex32 product in products)
        {
            sum += product;
        }

        return MathF.Sqrt(sum.Power / (Tones * (TensorPrimitives.SumOfSquares<float>(products.AsFloats()) + 1e-30f)));
    }

    /// <summary>
    /// Forms each tone's differential product. Dividing by the tone's power plus the band's median limits what an interferer can add, and
    /// leaves a faded tone weak.
    /// </summary>
    private void ReadSymbol(bool skipsUnweighted)
    {
        Span<float> samples = _samples.AsSpan(0, _bands.FftSize), powers = stackalloc float[2 * Tones];
        _previous.CopyTo(_older, 0);
        for (int channel = 0; channel < channels.Length; channel++)
        {
            // A fifth of the prefix is left for paths that come before the strongest.
            channels[channel].Interpolate(_interpolator, EndSample + _bands.PrefixSamples * 0.8 * Step, Step, samples);
            ImpulseSuppressor.Blank(samples, ImpulseOverRms);
            _byFftSize[_bands.FftSize].Fft.Forward(samples, _bins);
            for (int band = 0, index = channel * MaxBands; band < _bands.Copies; band++, index++)
            {
                if (skipsUnweighted && _weights[index] == 0)
                {
                    continue;
                }

                Span<Complex32> now = _bins.AsSpan(_bands.FirstBin + band * Tones, Tones), before = _previous.AsSpan(index * Tones, Tones);
                Spectrum.Power(now, powers);
                Spectrum.Power(before, powers[Tones..]);
                float floor = 2 * SampleSearch.RoughMedian(powers) + 1e-30f;
                Span<Complex32> products = _products.AsSpan(index * Tones, Tones);
                Spectrum.MultiplyConjugate(now, before, products);
                Span<float> scales = powers[..Tones];
                TensorPrimitives.Add(scales, powers[Tones..], scales);
                TensorPrimitives.Add(scales, floor, scales);
                TensorPrimitives.Divide(1, scales, scales);
                Spectrum.Scale(products, scales, products);
                now.CopyTo(before);
            }
        }

        EndSample += _bands.SymbolSamples * Step;
    }

    /// <summary>Averages the last symbol with the reference before it, turned by the change that was found between them.</summary>
    private void FeedBack(ReadOnlySpan<Complex32> changes, bool isDecided)
    {
        for (int i = 0; i < _previous.Length; i++)
        {
            Complex32 soft = changes[i % Tones];
            Complex32 change = isDecided ? soft : new Complex32(MathF.Sign(soft.Re), MathF.Sign(soft.Im)) * MathF.Sqrt(0.5f);
            _previous[i] = (_previous[i] + _older[i] * change) * 0.5f;
        }
    }

    private Span<Complex32> WeightedProducts()
    {
        Span<Complex32> weighted = _weighted.AsSpan(0, _bands.Copies * Tones);
        weighted.Clear();
        for (int index = 0; index < _weights.Length; index++)
        {
            if (_weights[index] > 0)
            {
                Spectrum.Add(_products.AsSpan(index * Tones, Tones), _weights[index], weighted[(index % MaxBands * Tones)..]);
            }
        }

        return weighted;
    }

    /// <summary>
    /// Decision-directed timing, for a Doppler scale that changes: a grid search for the delay at which the summed copies lie nearest to
    /// QPSK's points. A slight preference for small delays breaks ties.
    /// </summary>
    private double FindDelay(ReadOnlySpan<Complex32> weighted, double maxSamples, Span<Complex32> scratch)
    {
        const double EdgePenalty = 0.1;
        double gridSamples = _bands.FftSize / (24.0 * _bands.LastBin);
        double best = 0, most = 0;
        for (int reach = (int)(maxSamples / gridSamples), step = -reach; step <= reach; step++)
        {
            SumCopies(weighted, step * gridSamples, scratch);
            double fit = TensorPrimitives.SumOfMagnitudes<float>(scratch.AsFloats()) * (1 - EdgePenalty * Math.Abs(step) / (reach + 1));
            if (fit > most)
            {
                best = step * gridSamples;
                most = fit;
            }
        }

        return best;
    }

    private void SumCopies(ReadOnlySpan<Complex32> weighted, double lateSamples, Span<Complex32> tones)
    {
        // By Horner's rule, from the highest band down.
        Complex32 bandToBand = Complex32.FromPhase(2 * Math.PI * lateSamples * Tones / _bands.FftSize);
        weighted[^Tones..].CopyTo(tones);
        for (int band = _bands.Copies - 2; band >= 0; band--)
        {
            Spectrum.Rotate(tones, bandToBand);
            Spectrum.Add(weighted.Slice(band * Tones, Tones), 1, tones);
        }

        Spectrum.Advance(tones, _bands.FirstBin, _bands.FftSize, lateSamples);
    }
}
