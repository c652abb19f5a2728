using PlcModem.Dsp.Coding;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Sync;

/// <summary>Decodes the header after a preamble: deinterleaves its soft bits, runs the Viterbi decoder and tests the check.</summary>
internal sealed class HeaderReader(SampleHistory[] channels, int sampleRateHz)
{
    private const int Tones = HeaderBand.Tones;
    private const int MaxSymbols = HeaderParts.LeadSymbols + HeaderParts.MaxExtraSymbols;

    /// <summary>Each symbol whose turn is unknown makes a false check four times as likely.</summary>
    private const int MaxTurnedSymbols = 3;

    private static readonly Complex32[] QuarterTurns = [new(1, 0), new(0, 1), new(0, -1), new(-1, 0)];

    private readonly HeaderDemodulator _demodulator = new(channels, sampleRateHz);
    private readonly ViterbiDecoder _viterbi = new(HeaderParts.DataBits(HeaderParts.MaxExtraSymbols));
    private readonly Complex32[] _cells = new Complex32[MaxSymbols * Tones];
    private readonly float[] _llr = new float[HeaderParts.MaxExtraSymbols * HeaderParts.CodedBitsPerSymbol];
    private readonly byte[] _bits = new byte[HeaderParts.DataBits(HeaderParts.MaxExtraSymbols)];
    private readonly byte[] _content = new byte[MaxSymbols * Tones];
    private int _contentBits;

    /// <summary>Of the header last read.</summary>
    public int Version { get; private set; }

    /// <summary>The symbols of preamble and header that the last header claims.</summary>
    public int Symbols { get; private set; }

    /// <summary>The input sample just after the last header.</summary>
    public double EndSample => _demodulator.EndSample;

    /// <summary>Input samples for each one sent, at its end.</summary>
    public double Step => _demodulator.Step;

    /// <summary>Whole only if the hit covered <see cref="Symbols"/>.</summary>
    public ReadOnlySpan<byte> Content => _content.AsSpan(0, _contentBits);

    /// <summary>The input must reach this sample before the hit can be read.</summary>
    public long DueSample(PreambleHit hit) => _demodulator.DueSample(hit);

    /// <returns>Whether the parts within the hit's symbols passed their checks.</returns>
    public bool TryRead(PreambleHit hit) =>
        TryRead(hit, HeaderMotion.Moving) || TryRead(hit, HeaderMotion.Still) || (hit.IsSure && TryRead(hit, HeaderMotion.Fluttering));

    private bool TryRead(PreambleHit hit, HeaderMotion motion)
    {
        _demodulator.Demodulate(hit, _cells, motion);
        if (!TryDecode(0, HeaderParts.FirstPartSymbols, motion, out ReadOnlySpan<byte> first))
        {
            return false;
        }

        var lead = new BitReader(first);
        Version = lead.Read(HeaderParts.VersionBits);
        Symbols = HeaderParts.LeadSymbols + lead.Read(HeaderParts.ExtraSymbolsBits);
        _contentBits = HeaderParts.FirstContentBits;
        first[^_contentBits..].CopyTo(_content);
        if (hit.Symbols == HeaderParts.LeadSymbols)
        {
            return Version != 0
                && Symbols * hit.Band.SymbolSamples <= ProfileRules.MaxHeaderSamples * ProfileRules.OversamplingAt(sampleRateHz);
        }

        bool intact = TryDecode(HeaderParts.FirstPartSymbols, hit.Symbols - HeaderParts.LeadSymbols, motion, out var second);
        second.CopyTo(_content.AsSpan(_contentBits));
        _contentBits += second.Length;
        return intact;
    }

    private bool TryDecode(int firstSymbol, int symbols, HeaderMotion motion, out ReadOnlySpan<byte> content)
    {
        int tries = motion == HeaderMotion.Fluttering && symbols <= MaxTurnedSymbols ? 1 << (2 * symbols) : 1;
        int turns = 0;
        while (!TryDecode(firstSymbol, symbols, turns, out content) && ++turns < tries)
        {
        }

        return turns < tries;
    }

    /// <summary>Each symbol has two bits of <paramref name="turns"/>, which count its quarter turns.</summary>
    private bool TryDecode(int firstSymbol, int symbols, int turns, out ReadOnlySpan<byte> content)
    {
        Span<float> llr = _llr.AsSpan(0, symbols * HeaderParts.CodedBitsPerSymbol);
        SplitMix64 whitening = HeaderParts.Whitening();
        for (int i = 0; i < llr.Length; i++)
        {
            int slot = HeaderParts.SlotOf(i, symbols);
            Complex32 cell = _cells[firstSymbol * Tones + slot / 2] * QuarterTurns[(turns >> (slot / Tones & ~1)) & 3];
            llr[i] = (slot % 2 == 0 ? cell.Re : cell.Im) * (whitening.Next() >> 63 == 0 ? 1 : -1);
        }

        Span<byte> bits = _bits.AsSpan(0, HeaderParts.DataBits(symbols));
        _viterbi.Decode(llr, bits);
        content = bits[..^HeaderParts.CheckBits];
        return new BitReader(bits[^HeaderParts.CheckBits..]).Read(HeaderParts.CheckBits) == HeaderParts.Check(content);
    }
}
