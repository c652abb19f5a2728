using PlcModem.TwoWay.Access;

namespace PlcModem.TwoWay.Reliable;

/// <summary>What a burst is for, which decides its profile.</summary>
internal enum BurstKind
{
    None,

    /// <summary>One frame in the call's profile: a call, an answer, a retry or the answer to one.</summary>
    Robust,

    /// <summary>Data or an acknowledgement, in a profile that the peer has asked for.</summary>
    Regular,
}

/// <summary>
/// One end of the reliable stream, as a state machine with no I/O, no threads and no clock of its own. The caller asks whether a burst is
/// due, takes its packets, hands over each packet that passed its CRC, and says what time it is.
/// </summary>
internal sealed class LinkSession
{
    /// <summary>The smallest packet in which every kind of segment fits.</summary>
    public const int MinPacketBytes = PacketHeader.Bytes + 2 * (Segment.HeaderBytes + Segment.EndBodyBytes);

    /// <summary>For this share of the timeout, a finished link waits for a peer that may still lack the last acknowledgement.</summary>
    private const double LingerShare = 0.5;

    /// <summary>How long an end that gives up waits for its turn to say so.</summary>
    private const double FarewellSeconds = 3;

    /// <summary>An idle end asks after its peer when this share of the timeout has gone by in silence.</summary>
    private const double KeepAliveShare = 0.6;

    /// <summary>Bytes that the reader took after they were acknowledged are reported after this time.</summary>
    private const double DeliveryReportSeconds = 1;

    /// <summary>A transfer that is this quiet gives way to a new offer.</summary>
    private const double AbandonedSeconds = 4;

    private readonly int _id;
    private readonly SessionOptions _options;
    private readonly double _startSeconds;
    private ArrivalRecord _arrivals = new();
    private long _nextNumber;
    private long _newestAcknowledged = -1;
    private long _lastAsking = -1;
    private double _replyOwedSinceSeconds = double.PositiveInfinity;
    private double _lastHeardSeconds;
    private double _lastSentSeconds;
    private double _closingSeconds;
    private long _reportedDelivered;
    private bool _isPeerRetrying;
    private bool _hasPeerFinished;
    private Burst _burst;

    /// <param name="id">1 to <see cref="PacketHeader.MaxSessionId"/>, drawn afresh for each run: a new id is how a restart shows.</param>
    /// <param name="options">The limits.</param>
    /// <param name="startSeconds">The time.</param>
    public LinkSession(int id, SessionOptions options, double startSeconds = 0)
    {
        _id = id;
        _options = options;
        _startSeconds = startSeconds;
        Handshake = new Handshake(id, options.Role);
        Outgoing = new SendStream(options.WindowBytes);
        Incoming = new ReceiveStream(options.WindowBytes);
    }

    public SessionOptions Options => _options;

    public SendStream Outgoing { get; }

    public ReceiveStream Incoming { get; }

    public Handshake Handshake { get; private set; }

    public RateMessages Rate { get; } = new();

    public LinkState State { get; private set; }

    public EndFailure Failure { get; private set; }

    public bool HasHeardPeer => Handshake.PeerId != 0;

    /// <summary>Whether this end cannot listen while it sounds. The peer is told.</summary>
    public bool HearsItself { get; set; }

    public bool PeerHearsItself { get; private set; }

    /// <summary>Whether this end may reply late. The peer is told.</summary>
    public bool IsSlow { get; set; }

    public bool IsPeerSlow { get; private set; }

    /// <summary>
    /// Whether the ends take turns. The peer's reply then comes after a whole burst, and so tells the fate of all of it.
    /// </summary>
    public bool TakesTurns { get; set; } = true;

    /// <summary>In full duplex, a packet that is not acknowledged in this time is asked after.</summary>
    public double RetrySeconds { get; set; } = AccessTimings.DuplexRetrySeconds;

    /// <summary>Since when a reply is awaited; infinity if none is.</summary>
    public double UnansweredSinceSeconds { get; private set; } = double.PositiveInfinity;

    /// <summary>Bursts in a row that asked again and got no answer.</summary>
    public int Retries { get; private set; }

    /// <summary>Packets that carried some of the user's bytes again.</summary>
    public long Retransmissions { get; private set; }

    /// <summary>The newest packet that the peer has acknowledged; -1 for none.</summary>
    public long NewestAcknowledged => _newestAcknowledged;

    /// <summary>The room that everything now due would take in one packet.</summary>
    public int DueBytes => PacketHeader.Bytes + Rate.DueBytes + (MaySendData ? Outgoing.DueBytes : 0);

    private bool IsAwaitingReply => _lastAsking > _newestAcknowledged;

