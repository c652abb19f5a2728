using System.Buffers;
using PlcModem.Dsp.Coding;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx.Peaks;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Tx;

/// <summary>A preamble and header, made once and sent as often as needed: differential QPSK from symbol to symbol on one band.</summary>
internal sealed class HeaderModulator
{
    /// <summary>QPSK bears the distortion of this peak limit, about -16 dB.</summary>
    private const double PeakOverRmsDb = 7.5;

    /// <summary>Two copies beat against each other whatever their phases, which raises the peaks.</summary>
    private const double PairPeakOverRmsDb = 9;

    /// <summary>Six or more copies average the distortion out, so they trade more of it for power.</summary>
    private const double CopiesPeakOverRmsDb = 6;

    /// <summary>The short fades of a wide band overshoot a little between the samples.</summary>
    private const float FadeHeadroom = 0.97f;

    private readonly HeaderBand _band;
    private readonly float[] _taper;
    private readonly List<float[]> _symbols = [];

    public HeaderModulator(
        HeaderBand band, ReadOnlySpan<byte> content, float peak, int channels = 1, int version = HeaderParts.FormatVersion)
    {
        _band = band;
        _taper = Taper.Rising(band.TaperSamples);
        int extraSymbols = HeaderParts.ExtraSymbolsFor(content.Length);
        int firstBits = Math.Min(content.Length, HeaderParts.FirstContentBits);
        var lead = new BitWriter();
        lead.Write(version, HeaderParts.VersionBits);
        lead.Write(extraSymbols, HeaderParts.ExtraSymbolsBits);
        List<Complex32> tones = [.. KnownTones.Preamble()];
        AppendPart([.. lead.ToArray(), .. content[..firstBits]], HeaderParts.FirstPartSymbols, tones);
        if (extraSymbols > 0)
        {
            AppendPart(content[firstBits..], extraSymbols, tones);
        }

        var bins = new Complex32[band.LastBin + 1];
        float[] tolerance = new float[bins.Length];
        tolerance.AsSpan(band.FirstBin).Fill(1);
        int samplesPerCycle = PeakLimiter.SamplesPerCycle(band.FirstBin, band.LastBin);
        var limiter = new PeakLimiter(band.FftSize, tolerance, peak * FadeHeadroom, samplesPerCycle);
        double peakOverRmsDb = band.Copies switch { 2 => PairPeakOverRmsDb, < 6 => PeakOverRmsDb, _ => CopiesPeakOverRmsDb };
        float rms = peak / (float)Decibels.ToAmplitude(peakOverRmsDb);
        float amplitude = rms / MathF.Sqrt(2 * band.Copies * HeaderBand.Tones);
        float[] symbol = new float[band.FftSize];
        foreach (Complex32[] symbolTones in tones.Chunk(HeaderBand.Tones))
        {
            for (int copy = 0; copy < band.Copies; copy++)
            {
                // Newman's quadratic phases keep the copies from adding up to peaks.
                Complex32 gain = Complex32.FromPhase(Math.PI * copy * copy / band.Copies) * amplitude;
                Array.ConvertAll(symbolTones, tone => tone * gain).CopyTo(bins, band.FirstBin + copy * HeaderBand.Tones);
            }

            limiter.Modulate(bins, symbol);
            _symbols.Add(channels == 1 ? [.. symbol] : [.. symbol, .. symbol]);
        }
    }

    public int Samples => _symbols.Count * _band.SymbolSamples;

    public void Write(SymbolWriter writer, IBufferWriter<float> samples)
    {
        foreach (float[] symbol in _symbols)
        {
            writer.Write(symbol, _band.PrefixSamples, _taper, samples);
        }
    }

    private static void AppendPart(ReadOnlySpan<byte> content, int symbols, List<Complex32> tones)
    {
        byte[] padded = new byte[HeaderParts.DataBits(symbols) - HeaderParts.CheckBits];
        content.CopyTo(padded);
        var check = new BitWriter();
        check.Write(HeaderParts.Check(padded), HeaderParts.CheckBits);
        byte[] coded = new byte[symbols * HeaderParts.CodedBitsPerSymbol];
        ConvolutionalCode.Encode([.. padded, .. check.ToArray()], coded);

        float[] slots = new float[coded.Length];
        SplitMix64 whitening = HeaderParts.Whitening();
        for (int i = 0; i < coded.Length; i++)
        {
            slots[HeaderParts.SlotOf(i, symbols)] = coded[i] == whitening.Next() >> 63 ? MathF.Sqrt(0.5f) : -MathF.Sqrt(0.5f);
        }

        for (int slot = 0; slot < slots.Length; slot += 2)
        {
            tones.Add(tones[^HeaderBand.Tones] * new Complex32(slots[slot], slots[slot + 1]));
        }
    }
}
