using System.Text;
using PlcModem.Core.Files;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay.Offers;

/// <summary>How far the accepting end has come.</summary>
internal enum AcceptPhase
{
    AwaitingOffer,
    Deciding,

    /// <summary>It has named what it holds, and waits to hear whether that still matches.</summary>
    AwaitingResumption,

    Receiving,

    /// <summary>The verdict stands, and is on its way to the peer.</summary>
    Settled,
}

/// <summary>The accepting end's half of a transfer.</summary>
internal sealed class OfferReceiver
{
    private readonly LinkSession _session;
    private readonly MessageStream _messages;
    private readonly IInbox _folder;
    private readonly AcceptOptions _options;
    private readonly MemoryInbox _text = new();
    private readonly byte[] _chunk = new byte[16 << 10];
    private readonly List<(long Offset, byte[] Bytes)> _early = [];
    private OfferList? _list;
    private Resumption _resumption = Resumption.None;
    private TransferPlan? _plan;
    private long _dataStart;

    public OfferReceiver(LinkSession session, IInbox folder, AcceptOptions options)
    {
        _session = session;
        _folder = folder;
        _options = options;
        _messages = new MessageStream(session);
        session.Incoming.ArrivedEarly += (offset, bytes) => _early.Add((offset, bytes.ToArray()));
    }

    public AcceptPhase Phase { get; private set; }

    public IncomingOffer? Offer { get; private set; }

    /// <summary>Null until it is <see cref="AcceptPhase.Settled"/>.</summary>
    public OfferVerdict? Verdict { get; private set; }

    /// <summary>What went wrong with a file.</summary>
    public string? Fault { get; private set; }

    public string? Text => _text.Files is [byte[] bytes] ? Encoding.UTF8.GetString(bytes) : null;

    public long ResumedBytes => _plan?.ResumedBytes ?? 0;

    public long DoneBytes => _plan is null ? 0 : ResumedBytes + _session.Incoming.ArrivedBytes - _dataStart;

    private IInbox Inbox => _list!.IsText ? _text : _folder;

    public static EndFailure FailureOf(OfferVerdict verdict) => verdict switch
    {
        OfferVerdict.Refused => EndFailure.Refused,
        OfferVerdict.TooLarge => EndFailure.TooLarge,
        OfferVerdict.DiskFull => EndFailure.DiskFull,
        OfferVerdict.WriteFailed => EndFailure.WriteFailed,
        _ => EndFailure.Corrupt,
    };

    /// <summary>Moves whatever can be moved between the session and the files.</summary>
    public void Pump()
    {
        try
        {
            while (Step())
            {
            }
        }
        catch (Exception failure) when (failure is ModemInputException || FileProblem.Is(failure))
        {
            Fault = failure.Message;
            Settle(FileProblem.IsDiskFull(failure) ? OfferVerdict.DiskFull : OfferVerdict.WriteFailed);
        }

        if (_messages.IsBroken)
        {
            _session.Fail(EndFailure.Corrupt);
        }
    }

    /// <returns>Whether there may be more to do.</returns>
    private bool Step()
    {
        AcceptPhase before = Phase;
        switch (Phase)
        {
            case AcceptPhase.AwaitingOffer when _messages.TryRead() is { } message:
                TakeOffer(message);
                break;
            case AcceptPhase.Deciding when Offer!.IsAccepted is bool isAccepted:
                Decide(isAccepted);
                break;
            case AcceptPhase.AwaitingResumption when _messages.TryRead() is { } message:
                Start(resumes: message[0] == 1);
                break;

            // Only an inline file is written before the offering end has chosen this one.
            case AcceptPhase.Receiving when _session.State == LinkState.Open || _list!.IsInline:
                Receive(_plan!);
                break;
            case AcceptPhase.Settled:
                _early.Clear();
                break;
        }

        return Phase != before;
    }

    private void TakeOffer(byte[] message)
    {
        _list = OfferList.Read(message);
        if (_list is null)
        {
            _session.Fail(EndFailure.Corrupt);
            return;
        }

        Offer = new IncomingOffer(_list.Files, _list.TotalBytes) { IsText = _list.IsText };
        Phase = AcceptPhase.Deciding;
        if (_list.TotalBytes > _options.MaxBytes)
        {
            Settle(OfferVerdict.TooLarge);
        }
        else if (_options.AcceptsAll)
        {
            Offer.Accept();
        }
    }

    private void Decide(bool isAccepted)
    {
        if (!isAccepted)
        {
            Settle(OfferVerdict.Refused);
            return;
        }

        if (_list!.IsInline)
        {
            Start(resumes: false);
            return;
        }

        _resumption = Inbox.FindHeld(_list);
        if (_list.TotalBytes - new TransferPlan(_list, _resumption.FirstFile, _resumption.Held).ResumedBytes > Inbox.FreeBytes)
        {
            Settle(OfferVerdict.DiskFull);
            return;
        }

        _messages.Write(_resumption.ToBytes());
        Phase = AcceptPhase.AwaitingResumption;
        if (_resumption.Held.Count == 0)
        {
            Start(resumes: false);
        }
    }

    private void Start(bool resumes)
    {
        _plan = new TransferPlan(_list!, _resumption.FirstFile, resumes ? _resumption.Held : []);
        _dataStart = _session.Incoming.Delivered;
        _session.Incoming.ExpectedLength = _dataStart + _list!.TotalBytes - _plan.ResumedBytes;
        Inbox.Begin(_list.Files[_resumption.FirstFile], resumes);
        Phase = AcceptPhase.Receiving;
    }

    private void Receive(TransferPlan plan)
    {
        ReceiveStream stream = _session.Incoming;
        while (!plan.IsDone && (stream.Available > 0 || plan.Current.Range.Length == 0))
        {
            Piece piece = plan.Current;
            Span<byte> chunk = _chunk.AsSpan(0, (int)Math.Min(_chunk.Length, piece.Range.Length));
            chunk = chunk[..stream.Read(chunk)];
            Inbox.Write(piece.Range.Start, chunk);
            if (plan.Advance(chunk.Length) && !EndFile(piece.File))
            {
                Settle(OfferVerdict.Mismatch);
                return;
            }
        }

        if (plan.IsDone)
        {
            Settle(OfferVerdict.Stored);
        }
        else
        {
            KeepEarlyBytes(plan);
        }
    }

    private bool EndFile(int file)
    {
        if (!Inbox.TryKeep(_list!.Files[file]))
        {
            return false;
        }

        if (file + 1 < _list.Files.Count)
        {
            Inbox.Begin(_list.Files[file + 1], resumes: false);
        }

        return true;
    }

    /// <summary>Bytes behind a lost frame wait a whole turn for it. On the disk they outlast an interruption.</summary>
    private void KeepEarlyBytes(TransferPlan plan)
    {
        foreach ((long offset, byte[] bytes) in _early.Where(each => each.Offset >= _session.Incoming.Delivered))
        {
            for (int done = 0; done < bytes.Length && plan.Ahead(offset + done - _session.Incoming.Delivered) is { Length: > 0 } place;)
            {
                int count = (int)Math.Min(bytes.Length - done, place.Length);
                Inbox.Write(place.Start, bytes.AsSpan(done, count));
                done += count;
            }
        }

        _early.Clear();
    }

    private void Settle(OfferVerdict verdict)
    {
        Verdict = verdict;
        Phase = AcceptPhase.Settled;
        _messages.Write([(byte)verdict]);
        _session.Outgoing.End();
    }
}
