using PlcModem.Dsp.Numerics;
using static PlcModem.TwoWay.Access.AccessTimings;

namespace PlcModem.TwoWay.Access;

/// <summary>Whose turn it is.</summary>
internal enum AccessState
{
    /// <summary>Nobody's. An end with something to say starts once its backoff is over.</summary>
    Idle,

    /// <summary>This end's, and it is sounding.</summary>
    Sounding,

    /// <summary>The peer's, since this end has just finished.</summary>
    Yielding,

    /// <summary>Another station is sounding.</summary>
    Deferring,

    /// <summary>This end's, since the peer has just finished.</summary>
    Replying,
}

/// <summary>
/// Half-duplex medium access: carrier sense with random backoff (CSMA/CA). The right to reply passes straight from one end to the other.
/// Each packet says when its turn will end, which is virtual carrier sense. The caller gives it the time.
/// </summary>
internal sealed class TurnTaking
{
    private SplitMix64 _random;
    private double _deadlineSeconds;
    private bool _awaitsReply;
    private Turn _turn;
    private bool _knowsEnd;

    /// <param name="seed">Picks the backoffs, and must differ between stations.</param>
    /// <param name="firstSlots">The longest backoff before the first sound, for stations that may have been started together.</param>
    public TurnTaking(ulong seed, int firstSlots)
    {
        _random = new SplitMix64(seed);
        _deadlineSeconds = ListenSeconds + Backoff(firstSlots);
    }

    public AccessState State { get; private set; }

    /// <summary>From the end of this end's turn to the start of the peer's reply, with both ends' devices.</summary>
    public double TurnaroundSeconds { get; private set; } = FirstTurnaroundSeconds;

    /// <summary>When this end's last turn ended; infinity during one.</summary>
    public double OwnEndSeconds { get; private set; } = double.NegativeInfinity;

    /// <summary>The longest backoff.</summary>
    public int Slots { get; set; } = CallingSlots;

    /// <summary>How long the line's echoes need to fade.</summary>
    public double EchoSeconds { get; set; }

    /// <summary>Whether the peer may need seconds to work out a reply.</summary>
    public bool IsPeerSlow { get; set; }

    public bool MayStart(double nowSeconds) =>
        State == AccessState.Replying || (State == AccessState.Idle && nowSeconds >= _deadlineSeconds);

    public void OnStarted()
    {
        State = AccessState.Sounding;
        OwnEndSeconds = double.PositiveInfinity;
    }

    /// <param name="endSeconds">When the last sample is played, which may be yet to come.</param>
    /// <param name="wantsReply">Whether the peer must answer.</param>
    public void OnFinished(double endSeconds, bool wantsReply)
    {
        OwnEndSeconds = endSeconds;
        _awaitsReply = wantsReply;
        double replySeconds = DetectionSeconds + (IsPeerSlow ? SlowReplySeconds : 0);
        Enter(AccessState.Yielding, endSeconds + TurnaroundSeconds + TurnaroundSlackSeconds + (wantsReply ? replySeconds : 0));
    }

    /// <summary>The input has just grown louder. That may be a burst, so an end that has no right to reply waits to see.</summary>
    public void OnOnset(double nowSeconds)
    {
        if (State is AccessState.Idle or AccessState.Yielding)
        {
            _deadlineSeconds = Math.Max(_deadlineSeconds, nowSeconds + DetectionSeconds);
        }
    }

    /// <summary>A header or a frame shows that the medium is busy until at least this time.</summary>
    public void OnCarrier(double untilSeconds)
    {
        if (untilSeconds < OwnEndSeconds)
        {
            return;
        }

        if (State != AccessState.Deferring)
        {
            _turn = Turn.Unknown;
            _knowsEnd = false;
            Enter(AccessState.Deferring, untilSeconds);
        }

        _deadlineSeconds = Math.Max(_deadlineSeconds, untilSeconds);
    }

    /// <summary>A frame failed. Unless a packet has said when the turn ends, another frame may follow.</summary>
    public void OnUnreadableFrame(bool isPeers, double nextEndSeconds)
    {
        if (State == AccessState.Deferring && _knowsEnd)
        {
            return;
        }

        OnCarrier(nextEndSeconds);
        _turn = isPeers ? Turn.Peers : _turn;
    }

    /// <summary>A packet has said when its turn ends.</summary>
    public void OnPacket(Turn turn, double turnStartSeconds, double turnEndSeconds)
    {
        if (turnEndSeconds < OwnEndSeconds)
        {
            return;
        }

        double delaySeconds = turnStartSeconds - OwnEndSeconds;
        if (turn == Turn.Peers && _awaitsReply && delaySeconds is > 0 and < 2 * FirstTurnaroundSeconds)
        {
            // It rises at once and falls by halves, since a wait that is too short causes a collision.
            TurnaroundSeconds = Math.Max(delaySeconds, (TurnaroundSeconds + delaySeconds) / 2);
        }

        _awaitsReply = false;
        _turn = turn;
        _knowsEnd = true;
        Enter(AccessState.Deferring, turnEndSeconds + GuardSeconds + EchoSeconds);
    }

    /// <summary>Lets time pass.</summary>
    public void Advance(double nowSeconds)
    {
        if (nowSeconds <= _deadlineSeconds)
        {
            return;
        }

        switch (State)
        {
            case AccessState.Yielding:
                Enter(AccessState.Idle, nowSeconds + Backoff(Slots));
                break;
            case AccessState.Deferring:
                EndOthersTurn(nowSeconds);
                break;
            case AccessState.Replying:
                Enter(AccessState.Idle, nowSeconds);
                break;
        }
    }

    private void EndOthersTurn(double nowSeconds)
    {
        switch (_turn)
        {
            case Turn.Peers:
                Enter(AccessState.Replying, nowSeconds + PrioritySeconds);
                break;
            case Turn.Contested:
                Enter(AccessState.Idle, nowSeconds + Backoff(OpenSlots + 1));
                break;
            default:
                // Someone else may have the right to reply.
                Enter(AccessState.Yielding, nowSeconds + TurnaroundSeconds);
                break;
        }
    }

    private void Enter(AccessState state, double deadlineSeconds)
    {
        State = state;
        _deadlineSeconds = deadlineSeconds;
    }

    private double Backoff(int slots) => slots * SlotSeconds * _random.NextDouble();
}