    /// <summary>An offer's call carries the start of its stream, so that the answer can accept it.</summary>
    private bool MaySendData => State == LinkState.Open || (State == LinkState.Calling && _options.Role != LinkRole.Link);

    private long Delivered => Incoming.Delivered + (Incoming.IsComplete ? 1 : 0);

    /// <summary>What this end would send now, if it may.</summary>
    public BurstKind DueBurst(double nowSeconds)
    {
        bool owesReply = nowSeconds >= _replyOwedSinceSeconds + (TakesTurns ? 0 : AccessTimings.DuplexAcknowledgeSeconds);
        BurstKind usual = _isPeerRetrying || Rate.PeersRequest is null ? BurstKind.Robust : BurstKind.Regular;
        return State switch
        {
            LinkState.Closed => BurstKind.None,
            LinkState.Calling => owesReply || IsCallDue(nowSeconds) ? BurstKind.Robust : BurstKind.None,
            _ when Failure != EndFailure.None || IsRetryDue(nowSeconds) => BurstKind.Robust,
            _ => owesReply || HasNews(nowSeconds) ? usual : BurstKind.None,
        };
    }

    /// <summary>Whether the peer has left a packet unanswered for too long. In turns, medium access does the waiting.</summary>
    public bool IsRetryDue(double nowSeconds) =>
        IsAwaitingReply && nowSeconds >= UnansweredSinceSeconds
            + (TakesTurns ? 0 : _burst.IsRetry ? AccessTimings.DuplexRetrySeconds : RetrySeconds);

    /// <summary>Starts the burst that <see cref="DueBurst"/> named.</summary>
    /// <returns>Whether it is a retry.</returns>
    public bool BeginBurst(double nowSeconds)
    {
        bool isRetry = IsRetryDue(nowSeconds);
        bool wantsReply = State switch
        {
            LinkState.Calling => true,
            LinkState.Open => isRetry || HasNews(nowSeconds),
            _ => Failure == EndFailure.None && _options.Role == LinkRole.Link && !_hasPeerFinished,
        };
        _burst = new Burst(DueBurst(nowSeconds), nowSeconds, isRetry, wantsReply, IsFarewell: State == LinkState.Closing);
        _isPeerRetrying = false;
        if (isRetry)
        {
            Retries++;
            UnansweredSinceSeconds = double.PositiveInfinity;
            Outgoing.RepeatIfShort();
        }

        return isRetry;
    }

    /// <summary>Makes the burst's next packet.</summary>
    /// <param name="packet">At least <see cref="MinPacketBytes"/> of room.</param>
    /// <param name="maxFramesToCome">The most that may follow it.</param>
    /// <param name="header">What it says.</param>
    /// <returns>Its length.</returns>
    public int Send(Span<byte> packet, int maxFramesToCome, out PacketHeader header)
    {
        // A robust frame is slow, so it takes data only where that saves a turn.
        bool sendsData = MaySendData && (_burst.Kind == BurstKind.Regular || DueBytes <= packet.Length);
        long number = _nextNumber++, repeatedBefore = Outgoing.RepeatedBytes;
        int length = PacketHeader.Bytes + (State < LinkState.Closing ? Rate.Fill(packet[PacketHeader.Bytes..]) : 0);
        int roomBytes = packet.Length - length - 2 * Segment.HeaderBytes;
        int dataBytes = sendsData ? Outgoing.Fill(packet[length..], number) : 0;
        Retransmissions += Outgoing.RepeatedBytes > repeatedBefore ? 1 : 0;
        int framesDue = dataBytes > 0 ? (Outgoing.DueBytes + roomBytes - 1) / Math.Max(roomBytes, 1) : 0;
        _burst = _burst with { WantsReply = _burst.WantsReply || dataBytes > 0 };
        header = Header(number, Math.Min(framesDue, maxFramesToCome));
        header.Write(packet);
        _lastAsking = _burst.WantsReply ? number : _lastAsking;
        _replyOwedSinceSeconds = double.PositiveInfinity;
        _reportedDelivered = Delivered;
        return length + dataBytes;
    }

    /// <summary>The packet last made has been played by this time.</summary>
    public void OnSent(double endSeconds, bool endsBurst)
    {
        _lastSentSeconds = endSeconds;
        if (IsAwaitingReply)
        {
            UnansweredSinceSeconds = Math.Min(UnansweredSinceSeconds, endSeconds);
        }

        if (endsBurst && TakesTurns && !_burst.IsRetry)
        {
            // The peer has to be silent during this end's turn.
            _lastHeardSeconds += endSeconds - _burst.StartSeconds;
        }

        if (endsBurst && _burst is { IsFarewell: true, WantsReply: false })
        {
            State = LinkState.Closed;
        }
    }

