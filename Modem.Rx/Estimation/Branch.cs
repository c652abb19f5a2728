using PlcModem.Rx.Frames;
using PlcModem.Rx.Impulses;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Estimation;

/// <summary>A diversity branch: one input channel, with what is known of the paths into it and of its noise.</summary>
internal sealed class Branch(SampleHistory history, FrameLayout layout, EstimatorSettings settings)
{
    public SampleHistory History => history;

    public SymbolWindow Window { get; } = new(history, layout.Profile, layout.Tones);

    /// <summary>One for each stream sent.</summary>
    public ChannelEstimate[] Paths { get; } = [.. Enumerable.Range(0, layout.Profile.Channels).Select(_ => new ChannelEstimate(
        layout.Profile.FftSize, layout.Tones.FirstBin, layout.Tones.BandBins,
        (float)(settings.ResponseMemorySeconds * layout.Profile.SampleRateHz / layout.SymbolSamples)))];

    /// <summary>All that disturbs the data: noise, distortion, late echoes and what is left of impulses.</summary>
    public NoiseEstimate Noise { get; } = new(layout.Tones.BandBins);

    /// <summary>The noise in the last training's empty bins, with the impulses taken out.</summary>
    public NoiseEstimate SteadyNoise { get; } = new(layout.Tones.BandBins);

    public ImpulseCanceller Canceller { get; } = new(layout.Profile.FftSize, layout.Tones.FirstBin, layout.Tones.BandBins);

    /// <summary>The stream that comes in loudest here, which gives the timing.</summary>
    public int MainStream { get; set; }

    public ChannelEstimate MainPath => Paths[MainStream];

    public void RefreshPaths(ReadOnlySpan<float> noise)
    {
        foreach (ChannelEstimate path in Paths)
        {
            path.Refresh(noise);
        }
    }
}
