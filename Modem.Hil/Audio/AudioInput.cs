using PlcModem.Core.Captures;
using PlcModem.Dsp.Streams;

namespace PlcModem.Hil.Audio;

/// <summary>A sound card's input, as the channel or two that carry the signal.</summary>
internal sealed class AudioInput : ISampleSource
{
    private const int LowestFullBandRateHz = 44_100;

    private readonly DeviceStream _stream;
    private readonly RecordQueue _queue;
    private readonly ISampleSource _samples;

    /// <summary>Returns once the device records. Takes over the backend.</summary>
    public AudioInput(IAudioBackend backend, string? device, AudioOptions options)
    {
        _stream = new(backend, AudioDirection.Input, device, options);
        _queue = new(_stream);
        try
        {
            var chooser = new ChannelChooser(_queue, options.Channel, isLive: true, options.Channels);
            _samples = _queue.RateHz == SampleRateHz ? chooser : new ResampledSource(chooser, SampleRateHz);
        }
        catch
        {
            _stream.Dispose();
            throw;
        }

        _stream.Start(stream => stream.Record(_queue.OnRecorded), frames: 1);
        if (options.Band is null && _queue.RateHz < LowestFullBandRateHz)
        {
            _stream.Warn($"runs at {_queue.RateHz} Hz, so it hears nothing above {_stream.PassbandHz:0} Hz; most profiles need 48000 Hz");
        }
    }

    public int SampleRateHz => _stream.SignalRateHz;

    public int Channels => _samples.Channels;

    public string Name => _stream.Device.Name;

    /// <summary>How much has been recorded and not yet read.</summary>
    public double QueuedSeconds => (double)_queue.QueuedFrames / _queue.RateHz;

    /// <summary>Times that the reader fell so far behind that samples were dropped.</summary>
    public long Overruns => _queue.Overruns;

    /// <summary>Times that the device or its sound server lost samples.</summary>
    public long Gaps => _stream.Gaps;

    /// <summary>The <see cref="System.Diagnostics.Stopwatch"/> time at which the first sample was recorded.</summary>
    public double StartSeconds => _stream.OriginSeconds;

    /// <param name="device">A number, a name or a part of one; null for the default.</param>
    /// <param name="options">Null for the defaults.</param>
    public static AudioInput Open(string? device, AudioOptions? options = null) => new(SoundCards.OpenBackend(), device, options ?? new());

    public int Read(Span<float> destination, CancellationToken cancellation = default) => _samples.Read(destination, cancellation);

    /// <summary>Ends the input after what has been heard so far. Any thread may call it.</summary>
    public void Stop() => _queue.Stop();

    public void Dispose()
    {
        Stop();
        _samples.Dispose();
        _stream.Dispose();
    }
}