    /// <summary>Takes a packet from the line. Late, repeated, foreign and malformed ones do no harm.</summary>
    public Sender Receive(ReadOnlySpan<byte> packet, double nowSeconds, out PacketHeader header)
    {
        if (!PacketHeader.TryRead(packet, out header))
        {
            return Sender.Foreign;
        }

        Sender sender = Handshake.Identify(header);
        if (Handshake.IsPassedOver || (sender == Sender.NewCaller && GivesWayToNewCaller(nowSeconds)))
        {
            LosePeer(EndFailure.PeerRestarted);
        }
        else if (sender == Sender.Peer && State != LinkState.Closed && Failure == EndFailure.None)
        {
            ReceiveFromPeer(header, packet[PacketHeader.Bytes..], nowSeconds);
        }

        return sender;
    }

    /// <summary>A frame of the peer's was damaged.</summary>
    public void OnUnreadableFrame(double nowSeconds)
    {
        if (TakesTurns)
        {
            // The peer is there, and a reply tells it of a lost turn sooner than its own retry would.
            _lastHeardSeconds = nowSeconds;
            _replyOwedSinceSeconds = Math.Min(_replyOwedSinceSeconds, nowSeconds);
        }
        else if (nowSeconds - _lastHeardSeconds < RetrySeconds)
        {
            // It may have held an acknowledgement, and this direction is the way to ask for a lighter load.
            RestartRetryTimer(nowSeconds);
        }
    }

    /// <summary>Lets time pass.</summary>
    public void Advance(double nowSeconds)
    {
        bool isPeerSilent = HasHeardPeer && nowSeconds - _lastHeardSeconds > _options.TimeoutSeconds;
        switch (State)
        {
            case LinkState.Calling when nowSeconds - _startSeconds > _options.WaitSeconds + (HasHeardPeer ? _options.TimeoutSeconds : 0):
                Fail(EndFailure.NoPeer);
                break;
            case LinkState.Open when Incoming.IsCorrupt:
                Fail(EndFailure.Corrupt);
                break;
            case LinkState.Open when Incoming.IsComplete && Outgoing.IsComplete:
                BeginClosing();
                break;
            case LinkState.Calling or LinkState.Open when isPeerSilent:
                LosePeer(EndFailure.PeerSilent);
                break;
            case LinkState.Closing:
                _closingSeconds = Math.Min(_closingSeconds, nowSeconds);
                State =
                    nowSeconds - _closingSeconds > (Failure == EndFailure.None ? LingerShare * _options.TimeoutSeconds : FarewellSeconds)
                    ? LinkState.Closed
                    : LinkState.Closing;
                break;
        }
    }

    /// <summary>Gives up, and tells the peer so. A session that has finished already stays a success.</summary>
    public void Fail(EndFailure failure)
    {
        if (State >= LinkState.Closing)
        {
            return;
        }

        Failure = failure;
        BeginClosing();
        if (!HasHeardPeer || failure is EndFailure.PeerAborted or EndFailure.PeerRestarted)
        {
            State = LinkState.Closed;
        }
    }

    /// <summary>Stops at once, without a word to the peer.</summary>
    public void Close()
    {
        Fail(EndFailure.Cancelled);
        State = LinkState.Closed;
    }

    private void BeginClosing()
    {
        State = LinkState.Closing;
        _closingSeconds = double.PositiveInfinity;
        _burst = _burst with { IsFarewell = false };
    }

    private bool IsCallDue(double nowSeconds) => _options.Role != LinkRole.Accept && (!IsAwaitingReply || IsRetryDue(nowSeconds));

    /// <summary>Whether there is something to say that the peer must answer.</summary>
    private bool HasNews(double nowSeconds)
    {
        if (State == LinkState.Closing)
        {
            return !_burst.IsFarewell || (_burst.WantsReply && !_hasPeerFinished && !IsAwaitingReply);
        }

        long unreportedBytes = Delivered - _reportedDelivered;
        bool isReportDue = unreportedBytes > 0 && double.IsInfinity(_replyOwedSinceSeconds)
            && (Incoming.IsComplete || unreportedBytes > _options.WindowBytes / 4 || nowSeconds - _lastSentSeconds > DeliveryReportSeconds);

        // The ends wait for different times, so that their keep-alives do not collide.
        double keepAliveSeconds = _options.TimeoutSeconds * (KeepAliveShare + (_id > Handshake.PeerId ? 0.1 : 0));
        bool isKeepAliveDue = nowSeconds - _lastHeardSeconds > keepAliveSeconds && !IsAwaitingReply;
        return (Outgoing.DueBytes > 0 && Retries == 0) || isReportDue || isKeepAliveDue;
    }

