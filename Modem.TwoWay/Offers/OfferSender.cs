using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay.Offers;

/// <summary>The offering end's half of a transfer: sends the list of files, and then what the other end lacks of them.</summary>
internal sealed class OfferSender : IDisposable
{
    private readonly LinkSession _session;
    private readonly MessageStream _messages;
    private readonly IReadOnlyList<OfferedFile> _files;
    private readonly byte[] _chunk = new byte[16 << 10];
    private TransferPlan? _plan;
    private Stream? _open;
    private long _dataStart;

    /// <summary>Reads every file once, since their hashes go ahead of them.</summary>
    /// <exception cref="ModemInputException">A file cannot be read, or there are too many.</exception>
    public OfferSender(LinkSession session, IReadOnlyList<OfferedFile> files, bool isText, CancellationToken cancellation)
    {
        _session = session;
        _files = files;
        Offer = new OfferList([.. files.Select(file => file.Describe(cancellation))], isText);
        _messages = new MessageStream(session);
        _messages.Write(Offer.ToBytes());
        if (Offer.IsInline)
        {
            Start(Resumption.None);
        }
    }

    public OfferList Offer { get; }

    public bool IsAccepted => Offer.IsInline ? IsStored : _plan is not null;

    /// <summary>Whether the peer has said that it verified and stored everything.</summary>
    public bool IsStored { get; private set; }

    public long ResumedBytes => _plan?.ResumedBytes ?? 0;

    public long DoneBytes => IsStored ? Offer.TotalBytes : IsAccepted ? ResumedBytes + Math.Max(CrossedBytes - _dataStart, 0) : 0;

    /// <summary>What went wrong with a file.</summary>
    public string? Fault { get; private set; }

    /// <summary>A turn is long, so its bytes count as they are sent, unless the peer has stopped answering.</summary>
    private long CrossedBytes =>
        _session is { Retries: 0, Failure: EndFailure.None } ? _session.Outgoing.SentBytes : _session.Outgoing.ArrivedBytes;

    /// <summary>Moves whatever can be moved between the files and the session.</summary>
    public void Pump()
    {
        try
        {
            while (_messages.TryRead() is { } message)
            {
                TakeVerdict(message);
            }

            if (_messages.IsBroken)
            {
                _session.Fail(EndFailure.Corrupt);
            }
            else if (_messages.Flush() && _plan is not null && _session.State < LinkState.Closing)
            {
                Feed(_plan);
            }
        }
        catch (Exception failure) when (failure is IOException or ModemInputException)
        {
            Fault = failure.Message;
            _session.Fail(EndFailure.ReadFailed);
        }
    }

    public void Dispose() => _open?.Dispose();

    private void TakeVerdict(byte[] message)
    {
        switch ((OfferVerdict)message[0])
        {
            case OfferVerdict.Accepted when _plan is null && Resumption.Read(message, Offer) is { } resumption:
                Start(resumption);
                break;
            case OfferVerdict.Stored when _plan is { IsDone: true }:
                IsStored = true;
                break;
            case var verdict:
                _session.Fail(OfferReceiver.FailureOf(verdict));
                break;
        }
    }

    private void Start(Resumption resumption)
    {
        bool resumes = false;
        if (resumption.Held.Count > 0)
        {
            _open = _files[resumption.FirstFile].Open();
            resumes = FileHash.Of(_open, resumption.Held) == resumption.Hash;
            _messages.Write([resumes ? (byte)1 : (byte)0]);
        }

        _plan = new TransferPlan(Offer, resumption.FirstFile, resumes ? resumption.Held : []);
        _dataStart = _session.Outgoing.Written;
    }

    private void Feed(TransferPlan plan)
    {
        SendStream stream = _session.Outgoing;
        while (!plan.IsDone && stream.Room > 0)
        {
            Piece piece = plan.Current;
            Span<byte> chunk = _chunk.AsSpan(0, (int)Math.Min(Math.Min(_chunk.Length, stream.Room), piece.Range.Length));
            _open ??= _files[piece.File].Open();
            _open.Position = piece.Range.Start;
            if (_open.ReadAtLeast(chunk, chunk.Length, throwOnEndOfStream: false) < chunk.Length)
            {
                throw new IOException($"{_files[piece.File].Name} changed while it was being sent");
            }

            if (plan.Advance(stream.Write(chunk)))
            {
                _open.Dispose();
                _open = null;
            }
        }

        if (plan.IsDone && !stream.IsEnded)
        {
            stream.End();
        }
    }
}
