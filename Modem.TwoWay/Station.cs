using PlcModem.Dsp.Numerics;
using PlcModem.TwoWay.Access;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay;

/// <summary>
/// A session and its access to the medium: the protocol at the level of packets, with no signal. It decides between turns and full duplex.
/// </summary>
internal sealed class Station
{
    /// <summary>
    /// An end's own sound does little harm when it is this much weaker than the peer's, as crosstalk between two cables is.
    /// </summary>
    private const double HarmlessOwnDb = -25;

    private readonly bool _isSplit;
    private double _ownLevel;
    private double _peersLevel;
    private bool _hasListenedForItself;

    /// <param name="session">The first session.</param>
    /// <param name="access">Used while the ends take turns.</param>
    /// <param name="isSplit">Whether each direction has a band of its own.</param>
    public Station(LinkSession session, TurnTaking access, bool isSplit)
    {
        Session = session;
        Access = access;
        _isSplit = isSplit;
        ChooseDuplex();
    }

    public LinkSession Session { get; set; }

    public TurnTaking Access { get; }

    public bool IsDuplex => !Session.TakesTurns;

    /// <inheritdoc cref="ModemEnd.Backlog"/>
    public double? BacklogSeconds { get; set; }

    public bool HasHeardItself => _ownLevel > 0;

    /// <summary>Lets time pass.</summary>
    public void Advance(double nowSeconds)
    {
        Session.Advance(nowSeconds);
        Access.Slots = Session.State == LinkState.Calling ? AccessTimings.CallingSlots : AccessTimings.OpenSlots;
        Access.IsPeerSlow = Session.IsPeerSlow;
        Access.Advance(nowSeconds);
        ChooseDuplex();
    }

    /// <summary>Starts a burst, if one is due and the medium allows.</summary>
    public BurstKind TryBeginBurst(double nowSeconds, out bool isRetry)
    {
        // An end that is behind may have the reply in its backlog, so it waits longer before it asks again.
        bool waitsLonger = BacklogSeconds > AccessTimings.BehindSeconds && Session.IsRetryDue(nowSeconds);
        bool mayStart = Access.MayStart(nowSeconds - (waitsLonger ? AccessTimings.SlowLagSeconds : 0));
        BurstKind kind = IsDuplex || mayStart ? Session.DueBurst(nowSeconds) : BurstKind.None;
        isRetry = kind != BurstKind.None && Session.BeginBurst(nowSeconds);
        if (kind != BurstKind.None)
        {
            Access.OnStarted();
        }

        return kind;
    }

    /// <summary>A packet has been played by this time.</summary>
    public void OnSent(in PacketHeader header, double endSeconds)
    {
        Session.OnSent(endSeconds, endsBurst: header.FramesToCome == 0);
        if (header.FramesToCome == 0)
        {
            Access.OnFinished(endSeconds, header.WantsReply);
        }
    }

    /// <param name="packet">It has passed its CRC.</param>
    /// <param name="frame">When and how it came.</param>
    /// <param name="header">What it said, unless it is foreign.</param>
    public Sender Receive(ReadOnlySpan<byte> packet, in FrameArrival frame, out PacketHeader header)
    {
        Sender sender = Session.Receive(packet, frame.EndSeconds, out header);
        if (sender == Sender.Self)
        {
            _ownLevel = Math.Max(_ownLevel, frame.Level);
        }
        else if (sender != Sender.Foreign)
        {
            Turn turn = sender != Sender.Peer ? Turn.Strangers
                : header.To == 0 && Session.Handshake.CallsHeard > 1 ? Turn.Contested
                : Turn.Peers;
            Access.OnPacket(turn, frame.BurstStartSeconds, frame.EndSeconds + header.FramesToCome * frame.FrameSeconds);
        }

        if (sender == Sender.Peer)
        {
            _peersLevel = Math.Max(_peersLevel, frame.Level);

            // An end's own call comes back to it before any answer to that call can.
            _hasListenedForItself |= header.Arrived != 0;
        }

        ChooseDuplex();
        return sender;
    }

    /// <summary>A frame was damaged, or is of another protocol.</summary>
    /// <param name="isPeers">Whether it is known to be the peer's all the same.</param>
    /// <param name="nextEndSeconds">If the burst goes on, another frame will have ended by then.</param>
    /// <param name="nowSeconds">The time.</param>
    public void OnUnreadableFrame(bool isPeers, double nextEndSeconds, double nowSeconds)
    {
        Access.OnUnreadableFrame(isPeers && !IsDuplex, nextEndSeconds);
        if (isPeers)
        {
            Session.OnUnreadableFrame(nowSeconds);
        }
    }

    private void ChooseDuplex()
    {
        Session.HearsItself = !_isSplit && _ownLevel > _peersLevel * Decibels.ToAmplitude(HarmlessOwnDb);
        Session.IsSlow = BacklogSeconds is not null;
        Session.TakesTurns = !_isSplit
            && (Session.HearsItself || Session.PeerHearsItself || Session.IsSlow || Session.IsPeerSlow || !_hasListenedForItself);
    }
}

/// <summary>When and how a frame arrived.</summary>
/// <param name="BurstStartSeconds">When its burst began.</param>
/// <param name="EndSeconds">When it ended.</param>
/// <param name="FrameSeconds">The length of a whole frame of that burst.</param>
/// <param name="Level">Its RMS at the input.</param>
internal readonly record struct FrameArrival(double BurstStartSeconds, double EndSeconds, double FrameSeconds, double Level);