    private bool GivesWayToNewCaller(double nowSeconds) =>
        _options.Role == LinkRole.Link || nowSeconds - _lastHeardSeconds > AbandonedSeconds;

    /// <summary>A link that has only answered a call has exchanged nothing yet, and can go on calling.</summary>
    private void LosePeer(EndFailure failure)
    {
        if (State == LinkState.Calling && _options.Role == LinkRole.Link)
        {
            Handshake = new Handshake(_id, _options.Role);
            Rate.ForgetPeer();
            _arrivals = new ArrivalRecord();
        }
        else
        {
            Fail(failure);
        }
    }

    private PacketHeader Header(long number, int framesToCome) => new()
    {
        Status = State < LinkState.Closing ? SenderStatus.Running
            : Failure == EndFailure.None ? SenderStatus.Finished
            : SenderStatus.Aborted,
        Role = _options.Role,
        WantsReply = _burst.WantsReply,
        IsRetry = _burst.IsRetry && State != LinkState.Calling,
        HearsItself = HearsItself,
        IsSlow = IsSlow,
        From = _id,
        To = Handshake.PeerId,
        Number = number,
        Newest = _arrivals.Newest,
        Arrived = _arrivals.Arrived,
        Delivered = Delivered,
        FramesToCome = framesToCome,
        Request = Rate.PeersRequestNumber,
    };

    /// <summary>Only the newest packet speaks for the peer's state, and only it proves that the peer is alive.</summary>
    private void ReceiveFromPeer(in PacketHeader header, ReadOnlySpan<byte> segments, double nowSeconds)
    {
        if (State == LinkState.Calling && Handshake.IsConnected)
        {
            State = LinkState.Open;
        }

        if (!AcceptData(segments) || !_arrivals.Add(header.Number))
        {
            return;
        }

        _lastHeardSeconds = nowSeconds;
        PeerHearsItself = header.HearsItself;
        IsPeerSlow = header.IsSlow;
        _replyOwedSinceSeconds = Math.Min(_replyOwedSinceSeconds, header.WantsReply ? nowSeconds : double.PositiveInfinity);
        Rate.OnHeader(header);
        byte requestBefore = Rate.PeersRequestNumber;
        while (Segment.TryRead(ref segments, out Segment segment))
        {
            Rate.Accept(segment);
        }

        if (Rate.PeersRequestNumber != requestBefore)
        {
            RestartRetryTimer(nowSeconds);
        }

        // In full duplex, a retry that acknowledges new packets shows that this direction works.
        long acknowledgedBefore = _newestAcknowledged;
        TakeAcknowledgement(header, nowSeconds);
        _isPeerRetrying = header.IsRetry && (TakesTurns || _newestAcknowledged == acknowledgedBefore);
        Advance(nowSeconds);
        if (header.Status == SenderStatus.Aborted)
        {
            Fail(EndFailure.PeerAborted);
        }
        else if (header.Status == SenderStatus.Finished && State == LinkState.Closing)
        {
            _hasPeerFinished = true;
            State = header.WantsReply ? LinkState.Closing : LinkState.Closed;
        }
    }

    private void RestartRetryTimer(double nowSeconds) => UnansweredSinceSeconds = Math.Max(UnansweredSinceSeconds, nowSeconds);

    private bool AcceptData(ReadOnlySpan<byte> rest)
    {
        while (!rest.IsEmpty)
        {
            if (!Segment.TryRead(ref rest, out Segment segment) || (segment.Kind <= SegmentKind.End && !Incoming.Accept(segment)))
            {
                return false;
            }
        }

        return true;
    }

    private void TakeAcknowledgement(in PacketHeader header, double nowSeconds)
    {
        Outgoing.Release(WireNumbers.Widen(header.Delivered, WireNumbers.OffsetBits, Outgoing.Acknowledged));
        long newest = WireNumbers.Widen(header.Newest, WireNumbers.PacketNumberBits, _nextNumber);
        long settled = TakesTurns && _lastSentSeconds < nowSeconds ? _nextNumber - 1 : newest;
        if (header.Arrived != 0 && newest < _nextNumber && settled > _newestAcknowledged)
        {
            Outgoing.OnAcknowledgement(settled, newest, header.Arrived);
            _newestAcknowledged = settled;
            UnansweredSinceSeconds = IsAwaitingReply ? nowSeconds : double.PositiveInfinity;
            Retries = 0;
        }
    }

    private readonly record struct Burst(BurstKind Kind, double StartSeconds, bool IsRetry, bool WantsReply, bool IsFarewell);
}
