using PlcModem.Dsp.Streams;

namespace PlcModem.Hil.Audio;

/// <summary>Carries samples at an output device's rate from a writer to its callback, which plays silence when there are none.</summary>
internal sealed class PlayQueue : ISampleSink
{
    /// <summary>Devices do not say when a sample has left. This much silence must follow it, beyond the device's own buffer.</summary>
    private const double TailSeconds = 0.25;

    private readonly DeviceStream _stream;
    private readonly SampleRing _ring;
    private readonly int _channels;
    private readonly OutputChannel _outputChannel;
    private readonly int _limitSamples;
    private readonly int _headStartSamples;
    private readonly int _tailFrames;
    private long _flushedAt;
    private long _underruns;
    private long _firstFrame;
    private bool _isPlaying;

    public PlayQueue(DeviceStream stream, AudioOptions options)
    {
        (_stream, _channels, _outputChannel) = (stream, options.Channels, options.OutputChannel);
        int rateHz = stream.Device.RateHz;
        _headStartSamples = (int)Math.Ceiling(2 * options.PeriodSeconds * rateHz) * _channels;
        _limitSamples = Math.Max((int)(options.QueueSeconds * rateHz) * _channels, _headStartSamples);
        _tailFrames = (int)((IAudioBackend.PlayPeriods * options.PeriodSeconds + TailSeconds) * rateHz);
        _ring = new(_limitSamples);
    }

    public long Underruns => Volatile.Read(ref _underruns);

    public int QueuedFrames => _ring.Count / _channels;

    public long PlayedFrames => _ring.TotalRead / _channels;

    /// <summary>The <see cref="System.Diagnostics.Stopwatch"/> time at which the first sample written reached the device.</summary>
    public double StartSeconds => _stream.OriginSeconds + (double)Volatile.Read(ref _firstFrame) / _stream.Device.RateHz;

    public void OnPlay(Span<float> interleaved)
    {
        int frames = interleaved.Length / _stream.Device.Channels;
        Span<float> samples = interleaved[..(frames * _channels)];

        // A burst starts only with enough queued, or the writer's first small piece would run dry at once.
        long flushedAt = Volatile.Read(ref _flushedAt);
        _isPlaying |= _ring.Count >= _headStartSamples || flushedAt > _ring.TotalRead;
        if (_ring.TotalRead == 0)
        {
            Volatile.Write(ref _firstFrame, _stream.Frames);
        }

        int count = _isPlaying ? _ring.Read(samples) : 0;
        samples[count..].Clear();
        if (_isPlaying && count < samples.Length)
        {
            _isPlaying = false;
            if (_ring.TotalRead != flushedAt)
            {
                Volatile.Write(ref _underruns, _underruns + 1);
            }
        }

        RouteToDevice(interleaved, frames);
        _stream.Count(frames);
    }

    public void Write(ReadOnlySpan<float> samples, CancellationToken cancellation = default)
    {
        while (!samples.IsEmpty)
        {
            int room = Math.Min(_limitSamples - _ring.Count, samples.Length);
            if (room > 0 && _ring.TryWrite(samples[..room]))
            {
                samples = samples[room..];
            }
            else
            {
                _stream.Poll(cancellation);
            }
        }
    }

    public void Flush(CancellationToken cancellation = default) => Volatile.Write(ref _flushedAt, _ring.TotalWritten);

    public void Complete(CancellationToken cancellation = default)
    {
        Flush(cancellation);
        while (_ring.Count > 0)
        {
            _stream.Poll(cancellation);
        }

        long end = _stream.Frames + _tailFrames;
        while (_stream.Frames < end)
        {
            _stream.Poll(cancellation);
        }
    }

    public void Dispose() => _stream.Dispose();

    /// <summary>Moves the signal from the start of the buffer to the device's first two channels, and silences any others.</summary>
    private void RouteToDevice(Span<float> interleaved, int frames)
    {
        int deviceChannels = _stream.Device.Channels;
        if (deviceChannels == _channels)
        {
            return;
        }

        // Last frame first, so that no sample is overwritten before it is read.
        for (int frame = frames - 1; frame >= 0; frame--)
        {
            float left = _outputChannel == OutputChannel.Right ? 0 : interleaved[frame * _channels];
            float right = _outputChannel == OutputChannel.Left ? 0 : interleaved[(frame + 1) * _channels - 1];
            Span<float> destination = interleaved.Slice(frame * deviceChannels, deviceChannels);
            destination[2..].Clear();
            (destination[0], destination[1]) = (left, right);
        }
    }
}
