using PlcModem.Rx;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Access;
using PlcModem.TwoWay.Offers;
using PlcModem.TwoWay.Reliable;

namespace PlcModem;

/// <summary>
/// Waits in silence for one offer from an <see cref="OfferEnd"/> or <c>plcmodem offer</c>, or for one one-way transmission, and puts its
/// files into a folder. It replaces nothing: a name that is taken gets a number. It goes on from what an interrupted transfer left there.
/// </summary>
public sealed class AcceptEnd : ModemEnd
{
    /// <summary>Once the verdict stands, the peer is told for this long at most.</summary>
    private const double VerdictSeconds = 8;

    private readonly FolderInbox _inbox;
    private readonly AcceptOptions _options;
    private readonly OneWayReceiver _oneWay;
    private OfferReceiver _receiver;
    private double _settledSeconds = double.PositiveInfinity;

    /// <exception cref="ModemInputException">The folder cannot be made or written.</exception>
    public AcceptEnd(string folder, AcceptOptions? options = null)
        : this(folder, options ?? new(), AcceptOptions.ToLinkOptions())
    {
    }

    internal AcceptEnd(string folder, AcceptOptions options, LinkOptions link)
        : base(link)
    {
        _inbox = new FolderInbox(folder);
        _options = options;
        _receiver = new OfferReceiver(Link.Session, _inbox, options);
        _oneWay = new OneWayReceiver(_inbox, options, SampleRateHz);
        Link.Receiver.OtherFrameHeard += OnOtherFrame;
    }

    /// <summary>
    /// Null until an offering end has chosen this one. Unless it accepts all, it then waits for a decision. If that end is started again,
    /// its new offer takes this one's place.
    /// </summary>
    public IncomingOffer? Offer => Locked(() => CurrentOffer);

    /// <summary>The paths of the files that have been verified and stored.</summary>
    public IReadOnlyList<string> Files => Locked(() => _inbox.Stored.ToArray());

    /// <summary>The text, once it has been verified, if that is what was offered.</summary>
    public string? Text => Locked(() => _receiver.Text);

    internal override string? Fault => _oneWay.Fault ?? _receiver.Fault;

    internal override long ResumedBytes => Locked(() => _receiver.ResumedBytes);

    private protected override bool IsOver => _oneWay.Outcome is not null || base.IsOver;

    private protected override EndFailure Outcome => _oneWay.Outcome ?? _receiver.Verdict switch
    {
        OfferVerdict.Stored => EndFailure.None,
        { } verdict => OfferReceiver.FailureOf(verdict),
        null when base.Outcome == EndFailure.None && Link.Session.State >= LinkState.Closing => EndFailure.PeerAborted,
        null => base.Outcome,
    };

    private protected override EndState RunningState =>
        CurrentOffer is null ? EndState.Waiting : CurrentOffer.IsAccepted == true ? EndState.Transferring : EndState.Connected;

    private protected override TransferProgress CurrentProgress =>
        new(_oneWay.Offer is null ? _receiver.DoneBytes : _oneWay.DoneBytes, CurrentOffer?.TotalBytes);

    private protected override double DataBitsPerSecond =>
        _oneWay.Offer is null ? Link.Receiver.Rate.Requested?.FrameBitsPerSecond ?? 0 : _oneWay.BitsPerSecond;

    private IncomingOffer? CurrentOffer =>
        _oneWay.Offer ?? (Link.Session.Handshake.IsConnected || Link.IsOver ? _receiver.Offer : null);

    private protected override void Pump()
    {
        LinkSession session = Link.Session;
        _oneWay.Pump(Link.NowSeconds);
        if (_oneWay.Offer is null)
        {
            _receiver.Pump();
        }

        // An inline file stays unless another end is known to have been chosen, since the offering end may count on it.
        bool isStored = _receiver.Verdict == OfferVerdict.Stored;
        bool hasLeftUnmet = !session.Handshake.IsConnected && session.Failure is EndFailure.PeerSilent or EndFailure.PeerRestarted;
        bool hasRestarted = session.Failure == EndFailure.PeerRestarted && _receiver.Verdict is null;
        if (session.Handshake.IsPassedOver || (hasLeftUnmet && !isStored) || hasRestarted)
        {
            if (isStored)
            {
                _inbox.Withdraw();
            }

            Link.Restart(Link.Options.Session);
            _receiver = new OfferReceiver(Link.Session, _inbox, _options);
            _settledSeconds = double.PositiveInfinity;
        }
        else if (_receiver.Verdict is not null && session.Handshake.IsConnected)
        {
            // The time counts from this end's first chance to speak.
            _settledSeconds =
                Link.Station.Access.State == AccessState.Deferring ? Link.NowSeconds : Math.Min(_settledSeconds, Link.NowSeconds);
            if (Link.NowSeconds - _settledSeconds > VerdictSeconds)
            {
                session.Close();
            }
        }
    }

    private protected override void CloseFiles() => _inbox.Dispose();

    private void OnOtherFrame(in ReceivedFrame frame)
    {
        if (!Link.Session.Handshake.IsConnected)
        {
            _oneWay.OnFrame(frame, Link.NowSeconds);
        }
    }
}
