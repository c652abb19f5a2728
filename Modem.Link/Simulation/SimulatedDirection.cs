using System.Numerics.Tensors;
using PlcModem.Adapt.Scoring;
using PlcModem.Dsp.Numerics;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Rx;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Link.Simulation;

/// <summary>One direction of a simulated link: keeps its sender's window full, and compares what comes out with what went in.</summary>
internal sealed class SimulatedDirection
{
    private readonly LinkEnd _from, _to;
    private readonly LinkMeters _meters;
    private readonly byte[] _bytes = new byte[4096], _expected = new byte[4096];
    private readonly FrameLedger _ledger = new();
    private readonly Scoreboard _score;
    private readonly GoodputTimeline _timeline;
    private readonly Queue<(long End, double AtSeconds)> _firstSent = new();
    private readonly Queue<(long Packet, double AtSeconds)> _unacknowledged = new();
    private SplitMix64 _source, _check;
    private long _carriedBytes, _bitErrors, _bytesByHalfTime;
    private double? _metAtSeconds, _trainedAtSeconds;

    public SimulatedDirection(LinkEnd from, LinkEnd to, LinkMeters meters, ulong seed)
    {
        _from = from;
        _to = to;
        _meters = meters;
        _timeline = new GoodputTimeline(from.Options.SampleRateHz);
        _source = _check = new SplitMix64(seed);
        _score = new Scoreboard(_ledger);
        _score.Closed += _timeline.Add;
        from.Transmitter.Transmitter.MeasuresPapr = true;
        from.Transmitter.Modulating += () => _ledger.Begin(from.Transmitter.Transmitter, from.Transmitter.PositionSamples, testBytes: null);
        from.Transmitter.Modulated += OnModulated;
        to.Receiver.PeersFrameHeard += (in ReceivedFrame frame) => _score.Judge(frame);
    }

    public long FramesSent => _ledger.Count;

    public Scoreboard Score => _score;

    /// <summary>Feeds the sender and drains the receiver, between two steps of the medium.</summary>
    public void Step(bool isFirstHalf)
    {
        Feed();
        Drain();
        while (_unacknowledged.TryPeek(out (long Packet, double AtSeconds) sent) && sent.Packet <= _from.Session.NewestAcknowledged)
        {
            _meters.RoundTrip.Add(_from.NowSeconds - _unacknowledged.Dequeue().AtSeconds, 1);
        }

        _score.GiveUpOnFramesBefore((long)(_from.NowSeconds * _from.Options.SampleRateHz) - Scoreboard.PatienceSamples);
        _metAtSeconds ??= _to.Session.HasHeardPeer ? _to.NowSeconds : null;
        _bytesByHalfTime = isFirstHalf ? _to.Session.Incoming.Delivered : _bytesByHalfTime;
    }

    public DirectionReport Report(double seconds, double totalSeconds) => new()
    {
        GoodputBps = 8 * _to.Session.Incoming.Delivered / seconds,
        SettledGoodputBps = seconds > totalSeconds / 2
            ? 8 * (_to.Session.Incoming.Delivered - _bytesByHalfTime) / (seconds - totalSeconds / 2)
            : double.NaN,
        MetAtSeconds = _metAtSeconds,
        TrainedAtSeconds = _trainedAtSeconds,
        Timeline = _timeline.Steps,
        BytesDelivered = _to.Session.Incoming.Delivered,
        BytesAcknowledged = _from.Session.Outgoing.Acknowledged,
        FramesSent = FramesSent,
        FramesLost = _score.FramesLost,
        Retransmissions = _from.Session.Retransmissions,
        BitErrors = _bitErrors,
        PtsErrors = _score.PtsErrors,
    };

    private static void Fill(ref SplitMix64 random, Span<byte> bytes)
    {
        for (int i = 0; i < bytes.Length; i++)
        {
            bytes[i] = (byte)random.Next();
        }
    }

    private void Feed()
    {
        SendStream stream = _from.Session.Outgoing;
        for (int count; (count = Math.Min(stream.Room, _bytes.Length)) > 0;)
        {
            Fill(ref _source, _bytes.AsSpan(0, count));
            stream.Write(_bytes.AsSpan(0, count));
        }
    }

    private void Drain()
    {
        for (int count; (count = _to.Session.Incoming.Read(_bytes.AsSpan(0, BytesInOldestFrame()))) > 0;)
        {
            Fill(ref _check, _expected.AsSpan(0, count));
            _bitErrors += TensorPrimitives.HammingBitDistance<byte>(_bytes.AsSpan(0, count), _expected.AsSpan(0, count));
            double latencySeconds = _from.NowSeconds - _firstSent.Peek().AtSeconds;
            _meters.Latency.Add(latencySeconds, count);
            _to.Options.Observer?.OnLatency(1000 * latencySeconds);
        }
    }

    /// <summary>Reads stop where a frame's bytes did, so that each read has one time of sending.</summary>
    private int BytesInOldestFrame()
    {
        long delivered = _to.Session.Incoming.Delivered;
        while (_firstSent.TryPeek(out (long End, double) sent) && sent.End <= delivered)
        {
            _firstSent.Dequeue();
        }

        return _firstSent.Count == 0 ? 0 : (int)Math.Min(_bytes.Length, _firstSent.Peek().End - delivered);
    }

    private void OnModulated()
    {
        SendStream stream = _from.Session.Outgoing;
        LinkTransmitter transmitter = _from.Transmitter;
        long sentOnceBytes = stream.Written - stream.Backlog;

        // The timeline counts the stream's bytes, without the link's headers.
        _ledger[_ledger.Count].Bytes = (int)(sentOnceBytes + stream.RepeatedBytes - _carriedBytes);
        _carriedBytes = sentOnceBytes + stream.RepeatedBytes;
        if (_from.Session.State == LinkState.Open)
        {
            _unacknowledged.Enqueue((_ledger.Count, _from.NowSeconds));
        }

        _ledger.Commit(transmitter.Transmitter, transmitter.PositionSamples);
        _firstSent.Enqueue((sentOnceBytes, _from.NowSeconds));
        _meters.Papr.Add(transmitter.Transmitter.PaprDb);
        _trainedAtSeconds ??= transmitter.Profiles.IsTrained ? _from.NowSeconds : null;
    }
}
