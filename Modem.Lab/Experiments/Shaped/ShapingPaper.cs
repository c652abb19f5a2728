using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Schemes.Shaped.Shaping;

namespace PlcModem.Lab.Experiments.Shaped;

/// <summary>The system of Sindhu and Krishnareddy's paper, which all of its experiments share.</summary>
internal static class ShapingPaper
{
    public const int Tones = 128;
    public const int ToneBits = 8;

    public static IReadOnlyList<ShapingMode> Modes { get; } = [ShapingMode.Peak, ShapingMode.Balanced, ShapingMode.Average];

    /// <summary>The three codes whose receivers the paper compares.</summary>
    public static IReadOnlyList<ShapingCode> ReceiverCodes { get; } = [ShapingCode.Best[0], ShapingCode.Best[1], ShapingCode.Best[^1]];

    /// <summary>Plain 256-QAM is the Type-1 mapping with both signs left to the data.</summary>
    public static ShapedAxis UnshapedAxis { get; } = new(ToneBits, ShapingMode.Peak, gainDb: 0);

    public static string Label(ShapingMode mode) => mode.ToString().ToLowerInvariant();

    public static string Label(ShapingMode mode, ShapingCode code) => $"{Label(mode)} ({code.Name})";

    /// <summary>Adds a system's curve in the style that every figure shares: a colour for the mode and a stroke for the code.</summary>
    public static void Draw(Figure figure, Results results, ShapingMode mode, ShapingCode code) => figure.Curve(
        results[Label(mode, code)],
        colour: (int)mode,
        stroke: code.Memory switch { 1 => Stroke.Dotted, 2 => Stroke.Solid, _ => Stroke.Dashed });

    /// <summary>Shaped symbols of random bits. The one array is filled again for each.</summary>
    public static IEnumerable<Complex32[]> Symbols(ShapingCode code, ShapingMode mode, int count, ulong seed)
    {
        var random = new SplitMix64(seed);
        var tones = new ShapedTones(code, mode, ToneMap.Flat(Tones, ToneBits));
        var mapper = new ShapedMapper(tones);
        byte[] bits = new byte[tones.Bits];
        var cells = new Complex32[Tones];
        for (int symbol = 0; symbol < count; symbol++)
        {
            for (int i = 0; i < bits.Length; i++)
            {
                bits[i] = (byte)random.NextBelow(2);
            }

            mapper.Map(bits, cells);
            yield return cells;
        }
    }

    /// <summary>The level of one axis of plain 256-QAM that has this label, from 0 to 15.</summary>
    public static float Unshaped(int label) => UnshapedAxis.Amplitude(label >> 3, label & 7);
}
