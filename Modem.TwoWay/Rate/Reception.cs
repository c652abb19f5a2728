using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;

namespace PlcModem.TwoWay.Rate;

/// <summary>How one of the peer's turns was heard; in full duplex, a second or so of its signal.</summary>
/// <param name="Layout">What its header said.</param>
/// <param name="Report">The receiver's estimates at its end.</param>
internal sealed record Reception(FrameLayout Layout, LineReport Report)
{
    /// <summary>Frames that a dropout took altogether are not among them, since they say nothing of the load.</summary>
    public required FrameQuality[] Frames { get; init; }

    public int FramesDamaged => Frames.Count(frame => !frame.IsIntact);

    /// <summary>The RMS at the input, against full scale.</summary>
    public double Level { get; init; }

    /// <summary>The share of the samples that reached full scale.</summary>
    public double ClippedShare { get; init; }

    public double Seconds => (double)Frames.Length * Layout.FrameSamples / Layout.Profile.SampleRateHz;

    public double LostShare => (double)FramesDamaged / Frames.Length;
}
