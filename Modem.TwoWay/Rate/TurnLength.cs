using PlcModem.TwoWay.Access;
using PlcModem.Waveform.Frames;

namespace PlcModem.TwoWay.Rate;

/// <summary>
/// How long the peer's turns may be. A first turn is short, since all of it may be lost, and later ones have less overhead.
/// </summary>
internal sealed class TurnLength
{
    private const double FirstSeconds = 2.2, UsualSeconds = 11, MaxSeconds = 15, Growth = 3;

    /// <summary>The <see cref="OverheadSeconds"/> across a desk. Where turning round takes longer, turns are longer in step.</summary>
    private const double UsualOverheadSeconds = 1.2;

    private const double MostlyLostShare = 0.7;

    private double _seconds = FirstSeconds;
    private double _decodableSeconds = MaxSeconds;

    /// <summary>About what a turn and its acknowledgement spend on headers and training.</summary>
    public static double OverheadSeconds(FrameLayout layout) =>
        (3.0 * layout.HeaderSamples + 2.0 * layout.SymbolSamples) / layout.Profile.SampleRateHz;

    public double SecondsFor(FrameLayout layout) =>
        Math.Min(Math.Max(OverheadSeconds(layout) / UsualOverheadSeconds, 1) * _seconds, _decodableSeconds);

    /// <summary>This end has fallen this far behind in decoding a turn. A slow one asks only for what it can decode in time.</summary>
    public void OnLag(double turnSeconds, double lagSeconds) => _decodableSeconds =
        lagSeconds > 1 ? Math.Clamp(turnSeconds * AccessTimings.SlowLagSeconds / lagSeconds, FirstSeconds, MaxSeconds) : MaxSeconds;

    public void Reset() => _seconds = FirstSeconds;

    public void Grow(Reception heard) =>
        _seconds = heard.LostShare > MostlyLostShare ? FirstSeconds : Math.Min(_seconds * Growth, UsualSeconds);
}
