using PlcModem.Pipelines;

namespace PlcModem.Rx.Transfer;

/// <summary>The receive pipeline's last stage: puts the decoders' frames in order, assembles them, and keeps the totals.</summary>
internal sealed class Delivery : ITransferSink
{
    /// <summary>Two decoders agree on a frame's end to well within this, and no frame is this short.</summary>
    private const int SameFrameSamples = 64;

    private readonly Assembler _assembler;
    private readonly FileSplitter _sink;
    private readonly ReceiveSettings _settings;
    private readonly int _sampleRateHz;
    private long _firstFrameEnd;
    private long _lastFrameEnd;
    private long _overlapEnd;
    private bool _hasEndedOne;

    public Delivery(ITransferSink sink, ReceiveSettings settings, int sampleRateHz)
    {
        _sink = new(sink);
        _settings = settings;
        _sampleRateHz = sampleRateHz;
        _assembler = new Assembler(this, _sink.Begin, settings);
    }

    public long FramesIntact { get; private set; }

    public long FramesDamaged { get; private set; }

    public long ForeignPackets => _assembler.ForeignPackets;

    /// <inheritdoc cref="Assembler.IsOpen"/>
    public bool IsOpen => _assembler.IsOpen;

    public bool HeardOffer => _assembler.HeardOffer;

    /// <inheritdoc cref="Assembler.Breaks"/>
    public long Breaks => _assembler.Breaks;

    public long ReceivedBytes { get; private set; }

    public long Transmissions { get; private set; }

    public long Failures { get; private set; }

    public TransferOutcome? FirstFailure { get; private set; }

    /// <summary>Whether the first failure's transmission was still open when the input ended.</summary>
    public bool FailedAtEndOfInput { get; private set; }

    /// <summary>Whether a live input began in the parity of a transmission, too late to rebuild it.</summary>
    public bool MissedEarlierTransmission { get; private set; }

    public double LastFrameSeconds => _lastFrameEnd / (double)_sampleRateHz;

    public double LastIntactSeconds { get; private set; }

    /// <summary>The end of the last intact frame before the first whose data did not follow on.</summary>
    public double? FirstBreakSeconds { get; private set; }

    /// <summary>
    /// The bytes delivered over the signal time from the first frame's end to the latest one's, with the first frame allowed for.
    /// </summary>
    public double BitsPerSecond => _lastFrameEnd > _firstFrameEnd
        ? 8.0 * ReceivedBytes * _sampleRateHz / (_lastFrameEnd - _firstFrameEnd) * (1 - (1.0 / (FramesIntact + FramesDamaged)))
        : 0;

    /// <summary>Whether every transmission was verified, and there was one.</summary>
    public bool IsVerified => Transmissions > 0 && Failures == 0;

    /// <param name="segments">For each segment in turn, the pipe that holds its frames.</param>
    public void Run(IEnumerable<Pipe<byte>> segments)
    {
        foreach (Pipe<byte> frames in segments)
        {
            for (bool isOver = false; !isOver && frames.Receive(out Block<byte>? block);)
            {
                using (block)
                {
                    Add(block.Span);
                    isOver = block.Tag == FrameRecords.EndsSegment;
                }
            }

            _overlapEnd = _lastFrameEnd + SameFrameSamples;
        }

        Finish();
    }

    /// <summary>Takes the next frame. With <see cref="Finish"/>, this does the work of <see cref="Run"/> without threads.</summary>
    public void AddFrame(long endSample, bool isIntact, ReadOnlySpan<byte> packet)
    {
        _firstFrameEnd = FramesIntact + FramesDamaged == 0 ? endSample : _firstFrameEnd;
        _lastFrameEnd = endSample;
        if (isIntact)
        {
            FramesIntact++;
            _assembler.Add(packet);
            FirstBreakSeconds ??= _assembler.Breaks > 0 ? LastIntactSeconds : null;
            LastIntactSeconds = LastFrameSeconds;
        }
        else
        {
            FramesDamaged++;
            _assembler.AddDamagedFrame();
            _settings.FrameDamaged?.Invoke(LastFrameSeconds);
        }
    }

    /// <summary>The input has ended.</summary>
    public void Finish()
    {
        FailedAtEndOfInput = Failures == 0 && _assembler.IsOpen;
        _assembler.Flush();
    }

    void ITransferSink.Write(long offset, ReadOnlySpan<byte> data)
    {
        ReceivedBytes += data.Length;
        _sink.Write(offset, data);
        _settings.Observer?.OnDelivered(data);
    }

    void ITransferSink.End(TransferOutcome outcome)
    {
        bool isFirst = !_hasEndedOne;
        _hasEndedOne = true;
        if (isFirst && _settings.IsLive && outcome is { IsProtected: true, IsVerified: false, ReceivedBytes: 0 } && !_sink.HasBegun)
        {
            MissedEarlierTransmission = true;
            return;
        }

        outcome = _sink.End(outcome);
        Transmissions++;
        if (!outcome.IsVerified)
        {
            Failures++;
            FirstFailure ??= outcome;
        }
    }

    private void Add(ReadOnlySpan<byte> records)
    {
        while (!records.IsEmpty)
        {
            ReadOnlySpan<byte> packet = FrameRecords.Read(ref records, out long endSample, out bool isIntact);

            // Segments overlap, and the earlier one has been tracking the line for longer.
            if (endSample >= _overlapEnd)
            {
                AddFrame(endSample, isIntact, packet);
            }
        }
    }
}
