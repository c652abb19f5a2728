using PlcModem.Dsp.Numerics;
using PlcModem.Tests.Cli;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Access;
using PlcModem.TwoWay.Offers;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Tests.TwoWay.Schedules;

/// <summary>A frame on a make-believe medium.</summary>
internal sealed record ScheduledFrame(
    ScheduledStation From, byte[] Packet, double BurstStartSeconds, double StartSeconds, double EndSeconds, bool IsBurstLost);

/// <summary>
/// A station with a make-believe modem and user around it. Its request for a profile is a packet size. As a link, its user writes and
/// reads in fits and starts.
/// </summary>
internal sealed class ScheduledStation : IDisposable
{
    public const double FrameSeconds = 0.2;
    private const double HeaderSeconds = 0.3;
    private const int WindowBytes = 2048;
    private const int CallBytes = 192;

    private readonly byte[] _packet = new byte[CallBytes + byte.MaxValue];
    private readonly byte[] _readBuffer = new byte[700];
    private readonly List<byte> _read = [];
    private readonly MemoryInbox _inbox = new();
    private readonly OfferSender? _sender;
    private readonly OfferReceiver? _receiver;
    private SplitMix64 _random;
    private ScheduledFrame? _last;
    private int _framesToCome;
    private int _packetBytes;

    public ScheduledStation(ulong seed, int id, double startSeconds, SessionOptions options)
    {
        _random = new SplitMix64(seed);
        StartSeconds = startSeconds;
        var session = new LinkSession(id, options with { WindowBytes = WindowBytes });
        Station = new Station(session, new TurnTaking(_random.Next(), firstSlots: 2), isSplit: false);
        Payload = Recording.Payload(_random.NextBelow(6) == 0 ? _random.NextBelow(100) : _random.NextBelow(3 * WindowBytes), (int)seed);
        if (options.Role == LinkRole.Offer)
        {
            _sender = new OfferSender(session, [OfferedFile.FromBytes("a", Payload)], isText: false, CancellationToken.None);
        }
        else if (options.Role == LinkRole.Accept)
        {
            _receiver = new OfferReceiver(session, _inbox, new AcceptOptions { AcceptsAll = true });
            Payload = [];
        }
    }

    public Station Station { get; }

    public LinkSession Session => Station.Session;

    public double StartSeconds { get; }

    public byte[] Payload { get; }

    /// <summary>What its user has been given.</summary>
    public byte[] Received => _inbox.Files is [byte[] file] ? file : [.. _read];

    /// <summary>Whether the command would exit with 0.</summary>
    public bool HasSucceeded => _sender?.IsStored ?? (_receiver is null
        ? IsClosed && Session.Failure == EndFailure.None
        : _receiver.Verdict == OfferVerdict.Stored);

    public bool IsClosed => Session.State == LinkState.Closed;

    /// <param name="mediumSeconds">The medium's time.</param>
    /// <param name="burstLoss">The chance that nobody finds a new burst's header.</param>
    /// <returns>The frame that it starts now, if any.</returns>
    public ScheduledFrame? Step(double mediumSeconds, double burstLoss)
    {
        double nowSeconds = mediumSeconds - StartSeconds;
        RunUser();
        Station.Advance(nowSeconds);
        if (mediumSeconds < _last?.EndSeconds - 1e-6)
        {
            return null;
        }

        bool isFirst = _framesToCome == 0;
        if (isFirst && !TryBeginBurst(nowSeconds))
        {
            return null;
        }

        int maxFramesToCome = Session.State >= LinkState.Closing ? 0 : _framesToCome - 1;
        int length = Session.Send(_packet.AsSpan(0, _packetBytes), maxFramesToCome, out PacketHeader header);
        double endSeconds = mediumSeconds + FrameSeconds + (isFirst ? HeaderSeconds : 0);
        _framesToCome = header.FramesToCome;
        Station.OnSent(header, endSeconds - StartSeconds);
        bool isLost = isFirst ? _random.NextDouble() < burstLoss : _last!.IsBurstLost;
        return _last = new(this, _packet[..length], isFirst ? mediumSeconds : _last!.BurstStartSeconds, mediumSeconds, endSeconds, isLost);
    }

    public void Hear(ScheduledFrame frame, double latencySeconds)
    {
        double shiftSeconds = latencySeconds - StartSeconds;
        var arrival = new FrameArrival(frame.BurstStartSeconds + shiftSeconds, frame.EndSeconds + shiftSeconds, FrameSeconds, Level: 1);
        if (Station.Receive(frame.Packet, arrival, out _) == Sender.Peer
            && (Session.Rate.PeersRequest is null || _random.NextBelow(10) == 0))
        {
            Session.Rate.Request(Recording.Payload(1 + _random.NextBelow(100), (int)_random.Next()));
        }
    }

    public void Dispose() => _sender?.Dispose();

    private bool TryBeginBurst(double nowSeconds)
    {
        BurstKind kind = Station.TryBeginBurst(nowSeconds, out _);
        _packetBytes = CallBytes + (kind == BurstKind.Regular ? Session.Rate.PeersRequest![0] : 0);
        _framesToCome = kind switch { BurstKind.None => 0, BurstKind.Robust => 1, _ => 1 + _random.NextBelow(12) };
        return kind != BurstKind.None;
    }

    private void RunUser()
    {
        _sender?.Pump();
        _receiver?.Pump();
        if (Session.Options.Role != LinkRole.Link || _random.NextBelow(4) > 0)
        {
            return;
        }

        int written = (int)Session.Outgoing.Written;
        Session.Outgoing.Write(Payload.AsSpan(written, Math.Min(Payload.Length - written, _random.NextBelow(900))));
        if (Session.Outgoing.Written == Payload.Length && !Session.Outgoing.IsEnded && _random.NextBelow(2) == 0)
        {
            Session.Outgoing.End();
        }

        _read.AddRange(_readBuffer.AsSpan(0, Session.Incoming.Read(_readBuffer.AsSpan(0, _random.NextBelow(_readBuffer.Length)))));
    }
}
