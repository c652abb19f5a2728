using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Impulses;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Sync;

/// <summary>
/// A matched filter for the preamble, in all the header bands of one width, by overlap-save. It keeps only each bin's phase (the phase
/// transform), so neither the level nor hum, narrowband interference or a tone control matter. In a room no one path is strong, so the
/// power is also summed over adjacent bands and over a span of delays, as a non-coherent rake receiver does. Detection is against the mean
/// of the neighbouring lags (cell-averaging CFAR).
/// </summary>
internal sealed class PreambleSearch
{
    /// <summary>Noise passes about once in two minutes over all bands, and then fails the header's check.</summary>
    private const float MinPeakNats = 14;

    /// <summary>The threshold for a group of bands. It is higher, since a click shows in every band at once.</summary>
    private const float MinGroupNats = 19;

    /// <summary>Correlation samples in one symbol without its prefix: twice the band's width.</summary>
    private const int LagsPerSymbol = 2 * HeaderBand.Tones;
    private const int PreambleLags = HeaderBand.PreambleSymbols * LagsPerSymbol * 5 / 4;

    /// <summary>
    /// Adjacent bands whose powers are summed. More would gain on a header with many copies, but add only noise to one with few.
    /// </summary>
    private const int GroupBands = 4;

    /// <summary>The rake spans the prefix. Neighbouring lags are alike, so it holds half as many independent paths.</summary>
    private const int RakeLags = LagsPerSymbol / 4;

    /// <summary>Samples are clipped here first, since an impulse would otherwise set the phase of every bin.</summary>
    private const float ImpulseOverRms = 5;

    /// <summary>
    /// The longest preamble loses under 3 dB at 7 kHz midway between Doppler scales 600 ppm apart. Its higher bands need the finer ones
    /// too. One of half the length needs them only there, and half as many. Shorter preambles need only the first.
    /// </summary>
    private static readonly (double Offset, int FirstBin)[][] DopplerHypotheses =
    [
        [(0, 0), .. BothWays(0, 600, 1200), .. BothWays(HeaderBand.HighBin, 200, 400, 800, 1000)],
        [(0, 0), .. BothWays(HeaderBand.HighBin / 2, 400, 800, 1200)],
        [(0, 0)],
    ];

    private readonly HeaderBand[] _bands;
    private readonly (double Offset, int FirstBin)[] _hypotheses;
    private readonly int _binsPerTone;
    private readonly RealFft _blockFft;
    private readonly Fft _bandFft;
    private readonly float[] _block;
    private readonly Complex32[] _template;
    private readonly Complex32[] _spectrum;
    private readonly Complex32[] _product;
    private readonly Complex32[] _correlation;

    /// <summary>The correlation's power in the last few bands that can hold copies, and then in any other band.</summary>
    private readonly float[][] _powers;
    private readonly float[] _groupPower;

    /// <param name="bands">Of one width.</param>
    /// <param name="longerPreambles">How many widths of band have a longer preamble.</param>
    public PreambleSearch(HeaderBand[] bands, int longerPreambles)
    {
        _bands = bands;
        _hypotheses = DopplerHypotheses[Math.Min(longerPreambles, DopplerHypotheses.Length - 1)];
        _binsPerTone = BlockSamples / bands[0].FftSize;
        _blockFft = new RealFft(BlockSamples);
        _block = new float[BlockSamples];
        _bandFft = new Fft(_binsPerTone * LagsPerSymbol);
        _spectrum = new Complex32[BlockSamples / 2 + 1];
        _product = new Complex32[_bandFft.Size];
        _correlation = new Complex32[_bandFft.Size];
        _powers = Jagged.Of<float>(GroupBands + 1, _bandFft.Size);
        _groupPower = new float[_bandFft.Size];
        _template = Template();
    }

    public int FftSize => _bands[0].FftSize;

    public long NextBlockStart { get; set; }

