using PlcModem.Dsp.Streams;
using PlcModem.Pipelines;
using PlcModem.Rx.Diagnosis;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Transfer;

/// <summary>Turns a capture into its transmissions, in three stages: read, decode, deliver. It runs once; the counts are live.</summary>
internal sealed class ReceivePipeline(int sampleRateHz, ITransferSink sink, ReceiveSettings settings)
{
    private const int ReadSamples = 1 << 14;
    private const int BatchBytes = 64 << 10;

    /// <summary>
    /// What a decoder may finish while an earlier segment is still being delivered: a whole segment at two bits a sample.
    /// </summary>
    private const int WaitingBatches = 128;

    /// <summary>A decoder leaves a burst to the next segment only if that one has had this many samples to settle.</summary>
    private const int RunUpSamples = 1 << 15;

    /// <summary>After this long without a frame, no header or frame can still be under way.</summary>
    private readonly int _quietSamples =
        (ProfileRules.MaxHeaderSamples + (2 * ProfileRules.MaxFrameSamples)) * ProfileRules.OversamplingAt(sampleRateHz);

    private readonly Lock _lock = new();
    private long _heardSamples;
    private LineWatch? _watch;

    public Delivery Delivery { get; } = new(sink, settings, sampleRateHz);

    public int SampleRateHz => sampleRateHz;

    public long HeardSamples => _heardSamples;

    public double HeardSeconds => (double)_heardSamples / sampleRateHz;

    /// <summary>Once it has run: what the line was like, in the segment that tells most about a failure.</summary>
    public LineWatch Watch => _watch ?? throw new InvalidOperationException("The pipeline has not run.");

    /// <summary>What ended the input early. All that came before it has still been delivered.</summary>
    public ModemInputException? InputFailure { get; private set; }

    public IReadOnlyList<StageStatistics> Stages { get; private set; } = [];

    /// <param name="source">Read to its end.</param>
    /// <param name="endOfInput">Stops reading; what was read is still decoded and delivered.</param>
    /// <param name="cancellation">Stops at once, by throwing.</param>
    public void Run(ISampleSource source, CancellationToken endOfInput, CancellationToken cancellation)
    {
        using var pipeline = new Pipeline(cancellation);
        Pipe<float> samples = pipeline.AddPipe<float>(16);
        Pipe<byte> frames = pipeline.AddPipe<byte>(16);
        pipeline.AddSource("read", () => Read(source, samples, pipeline.Stopped), samples, endOfInput);
        pipeline.AddStage("decode", () => Decode(samples, source.Channels, frames, pipeline), samples, frames);
        pipeline.AddStage("deliver", () => Delivery.Run([frames]), frames);
        pipeline.Run();
        Stages = pipeline.Statistics;
    }

    /// <summary>
    /// Decodes a capture that can seek on several cores. Every burst can be decoded by itself, so each decoder takes the bursts that
    /// begin in its segment, and reads on to the end of the last.
    /// </summary>
    /// <param name="openAt">Opens the capture anew, at a sample.</param>
    /// <param name="lengthSamples">Its length.</param>
    /// <param name="decoders">How many segments to decode at once.</param>
    /// <param name="endOfInput">Stops reading; what was read is still decoded and delivered.</param>
    /// <param name="cancellation">Stops at once, by throwing.</param>
    public void RunInSegments(
        Func<long, ISampleSource> openAt, long lengthSamples, int decoders, CancellationToken endOfInput, CancellationToken cancellation)
    {
        using var schedule = new SegmentSchedule(lengthSamples, decoders, settings.MaxSegmentSamples);
        using var pipeline = new Pipeline(cancellation);
        var pipes = new List<Pipe<byte>>();
        for (int i = 0; i < decoders; i++)
        {
            Pipe<byte> frames = pipeline.AddPipe<byte>(WaitingBatches);
            pipes.Add(frames);
            pipeline.AddStage($"decode {i + 1}", () =>
            {
                while (schedule.TryTake(frames, endOfInput.IsCancellationRequested, out long start, out long end))
                {
                    using ISampleSource source = openAt(start);
                    DecodeSegment(source, start, end, frames, endOfInput, pipeline.Stopped);
                }
            }, output: frames);
        }

        pipeline.AddStage("deliver", () =>
        {
            Delivery.Run(schedule.Takers(pipeline.Stopped));
            pipes.ForEach(pipe => pipe.Complete());
        }, pipes[0]);
        pipeline.Run();
        Stages = pipeline.Statistics;
    }

    private void Read(ISampleSource source, Pipe<float> samples, CancellationToken stopped)
    {
        while (true)
        {
            Block<float> block = samples.Rent();
            using (Stage.Idle())
            {
                block.Advance(ReadOrEnd(source, block.GetSpan(ReadSamples), stopped));
            }

            if (block.Count == 0)
            {
                return;
            }

            samples.Send(block);
        }
    }

    private int ReadOrEnd(ISampleSource source, Span<float> destination, CancellationToken stopped)
    {
        try
        {
            return source.Read(destination, stopped);
        }
        catch (ModemInputException failure)
        {
            InputFailure ??= failure;
            return 0;
        }
    }

    private void Decode(Pipe<float> samples, int channels, Pipe<byte> frames, Pipeline pipeline)
    {
        var records = new FrameRecords(frames);
        var decoder = new SegmentDecoder(sampleRateHz, channels, 0, settings, records);
        long nextShown = 0;
        double patienceSamples = (settings.TimeoutSeconds ?? double.PositiveInfinity) * sampleRateHz;
        while (decoder.Position - decoder.LastHeard <= patienceSamples && samples.Receive(out Block<float>? block))
        {
            using (block)
            {
                decoder.Process(block.Span);
            }

            records.PassOn();
            _heardSamples = decoder.Position;
            if (settings.Observer is { } observer && decoder.Position >= nextShown)
            {
                nextShown = decoder.Position + (sampleRateHz / 5);
                settings.Polled?.Invoke();
                foreach (StageStatistics stage in pipeline.Statistics)
                {
                    observer.OnStage(stage.Name, stage.BusySeconds, stage.Queue?.Depth ?? 0, stage.Queue?.Capacity ?? 0);
                }
            }
        }

        decoder.Finish(isEndOfInput: true);
        records.EndSegment();
        _watch = decoder.Watch;
    }

    private void DecodeSegment(
        ISampleSource source, long first, long end, Pipe<byte> frames, CancellationToken endOfInput, CancellationToken stopped)
    {
        var records = new FrameRecords(frames);
        var decoder = new SegmentDecoder(sampleRateHz, source.Channels, first, settings, records);
        float[] samples = new float[ReadSamples];
        long handOver = end + RunUpSamples;
        int count = 1;
        while (decoder.LastBurstStart < handOver
            && decoder.Position < Math.Max(handOver, decoder.LastHeard) + _quietSamples
            && !endOfInput.IsCancellationRequested
            && (count = ReadOrEnd(source, samples, stopped)) > 0)
        {
            stopped.ThrowIfCancellationRequested();
            Interlocked.Add(ref _heardSamples, Math.Clamp(end - decoder.Position, 0, count / source.Channels));
            decoder.Process(samples.AsSpan(0, count));
            if (records.BatchBytes >= BatchBytes)
            {
                records.PassOn();
            }
        }

        decoder.Finish(isEndOfInput: count == 0);
        records.EndSegment();
        lock (_lock)
        {
            _watch = _watch is null || decoder.Watch.TellsMoreThan(_watch) ? decoder.Watch : _watch;
        }
    }
}
