using System.Diagnostics;
using PlcModem.Dsp.Streams;
using PlcModem.Pipelines;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tx.Transfer;

/// <summary>
/// Sends one stream of bytes as one transmission, in three stages: read, modulate, write. The counts may be read while it runs.
/// </summary>
internal sealed class SendPipeline
{
    private const int ReadBytes = 32 << 10;

    /// <summary>Short frames travel together up to this many samples, so that a stage does not wake for each.</summary>
    private const int BatchSamples = 8192;
    private const long EndsBurst = 1;

    /// <summary>Parity waits longer than data does, so that a hesitant pipe does not cut the stream into small, weak groups.</summary>
    private static readonly TimeSpan ParityHold = TimeSpan.FromSeconds(1);

    private readonly Transmitter _transmitter;
    private readonly int _redundancyPercent;
    private readonly bool _isLive;
    private readonly Manifest? _manifest;
    private readonly LeadIn? _leadIn;
    private readonly Packetizer _packetizer;
    private readonly byte[] _packet;
    private readonly TimeSpan _dataHold;
    private Block<float>? _batch;
    private Carousel? _carousel;
    private long _modulatedSamples;

    /// <param name="profile">The waveform.</param>
    /// <param name="redundancyPercent">Null for the profile's own.</param>
    /// <param name="manifest">The names of the files that the data holds.</param>
    /// <param name="isLive">False where the data is all at hand and cannot pause, as in files.</param>
    /// <param name="leadInMs">How long a <see cref="LeadIn"/> precedes the signal, and each restart of it after a pause.</param>
    public SendPipeline(Profile profile, int? redundancyPercent = null, Manifest? manifest = null, bool isLive = true, int leadInMs = 0)
    {
        _redundancyPercent = redundancyPercent ?? profile.RedundancyPercent;
        _isLive = isLive;
        _manifest = manifest;
        _transmitter = new Transmitter(ParityPlan.WithEnoughHeaders(profile, _redundancyPercent));
        _packet = new byte[_transmitter.PacketBytes];
        FrameLayout layout = _transmitter.Layout;
        _packetizer = new Packetizer(ParityPlan.For(layout, _redundancyPercent, isLive), manifest);
        _leadIn = leadInMs > 0 ? new(profile, leadInMs) : null;

        // Waiting longer than a frame lasts would let a sound card run dry in the middle of a burst.
        _dataHold = TimeSpan.FromSeconds(Math.Clamp((double)layout.FrameSamples / profile.SampleRateHz, 0.005, 0.05));
    }

    public FrameLayout Layout => _transmitter.Layout;

    public long SentBytes => _carousel?.SentBytes ?? _packetizer.SentBytes;

    public long ParityBytes => _carousel?.ParityBytes ?? _packetizer.ParityBytes;

    public long Frames { get; private set; }

    /// <summary>Those that the sink has taken, in each channel.</summary>
    public long Samples { get; private set; }

    public IReadOnlyList<StageStatistics> Stages { get; private set; } = [];

    /// <summary>Stands for the data where that cannot be read ahead to find out, but its hash is known.</summary>
    public ulong? ContentHash { init => _packetizer.ContentHash = value; }

    /// <summary>About how much has been sent of a stream of this length and its parity, from 0 to 1.</summary>
    public double ShareSent(long dataBytes) => (SentBytes + ParityBytes) / (dataBytes * (1 + (_redundancyPercent / 100.0)));

    /// <summary>Runs once. The caller completes the sink.</summary>
    /// <param name="data">Read to its end. If it cannot seek, whatever it has given goes out as soon as it pauses.</param>
    /// <param name="sink">Gets the signal.</param>
    /// <param name="interrupted">Ends the signal after the current frame, without the hash, so that no receiver takes it for whole.</param>
    /// <param name="cancellation">Stops at once, by throwing.</param>
    /// <returns>Whether the whole transmission went out.</returns>
    public bool Run(Stream data, ISampleSink sink, CancellationToken interrupted, CancellationToken cancellation)
    {
        using var pipeline = new Pipeline(cancellation);
        Pipe<byte> bytes = pipeline.AddPipe<byte>(4);
        Pipe<float> samples = pipeline.AddPipe<float>(3);
        bool mayPause = _isLive && !data.CanSeek;
        pipeline.AddSource("read", () => Read(data, bytes), bytes, interrupted);
        pipeline.AddStage("modulate", () => Modulate(bytes, samples, mayPause, interrupted), bytes, samples);
        pipeline.AddStage("write", () => Write(samples, sink, pipeline.Stopped), samples);
        pipeline.Run();
        Stages = pipeline.Statistics;
        return !_packetizer.Owes(Release.End);
    }