    /// <summary>The input must reach this sample before <see cref="SearchBlock"/> can run.</summary>
    public long DueSample => NextBlockStart + BlockSamples;

    private int BlockSamples => _bands[0].SearchSamples;

    /// <summary>The lags at which a whole preamble lies inside the block.</summary>
    private int WholeLags => _bandFft.Size - PreambleLags + 1;

    /// <summary>Adds the best hit for each header in the block.</summary>
    public void SearchBlock(SampleHistory[] channels, List<PreambleHit> hits)
    {
        foreach (SampleHistory channel in channels)
        {
            ReadOnlySpan<float> block = channel.Slice(NextBlockStart, BlockSamples);
            bool isCopy = channel != channels[0] && block.SequenceEqual(channels[0].Slice(NextBlockStart, BlockSamples));
            if (isCopy || !block.ContainsAnyExcept(0f))
            {
                continue;
            }

            block.CopyTo(_block);
            ImpulseSuppressor.Clip(_block, ImpulseOverRms);
            _blockFft.Forward(_block, _spectrum);
            Spectrum.KeepPhase(_spectrum);
            foreach ((double offset, int firstBin) in _hypotheses)
            {
                SearchBands(offset, firstBin, hits);
            }
        }

        NextBlockStart += BlockSamples - _bands[0].PreambleSamples;
    }

    private static IEnumerable<(double, int)> BothWays(int firstBin, params int[] ppm) =>
        ppm.SelectMany(each => new[] { (each * -1e-6, firstBin), (each * 1e-6, firstBin) });

    /// <summary>The Chernoff exponent for the mean of so many exponential powers to reach this ratio to their expectation.</summary>
    private static float Nats(float ratio, int count) => ratio > 1 ? count * (ratio - 1 - MathF.Log(ratio)) : 0;

    /// <summary>
    /// The mean power of the lags to each side of a peak. It is 1 over a whole block, but higher near a click or the onset of a signal.
    /// </summary>
    private static float LocalMeanPower(float[] power, int firstLag, int lags)
    {
        float sum = 0;
        for (int distance = 3; distance < 3 + PreambleLags / 2; distance++)
        {
            sum += power[(firstLag - distance) & (power.Length - 1)] + power[(firstLag + lags - 1 + distance) & (power.Length - 1)];
        }

        return Math.Max(1, sum / PreambleLags);
    }

    private void SearchBands(double dopplerOffset, int firstBin, List<PreambleHit> hits)
    {
        int inRow = 0;
        foreach (HeaderBand band in _bands)
        {
            if (band.FirstBin < firstBin || (dopplerOffset != 0 && !band.CanHaveCopies && _hypotheses == DopplerHypotheses[0]))
            {
                continue;
            }

            float[] power = _powers[band.CanHaveCopies ? inRow++ % GroupBands : GroupBands];
            int shift = (int)Math.Round(-dopplerOffset * _binsPerTone * (band.FirstBin + HeaderBand.Tones / 2));
            Spectrum.MultiplyConjugate(
                _spectrum.AsSpan(band.FirstBin * _binsPerTone - _binsPerTone / 2 + shift, _template.Length), _template, _product);
            _bandFft.Inverse(_product, _correlation);
            Spectrum.Power(_correlation, power);
            FindPeak(power, band, MinPeakNats, dopplerOffset, hits);
            if (band.CanHaveCopies && inRow >= GroupBands && inRow % 2 == 0)
            {
                TensorPrimitives.Add<float>(_powers[0], _powers[1], _groupPower);
                TensorPrimitives.Add<float>(_groupPower, _powers[2], _groupPower);
                TensorPrimitives.AddMultiply<float>(_groupPower, _powers[3], 1f / GroupBands, _groupPower);
                var group = new HeaderBand(band.FftSize, band.FirstBin - (GroupBands - 1) * HeaderBand.Tones, GroupBands);
                FindPeak(_groupPower, group, MinGroupNats, dopplerOffset, hits);
                FindRakePeak(_groupPower, group, dopplerOffset, hits);
            }
        }
    }

