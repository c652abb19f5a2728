using static PlcModem.Hil.Audio.Backends.LibPulse;

namespace PlcModem.Hil.Audio.Backends;

/// <summary>A PulseAudio stream, and the thread that serves it. It is tied to its device: the server may not move it to another.</summary>
internal sealed unsafe class PulseStream(PulseBackend pulse, nint stream, AudioDevice device, double periodSeconds) : IAudioStream
{
    /// <summary>The server buffers this many periods, so this process may stall for nearly as long without a gap.</summary>
    private const int BufferedPeriods = 2;

    /// <summary>Samples move in pieces of this share of a period, which keeps the server's buffer nearly full.</summary>
    private const double PiecePeriods = 0.25;

    private Thread? _thread;
    private volatile bool _isClosing;
    private volatile Exception? _failure;

    public int RateHz => device.RateHz;

    public int Channels => device.Channels;

    public int PlayPeriods => BufferedPeriods;

    public Exception? Failure => _failure;

    public void Record(RecordCallback callback)
    {
        var buffer = new BufferAttributes(-1, -1, -1, -1, FragmentSize: Bytes(2 * PiecePeriods));
        Serve(pa_stream_connect_record(stream, device.Id!, &buffer, StreamOptions.DontMove | StreamOptions.AdjustLatency), () =>
        {
            while (pa_stream_peek(stream, out float* samples, out nint bytes) == 0 && bytes > 0)
            {
                // Null stands for samples that the server lost.
                if (samples is not null)
                {
                    callback(new(samples, (int)bytes / sizeof(float)));
                }

                _ = pa_stream_drop(stream);
            }
        });
    }

    public void Play(PlayCallback callback)
    {
        float[] piece = new float[Bytes(PiecePeriods) / sizeof(float)];
        int pieceBytes = piece.Length * sizeof(float);

        // With early requests the device's own buffer is one piece, and the rest waits in the server where it covers a stall.
        var buffer = new BufferAttributes(-1, TargetLength: Bytes(BufferedPeriods), -1, MinRequest: pieceBytes, -1);
        Serve(pa_stream_connect_playback(stream, device.Id!, &buffer, StreamOptions.DontMove | StreamOptions.EarlyRequests, 0, 0), () =>
        {
            while (Math.Min(pa_stream_writable_size(stream), pieceBytes) / (Channels * sizeof(float)) is > 0 and nint frames)
            {
                Span<float> samples = piece.AsSpan(0, (int)frames * Channels);
                callback(samples);
                if (pa_stream_write(stream, samples, samples.Length * sizeof(float), free: 0, offset: 0, seekMode: 0) < 0)
                {
                    return;
                }
            }
        });
    }

    public void Dispose()
    {
        _isClosing = true;

        // A wake-up that comes just before the thread waits can be missed.
        do
        {
            pulse.Wake();
        }
        while (_thread?.Join(millisecondsTimeout: 10) == false);

        pa_stream_unref(stream);
    }

    private int Bytes(double periods) => (int)Math.Ceiling(periods * periodSeconds * RateHz) * Channels * sizeof(float);

    private void Serve(int connectResult, Action moveSamples)
    {
        if (connectResult < 0)
        {
            throw pulse.LastError();
        }

        _thread = new(() =>
        {
            while (!_isClosing)
            {
                if (!pulse.WaitForEvent() || pa_stream_get_state(stream) > StreamReady)
                {
                    _failure = pulse.LastError();
                    return;
                }

                if (pa_stream_get_state(stream) == StreamReady)
                {
                    moveSamples();
                }
            }
        })
        { IsBackground = true, Name = "PulseAudio" };
        _thread.Start();
    }
}
