using PlcModem.Dsp.Mapping;
using PlcModem.Waveform.Frames;

namespace PlcModem.Waveform.Schemes.Turbo;

/// <summary>What both ends derive from a frame's shape: its constellations, blocks and size.</summary>
internal sealed class TurboFramePlan
{
    private readonly ToneMap _map;
    private readonly TurboSettings _settings;

    public TurboFramePlan(FrameShape shape)
    {
        _map = shape.Map;
        _settings = TurboSettings.Of(shape.Coding);
        SymbolCodedBits = _map.Runs.Sum(run => run.Load.Bits > 0 ? run.Tones * _settings.Constellation(run.Load.Bits).CodedBits : 0);
        CodedBits = SymbolCodedBits * shape.Symbols;
        UncodedBits = shape.Map.TotalBits * shape.Symbols - CodedBits;
        Blocks = TurboBlockPlan.For(CodedBits, _settings.Rate, hasOuterCode: shape.Coding[TurboSettings.OuterOption] == "crc");
    }

    /// <summary>The data tones that carry bits. A search for a loading asks only for sizes, and never makes this list.</summary>
    public int[] Tones => field ??= [.. Enumerable.Range(0, _map.Count).Where(tone => _map[tone].Bits > 0)];

    /// <summary>One for each of <see cref="Tones"/>.</summary>
    public BicmConstellation[] Constellations => field ??= Array.ConvertAll(Tones, tone => _settings.Constellation(_map[tone].Bits));

    public int SymbolCodedBits { get; }

    public int CodedBits { get; }

    public int UncodedBits { get; }

    public TurboBlockPlan Blocks { get; }

    /// <summary>The frame's first bytes go into the blocks, and the rest go uncoded.</summary>
    public int FrameBytes => Blocks.PayloadBytes + UncodedBits / 8;
}
