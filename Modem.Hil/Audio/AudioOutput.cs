using PlcModem.Dsp.Streams;

namespace PlcModem.Hil.Audio;

/// <summary>A sound card's output. A writer is held to the pace of the device's clock.</summary>
internal sealed class AudioOutput : ISampleSink
{
    /// <summary>Devices swallow or fade in whatever they play first, so that is silence.</summary>
    private const double WakeSeconds = 0.25;

    private readonly DeviceStream _stream;
    private readonly PlayQueue _queue;
    private readonly ISampleSink _samples;

    /// <summary>Returns once the device plays. Takes over the backend.</summary>
    public AudioOutput(IAudioBackend backend, string? device, AudioOptions options)
    {
        _stream = new(backend, AudioDirection.Output, device, options);
        _queue = new(_stream, options);
        _samples = ResampledSink.Around(_queue, _stream.SignalRateHz, NativeRateHz, options.Channels);
        int wakeFrames = (int)((WakeSeconds + options.PeriodSeconds) * NativeRateHz);
        _stream.Start(stream => stream.Play(_queue.OnPlay), wakeFrames);
    }

    public string Name => _stream.Device.Name;

    public int NativeRateHz => _stream.Device.RateHz;

    /// <summary>Times that the queue ran dry inside a burst.</summary>
    public long Underruns => _queue.Underruns;

    /// <summary>Times that the device or its sound server fell behind, and played silence of its own.</summary>
    public long Gaps => _stream.Gaps;

    /// <summary>The writer's samples, of each channel, that wait for the device.</summary>
    public int QueuedSamples => (int)AtSignalRate(_queue.QueuedFrames);

    /// <summary>The writer's samples, of each channel, that the device has taken.</summary>
    public long PlayedSamples => AtSignalRate(_queue.PlayedFrames);

    /// <inheritdoc cref="PlayQueue.StartSeconds"/>
    public double StartSeconds => _queue.StartSeconds;

    /// <param name="device">A number, a name or a part of one; null for the default.</param>
    /// <param name="options">Null for the defaults.</param>
    public static AudioOutput Open(string? device, AudioOptions? options = null) => new(SoundCards.OpenBackend(), device, options ?? new());

    public void Write(ReadOnlySpan<float> samples, CancellationToken cancellation = default) => _samples.Write(samples, cancellation);

    public void Flush(CancellationToken cancellation = default) => _samples.Flush(cancellation);

    public void Complete(CancellationToken cancellation = default) => _samples.Complete(cancellation);

    public void Dispose() => _samples.Dispose();

    private long AtSignalRate(long frames) => frames * _stream.SignalRateHz / NativeRateHz;
}
