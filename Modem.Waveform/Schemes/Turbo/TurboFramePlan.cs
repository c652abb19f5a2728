using PlcModem.Dsp.Mapping;
using PlcModem.Waveform.Frames;

namespace PlcModem.Waveform.Schemes.Turbo;

/// <summary>What both ends derive from a frame's shape: its constellations, blocks and size.</summary>
internal sealed class TurboFramePlan
{
    public TurboFramePlan(FrameShape shape)
    {
        TurboSettings settings = TurboSettings.Of(shape.Coding);
        List<int> tones = new(shape.Tones);
        List<BicmConstellation> constellations = new(shape.Tones);
        var byBits = new BicmConstellation?[ToneLoad.MaxMapBits + 1];
        ReadOnlySpan<ToneLoad> loads = shape.Map.Loads;
        for (int tone = 0; tone < loads.Length; tone++)
        {
            if (loads[tone].Bits is > 0 and var bits)
            {
                tones.Add(tone);
                constellations.Add(byBits[bits] ??= settings.Constellation(bits));
                SymbolCodedBits += constellations[^1].CodedBits;
            }
        }

        Tones = [.. tones];
        Constellations = [.. constellations];
        CodedBits = SymbolCodedBits * shape.Symbols;
        UncodedBits = shape.Map.TotalBits * shape.Symbols - CodedBits;
        Blocks = TurboBlockPlan.For(CodedBits, settings.Rate, hasOuterCode: shape.Coding[TurboSettings.OuterOption] == "crc");
    }

    /// <summary>The data tones that carry bits.</summary>
    public int[] Tones { get; }

    /// <summary>One for each of <see cref="Tones"/>.</summary>
    public BicmConstellation[] Constellations { get; }

    public int SymbolCodedBits { get; }

    public int CodedBits { get; }

    public int UncodedBits { get; }

    public TurboBlockPlan Blocks { get; }

    /// <summary>The frame's first bytes go into the blocks, and the rest go uncoded.</summary>
    public int FrameBytes => Blocks.PayloadBytes + UncodedBits / 8;
}
