using PlcModem.Core.Files;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Packets;

namespace PlcModem.Core.Library.Adapters;

/// <summary>The receive pipeline's decoding, delivery and diagnosis for one capture, called in turn on one thread.</summary>
internal sealed class InlineReceiver : IFrameSink, ITransferSink
{
    /// <summary>Assessing the line for a diagnosis allocates, so only this many intact frames of a transmission are assessed.</summary>
    private const int AssessedFrames = 2;

    /// <summary>A tone that carries nothing would pull the mean SNR to minus infinity.</summary>
    private const float LeastSnr = 0.1f;

    private static readonly ReceiveSettings Settings = new() { IsLive = true };

    private readonly SegmentDecoder _decoder;
    private readonly PacketBuffer _packets;
    private readonly CaptureFacts _facts;
    private readonly int _sampleRateHz;
    private Delivery _delivery;
    private LineReport? _report;
    private bool _hasUnreportedFrame;
    private long _framesIntact;
    private long _framesDamaged;

    /// <summary>The sample at which the latest header or frame came; null if none has since the last timeout.</summary>
    private long? _lastHeardSample;
    private bool _hasTimedOut;
    private long _intactInTransmission;
    private long _nextOffset;
    private string? _name;

    public InlineReceiver(int sampleRateHz, int channels, CaptureFacts facts, PacketBuffer packets)
    {
        _sampleRateHz = sampleRateHz;
        _facts = facts;
        _packets = packets;
        _decoder = new SegmentDecoder(sampleRateHz, channels, firstSample: 0, Settings, this);
        _delivery = new Delivery(this, Settings, sampleRateHz);
    }

    public TransferProgress? Progress { get; private set; }

    public LineQuality MeasureQuality()
    {
        if (_hasUnreportedFrame)
        {
            _report = _decoder.Receiver.ReportInto(_report);
            _hasUnreportedFrame = false;
        }

        return new LineQuality
        {
            SnrDb = _report is null ? null : MeanDb(_report.Snr),
            ClockOffsetPpm = _report?.ClockOffsetPpm ?? 0,
            FramesIntact = _framesIntact,
            FramesDamaged = _framesDamaged,
        };
    }

    public ToneQuality[] MeasureTones() => ToneQuality.Of(_decoder.Watch.Profile, _decoder.Receiver.Report());

    public void Process(ReadOnlySpan<float> interleaved, TimeSpan? timeout)
    {
        long heardBefore = _decoder.LastHeard;
        _decoder.Process(interleaved);
        if (_decoder.LastHeard != heardBefore)
        {
            _lastHeardSample = _decoder.Position;
        }
        else if (_decoder.Position - _lastHeardSample > timeout?.TotalSeconds * _sampleRateHz)
        {
            _decoder.Finish(isEndOfInput: false);
            EndTransmission();
            _delivery = new Delivery(this, Settings, _sampleRateHz);
            _decoder.RestartWatch();
            _lastHeardSample = null;
            _hasTimedOut = true;
            CountIntactFrames(0);
        }
    }

    public void Finish()
    {
        long heardBefore = _decoder.LastHeard;
        _decoder.Finish(isEndOfInput: true);

        // The silence after a transmission is no failure.
        if (!_hasTimedOut || _lastHeardSample is not null || _decoder.LastHeard != heardBefore)
        {
            EndTransmission();
        }
    }

    public void AddFrame(long endSample, bool isIntact, ReadOnlySpan<byte> packet)
    {
        if (isIntact)
        {
            _framesIntact++;
            CountIntactFrames(_intactInTransmission + 1);
        }
        else
        {
            _framesDamaged++;
        }

        _hasUnreportedFrame = true;
        _delivery.AddFrame(endSample, isIntact, packet);
    }

    public void Begin(ManifestEntry file)
    {
        _name = FileNames.MakeSafe(file.Name);
        Progress = new TransferProgress(0, file.Length);
    }

    public void Write(long offset, ReadOnlySpan<byte> data)
    {
        _packets.AddData(offset, data);
        _nextOffset = offset + data.Length;
        Progress = new TransferProgress((Progress?.Bytes ?? 0) + data.Length, Progress?.TotalBytes);
    }

    public void End(TransferOutcome outcome)
    {
        Verdict? verdict = outcome.IsVerified ? null : CreateDiagnostician().OfLoss(outcome);
        var file = new ReceivedFile(_name, 0, outcome.ReceivedBytes, outcome.IsVerified);
        _packets.AddEnd(_nextOffset, new ReceiveResult(outcome.ReceivedBytes, verdict, file));
        Progress = null;
        _name = null;
        _nextOffset = 0;
        CountIntactFrames(0);
    }

    private static double MeanDb(ReadOnlySpan<float> powerRatios)
    {
        double sum = 0;
        foreach (float ratio in powerRatios)
        {
            sum += Decibels.FromPower(Math.Max(ratio, LeastSnr));
        }

        return sum / powerRatios.Length;
    }

    private void CountIntactFrames(long count)
    {
        _intactInTransmission = count;
        _decoder.WatchesIntactFrames = count < AssessedFrames;
    }

    private void EndTransmission()
    {
        _delivery.Finish();
        if (_delivery.Transmissions == 0)
        {
            _packets.AddEnd(0, new ReceiveResult(0, CreateDiagnostician().Diagnose()));
        }
    }

    private Diagnostician CreateDiagnostician() => new(_delivery, _decoder.Watch, _decoder.Position, _facts);
}
