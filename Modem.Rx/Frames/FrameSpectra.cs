using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Frames;

/// <summary>A frame's symbols as each branch heard them: the bins of the band, with their timing and level corrected.</summary>
internal sealed class FrameSpectra(FrameLayout layout, PilotPattern pattern, int maxBranches)
{
    private readonly int _bins = layout.Tones.BandBins;
    private readonly Complex32[] _bands = new Complex32[layout.Shape.Symbols * maxBranches * layout.Tones.BandBins];

    /// <summary>The number of the frame's first symbol in its burst, or in the pilots' period.</summary>
    public int FirstSymbol { get; set; }

    /// <summary>When each symbol's window opened, on the input's clock.</summary>
    public double[] StartSeconds { get; } = new double[layout.Shape.Symbols];

    /// <summary>By symbol and subblock, the PTS phases that the pilots showed, and that have been undone.</summary>
    public byte[] PtsPhases { get; } = new byte[layout.Shape.Symbols * layout.Pts.Subblocks];

    public Span<Complex32> Band(int symbol, int branch) => _bands.AsSpan((symbol * maxBranches + branch) * _bins, _bins);

    /// <summary>The bands of the first branches, one after the other.</summary>
    public Span<Complex32> Bands(int symbol, int branches) => _bands.AsSpan(symbol * maxBranches * _bins, branches * _bins);

    public ReadOnlySpan<int> PilotBins(int symbol) => pattern.PilotBins(FirstSymbol + symbol);

    public ReadOnlySpan<int> DataBins(int symbol) => pattern.DataBins(FirstSymbol + symbol);

    public SplitMix64 PilotValues(int symbol, int stream) => pattern.Values(FirstSymbol + symbol, stream);
}
