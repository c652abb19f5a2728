using PlcModem.Dsp.Mapping;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Waveform.Schemes.Turbo;

/// <summary>Turbo-codes a frame's first bytes, interleaves them and maps them, with any uncoded bits, onto the cells.</summary>
internal sealed class TurboFrameEncoder : IFrameEncoder
{
    private readonly FrameShape _shape;
    private readonly TurboFramePlan _plan;
    private readonly TurboChannelCode _code;
    private readonly byte[] _uncoded;
    private readonly byte[] _coded;

    public TurboFrameEncoder(FrameShape shape)
    {
        _shape = shape;
        _plan = new TurboFramePlan(shape);
        _code = new TurboChannelCode(_plan.Blocks);
        _uncoded = new byte[_plan.UncodedBits + LooseBits.Slack];
        _coded = new byte[_plan.CodedBits + LooseBits.Slack];
    }

    public void Encode(ReadOnlySpan<byte> bytes, Span<Complex32> cells)
    {
        _code.Encode(bytes, _coded);
        LooseBits.Unpack(bytes[_plan.Blocks.PayloadBytes..], _uncoded);
        cells.Clear();
        ReadOnlySpan<byte> coded = _coded;
        ReadOnlySpan<byte> uncoded = _uncoded;
        ReadOnlySpan<int> tones = _plan.Tones;
        ReadOnlySpan<BicmConstellation> constellations = _plan.Constellations;
        for (int symbol = 0; symbol < _shape.Symbols; symbol++)
        {
            Span<Complex32> row = cells.Slice(symbol * _shape.Tones, _shape.Tones);
            for (int i = 0; i < tones.Length; i++)
            {
                BicmConstellation tone = constellations[i];
                row[tones[i]] = tone.Map(LooseBits.Read(coded, tone.CodedBits), LooseBits.Read(uncoded, tone.UncodedBits));
                coded = coded[tone.CodedBits..];
                uncoded = uncoded[tone.UncodedBits..];
            }
        }
    }
}
