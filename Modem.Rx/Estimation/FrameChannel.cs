using PlcModem.Dsp.Numerics;

namespace PlcModem.Rx.Estimation;

/// <summary>The response and the noise power that hold in one branch, for each symbol of a frame and each bin of the band.</summary>
/// <param name="symbols">In a frame.</param>
/// <param name="streams">1, or 2 for stereo.</param>
/// <param name="bins">In the band.</param>
/// <param name="responseSymbols">As many as the frame has, or 1 where all its symbols share one response.</param>
internal sealed class FrameChannel(int symbols, int streams, int bins, int responseSymbols)
{
    private readonly Complex32[] _response = new Complex32[responseSymbols * streams * bins];
    private readonly float[] _noise = new float[symbols * bins];

    public int ResponseSymbols => responseSymbols;

    /// <summary>The geometric mean of the noise over its long-term estimate.</summary>
    public double NoiseRatio { get; set; } = 1;

    /// <summary>The same in the quietest symbol.</summary>
    public double QuietestNoiseRatio { get; set; } = 1;

    /// <summary>What points to a lasting change: a rise must show in the typical symbol, and a fall in all of them.</summary>
    public double LastingNoiseRatio { get; set; } = 1;

    /// <summary>How many times noisier the frame would have been under the long-term response.</summary>
    public double TrackingGain { get; set; } = 1;

    public Span<Complex32> Response(int symbol, int stream) => _response.AsSpan((symbol % responseSymbols * streams + stream) * bins, bins);

    public Span<float> Noise(int symbol) => _noise.AsSpan(symbol * bins, bins);
}