    /// <summary>Sends a carousel, whose profile this pipeline has, in place of <see cref="Run"/>.</summary>
    /// <param name="carousel">What to send.</param>
    /// <param name="seconds">For how long. All of the data is sent once, however long that takes.</param>
    /// <param name="sink">Gets the signal.</param>
    /// <param name="interrupted">Ends the signal after the current frame.</param>
    /// <param name="cancellation">Stops at once, by throwing.</param>
    /// <returns>Whether all of the data went out.</returns>
    public bool Repeat(Carousel carousel, double seconds, ISampleSink sink, CancellationToken interrupted, CancellationToken cancellation)
    {
        _carousel = carousel;
        using var pipeline = new Pipeline(cancellation);
        Pipe<float> samples = pipeline.AddPipe<float>(3);
        double endSample = seconds * Layout.Profile.SampleRateHz;
        pipeline.AddStage("modulate", () => Modulate(carousel, endSample, samples, interrupted), output: samples);
        pipeline.AddStage("write", () => Write(samples, sink, pipeline.Stopped), samples);
        pipeline.Run();
        Stages = pipeline.Statistics;
        return carousel.HasSentData;
    }

    /// <summary>An empty block marks the true end of the input, which an interruption never sends.</summary>
    private void Read(Stream data, Pipe<byte> bytes)
    {
        var stored = StoredInput.Of(data, _manifest, new byte[ReadBytes]);
        _packetizer.ContentHash ??= stored?.Hash;
        for (bool isEnd = false; !isEnd;)
        {
            Block<byte> block = bytes.Rent();
            using (Stage.Idle())
            {
                block.Advance(stored?.Read(block.GetSpan(ReadBytes)) ?? data.Read(block.GetSpan(ReadBytes)));
            }

            isEnd = block.Count == 0;
            bytes.Send(block);
        }
    }

    private void Modulate(Carousel carousel, double endSample, Pipe<float> samples, CancellationToken interrupted)
    {
        SendLeadIn(samples, interrupted);
        for (bool isLast = false; !isLast; Frames++)
        {
            ReadOnlySpan<byte> packet = _packet.AsSpan(0, carousel.Take(_packet));
            isLast = interrupted.IsCancellationRequested || (carousel.HasSentData && _modulatedSamples + Layout.FrameSamples >= endSample);
            _transmitter.Send(packet, _batch ??= samples.Rent());
            if (isLast)
            {
                _transmitter.Pause(_batch);
            }

            PassOn(samples, isLast);
        }
    }

    private void Modulate(Pipe<byte> bytes, Pipe<float> samples, bool mayPause, CancellationToken interrupted)
    {
        long heldSince = 0;
        for (Release release = Release.Full; release != Release.End && !interrupted.IsCancellationRequested;)
        {
            bool holdsData = _packetizer.Owes(Release.Data);
            TimeSpan patience = !mayPause || !_packetizer.Owes(Release.Parity) ? Timeout.InfiniteTimeSpan
                : holdsData ? TimeSpan.FromTicks(Math.Max((_dataHold - Stopwatch.GetElapsedTime(heldSince)).Ticks, 0))
                : ParityHold;
            if (bytes.TryReceive(out Block<byte>? block, patience))
            {
                using (block)
                {
                    _packetizer.Write(block.Span);
                    release = block.Count == 0 ? Release.End : Release.Full;
                }
            }
            else
            {
                release = holdsData ? Release.Data : Release.Parity;
            }

            long framesBefore = Frames;
            SendFrames(release, samples, interrupted);
            heldSince = holdsData && Frames == framesBefore ? heldSince : Stopwatch.GetTimestamp();
        }

        if (_transmitter.IsBurstOpen)
        {
            _transmitter.Pause(_batch ??= samples.Rent());
            PassOn(samples, !_transmitter.IsBurstOpen);
        }
    }

    private void SendFrames(Release release, Pipe<float> samples, CancellationToken interrupted)
    {
        while (!interrupted.IsCancellationRequested && _packetizer.Take(release, _packet) is > 0 and int length)
        {
            SendLeadIn(samples, interrupted);
            _packetizer.Send(_packet.AsSpan(0, length), release, _transmitter, _batch ??= samples.Rent());
            Frames++;
            if (_batch.Count >= BatchSamples || !_transmitter.IsBurstOpen)
            {
                PassOn(samples, !_transmitter.IsBurstOpen);
            }
        }

        PassOn(samples, !_transmitter.IsBurstOpen);
    }

    private void SendLeadIn(Pipe<float> samples, CancellationToken interrupted)
    {
        for (long frame = 0; !_transmitter.IsBurstOpen && frame < _leadIn?.Frames && !interrupted.IsCancellationRequested;)
        {
            frame += _leadIn.Write(frame, _batch ??= samples.Rent());
            PassOn(samples, endsBurst: false);
        }
    }

    private void PassOn(Pipe<float> samples, bool endsBurst)
    {
        if (_batch is { } batch)
        {
            _batch = null;
            _modulatedSamples += batch.Count / Layout.Profile.Channels;
            batch.Tag = endsBurst ? EndsBurst : 0;
            samples.Send(batch);
        }
    }

    private void Write(Pipe<float> samples, ISampleSink sink, CancellationToken stopped)
    {
        while (samples.Receive(out Block<float>? block))
        {
            using (block)
            {
                sink.Write(block.Span, stopped);
                Samples += block.Count / Layout.Profile.Channels;
                if (block.Tag == EndsBurst)
                {
                    sink.Flush(stopped);
                }
            }
        }
    }
}
