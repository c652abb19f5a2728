using PlcModem.Waveform.Packets;

namespace PlcModem.Rx.Transfer;

/// <summary>
/// Turns the packets of a capture, in the order heard, back into transmissions. Its memory does not depend on what they say.
/// </summary>
/// <param name="sink">Gets each transmission whole, even one of several files.</param>
/// <param name="manifestRead">Told the names in a transmission, before its bytes.</param>
/// <param name="settings">Says whether a transmission with gaps waits for a copy of itself.</param>
internal sealed class Assembler(ITransferSink sink, Action<Manifest>? manifestRead = null, ReceiveSettings? settings = null)
{
    private readonly bool _combinesCopies = settings?.CombinesCopies == true;
    private TransferLedger? _ledger;
    private RepairWindow? _window;
    private TransferHeader _first;
    private Copy _copy;
    private long _nextOffset;
    private bool _isProtected;

    /// <summary>The last transmission is over, but packets that it did not need may still be coming.</summary>
    private bool _expectsSpares;

    /// <summary>Damaged frames since the last transmission ended, which may be the start of the next or all there was of another.</summary>
    private bool _heardStrayFrames;

    /// <summary>What the packets that are coming are to the last transmission.</summary>
    private enum Copy
    {
        /// <summary>Its first copy, or none of it.</summary>
        First,

        /// <summary>A later copy, which fills its gaps.</summary>
        Filling,

        /// <summary>The rest of the copy that made it whole.</summary>
        Spent,

        /// <summary>A copy after it was whole. That counts as a transmission of its own only if it is whole too.</summary>
        Spare,
    }

    /// <summary>Intact packets that belong to no one-way transfer.</summary>
    public long ForeignPackets { get; private set; }

    /// <summary>Whether one of them came from <c>plcmodem offer</c> or <c>accept</c>.</summary>
    public bool HeardOffer { get; private set; }

    /// <summary>How often the data packets skipped some bytes, whether or not parity made up for it.</summary>
    public long Breaks { get; private set; }

    /// <summary>Whether a transmission has begun and not ended.</summary>
    public bool IsOpen => _ledger is not null;

    private bool UsesWindow => _isProtected || _combinesCopies;

    public void AddDamagedFrame() => _heardStrayFrames |= !IsOpen && !_expectsSpares;

    public void Add(ReadOnlySpan<byte> packet)
    {
        if (!TransferHeader.TryRead(packet, out TransferHeader header, out ReadOnlySpan<byte> payload))
        {
            ForeignPackets++;
            HeardOffer |= TwoWayTag.IsOfOffer(packet);
            return;
        }

        _heardStrayFrames &= header is { IsParity: false, Offset: 0 };
        if (IsOpen || !header.IsParity || header.Id != _first.Id || !(_expectsSpares || TakesCopies))
        {
            Assign(header, payload);
            Store(header, payload);
            Settle(header);
        }

        _expectsSpares = header.Kind is not (PacketKind.LastData or PacketKind.LastFinalParity) && (_isProtected || _copy != Copy.First);
        if (IsOpen && header.Kind is PacketKind.LastData or PacketKind.LastFinalParity)
        {
            settings?.AwaitsCopy?.Invoke();
        }
    }

    /// <summary>Ends the open transmission with what it has.</summary>
    /// <returns>Whether that was all of it.</returns>
    public bool Flush()
    {
        if (_ledger is not { } ledger)
        {
            FlushStrayFrames();
            return false;
        }

        _ledger = null;
        if (UsesWindow && !ledger.IsSettled)
        {
            _window!.Close();
        }

        TransferOutcome outcome = ledger.Close(_isProtected);
        sink.End(outcome);
        return outcome.IsVerified;
    }

    /// <summary>A pipe's transmissions may begin alike and then pause, so a live listener must not hold one back to compare it.</summary>
    private bool TakesCopies =>
        _combinesCopies && _window is { HoldsAll: true } && (IsOpen || _first.ManifestBytes > 0 || !settings!.IsLive);

    private void FlushStrayFrames()
    {
        if (_heardStrayFrames)
        {
            _heardStrayFrames = false;
            sink.End(new TransferOutcome());
        }
    }

    /// <summary>Decides whether the packet goes on with the last transmission, starts a copy of it, or starts another.</summary>
    private void Assign(in TransferHeader header, ReadOnlySpan<byte> payload)
    {
        bool hasSameId = header.Id == _first.Id && header.ManifestBytes == _first.ManifestBytes;
        bool goesBack = !header.IsParity && (header.Offset == 0 || (_combinesCopies && header.Offset < _nextOffset));
        if (!hasSameId || !TakesCopies)
        {
            if (!IsOpen || !hasSameId || goesBack || header.IsProtected != _isProtected)
            {
                Begin(header);
                _window?.Begin(_ledger!);
            }

            return;
        }

        _isProtected |= header.IsProtected;
        if (goesBack || (!IsOpen && _copy == Copy.First))
        {
            FlushStrayFrames();
            _window!.BeginCopy();
            _copy = IsOpen ? Copy.Filling : Copy.Spare;
        }

        if (_copy != Copy.First && !header.IsParity && !_window!.Agrees(header.Offset, payload))
        {
            SplitOffCopy(header);
        }
    }

    private void Begin(in TransferHeader header)
    {
        Flush();
        _first = header;
        _isProtected = header.IsProtected;
        _copy = Copy.First;
        _nextOffset = 0;
        _ledger = new TransferLedger(sink, header.ManifestBytes, manifestRead);
        _window ??= UsesWindow ? new RepairWindow() : null;
    }

    /// <summary>The copy is a transmission of its own, such as another version that begins alike.</summary>
    private void SplitOffCopy(in TransferHeader header, long? streamEnd = null)
    {
        long nextOffset = _nextOffset;
        Begin(header);
        _nextOffset = nextOffset;
        _ledger!.LearnEnd(streamEnd);
        _window!.BeginWithCopy(_ledger);
    }

    private void Store(in TransferHeader header, ReadOnlySpan<byte> payload)
    {
        if (header.IsParity)
        {
            _ledger?.LearnEnd(header.ReachesEnd ? header.Group.End : null);
            _window!.AddParity(header.Group, (int)header.Offset, payload);
            return;
        }

        Breaks += header.Offset > _nextOffset ? 1 : 0;
        _nextOffset = header.Offset + payload.Length;
        _ledger?.LearnEnd(header.ReachesEnd ? _nextOffset : null);
        if (UsesWindow)
        {
            _window!.AddData(header.Offset, payload);
        }
        else
        {
            _ledger!.Deliver(header.Offset, payload);
        }
    }

    /// <summary>Ends the transmission if it has nothing more to wait for.</summary>
    private void Settle(in TransferHeader header)
    {
        long? streamEnd = header is { ReachesEnd: true, IsParity: false } ? _nextOffset : null;
        if (_copy == Copy.Filling && _ledger!.IsSettled)
        {
            _copy = Copy.Spent;
            if (!Flush())
            {
                SplitOffCopy(header, streamEnd);
            }
        }
        else if (_copy is Copy.Filling or Copy.Spare && streamEnd is long end && _window!.IsCopyWhole(end))
        {
            SplitOffCopy(header, end);
        }

        bool isOver = header.Kind is PacketKind.LastData or PacketKind.LastFinalParity && !TakesCopies;
        if (_ledger is not null && (_ledger.IsSettled || isOver) && !Flush())
        {
            // What is wrong is no measure for a later copy.
            _window?.Close();
        }
    }
}