    private void FindPeak(float[] power, HeaderBand band, float minNats, double dopplerOffset, List<PreambleHit> hits)
    {
        ReadOnlySpan<float> whole = power.AsSpan(0, WholeLags);
        float peak = TensorPrimitives.Max(whole);
        if (Nats(peak, band.Copies) > minNats)
        {
            int lag = whole.IndexOf(peak);
            if (Nats(power[lag] / LocalMeanPower(power, lag, 1), band.Copies) is var nats && nats > minNats)
            {
                AddHit(power, lag, new PreambleHit(band, 0, nats, 1 + dopplerOffset), hits);
            }
        }
    }

    /// <summary>The rake: finds the span of delays with the most power, and reports its strongest path.</summary>
    private void FindRakePeak(float[] power, HeaderBand group, double dopplerOffset, List<PreambleHit> hits)
    {
        int first = 0;
        float most = 0;
        for (int lag = 0; lag < WholeLags; lag += RakeLags / 2)
        {
            if (TensorPrimitives.Sum<float>(power.AsSpan(lag, RakeLags)) is var sum && sum > most)
            {
                first = lag;
                most = sum;
            }
        }

        const int Paths = GroupBands * RakeLags / 2;
        if (Nats(most / RakeLags, Paths) > MinGroupNats
            && Nats(most / RakeLags / LocalMeanPower(power, first, RakeLags), Paths) is var nats and > MinGroupNats)
        {
            int lag = first + SampleSearch.IndexOfMax(power.AsSpan(first, RakeLags));
            AddHit(power, lag, new PreambleHit(group, 0, nats, 1 + dopplerOffset), hits);
        }
    }

    /// <summary>Adds a hit at its interpolated start, or lets it replace a weaker one of the same header.</summary>
    private void AddHit(float[] power, int lag, PreambleHit hit, List<PreambleHit> hits)
    {
        float before = power[(lag - 1) & (power.Length - 1)];
        double exactLag = lag + Parabola.Vertex(MathF.Sqrt(before), MathF.Sqrt(power[lag]), MathF.Sqrt(power[lag + 1])).Offset;
        hit = hit with { StartSample = NextBlockStart + exactLag * hit.Band.FftSize / LagsPerSymbol };
        for (int i = 0; i < hits.Count; i++)
        {
            if (hits[i].IsSameHeaderAs(hit))
            {
                hits[i] = hit.Nats > hits[i].Nats && hits[i].Symbols == hit.Symbols ? hit : hits[i];
                return;
            }
        }

        hits.Add(hit);
    }

    /// <summary>
    /// The preamble's spectrum over one header band, with unit energy. The bands lie a multiple of four tones apart, so all share it.
    /// </summary>
    private Complex32[] Template()
    {
        Complex32[] tones = KnownTones.Preamble();
        var signal = new Complex32[_bandFft.Size];
        var symbolFft = new Fft(LagsPerSymbol);
        for (int symbol = 0; symbol < HeaderBand.PreambleSymbols; symbol++)
        {
            var body = new Complex32[LagsPerSymbol];
            tones.AsSpan(symbol * HeaderBand.Tones, HeaderBand.Tones).CopyTo(body);
            symbolFft.Inverse(body, body);
            Complex32[] withPrefix = [.. body[^(LagsPerSymbol / 4)..], .. body];
            withPrefix.CopyTo(signal, symbol * withPrefix.Length);
        }

        _bandFft.Forward(signal, signal);
        Complex32[] template = [.. signal[^(_binsPerTone / 2)..], .. signal[..(signal.Length / 2 - _binsPerTone / 2)]];
        float scale = 1 / MathF.Sqrt(template.Sum(bin => bin.Power));
        return [.. template.Select(bin => bin * scale)];
    }
}
