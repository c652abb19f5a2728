using PlcModem.Waveform.Packets;

namespace PlcModem.Rx.Transfer;

/// <summary>
/// Turns the packets of a capture, in the order heard, back into transmissions. Its memory does not depend on what they say.
/// </summary>
/// <param name="sink">Gets each transmission whole, even one of several files.</param>
/// <param name="manifestRead">Told the names in a transmission, before its bytes.</param>
internal sealed class Assembler(ITransferSink sink, Action<Manifest>? manifestRead = null)
{
    private TransferLedger? _ledger;
    private RepairWindow? _window;
    private int _id;
    private int _manifestBytes;
    private long _nextOffset;
    private bool _isProtected;

    /// <summary>The last transmission is over, but parity that it did not need may still be coming.</summary>
    private bool _expectsSpareParity;

    /// <summary>Damaged frames since the last transmission ended, which may be the start of the next or all there was of another.</summary>
    private bool _heardStrayFrames;

    /// <summary>Intact packets that belong to no one-way transfer.</summary>
    public long ForeignPackets { get; private set; }

    /// <summary>Whether one of them came from <c>plcmodem offer</c> or <c>accept</c>.</summary>
    public bool HeardOffer { get; private set; }

    /// <summary>How often the data packets skipped some bytes, whether or not parity made up for it.</summary>
    public long Breaks { get; private set; }

    /// <summary>Whether a transmission has begun and not ended.</summary>
    public bool IsOpen => _ledger is not null;

    public void AddDamagedFrame() => _heardStrayFrames |= !IsOpen && !_expectsSpareParity;

    public void Add(ReadOnlySpan<byte> packet)
    {
        if (!TransferHeader.TryRead(packet, out TransferHeader header, out ReadOnlySpan<byte> payload))
        {
            ForeignPackets++;
            HeardOffer |= TwoWayTag.IsOfOffer(packet);
            return;
        }

        if (_expectsSpareParity && header.IsParity && header.Id == _id)
        {
            _expectsSpareParity = header.Kind != PacketKind.LastFinalParity;
            return;
        }

        TransferLedger ledger = LedgerFor(header);
        if (!header.IsParity)
        {
            Breaks += header.Offset > _nextOffset ? 1 : 0;
            _nextOffset = header.Offset + payload.Length;
        }

        if (header.ReachesEnd)
        {
            ledger.LearnEnd(header.IsParity ? header.Group.End : header.Offset + payload.Length);
        }

        if (header.IsParity)
        {
            _window!.AddParity(header.Group, (int)header.Offset, payload);
        }
        else if (header.IsProtected)
        {
            _window!.AddData(header.Offset, payload);
        }
        else
        {
            ledger.Deliver(header.Offset, payload);
        }

        if (ledger.IsSettled || header.Kind == PacketKind.LastFinalParity)
        {
            Flush();
            _expectsSpareParity = header.IsProtected && header.Kind != PacketKind.LastFinalParity;
        }
    }

    /// <summary>Ends the open transmission with what it has.</summary>
    public void Flush()
    {
        if (_ledger is { } ledger)
        {
            _ledger = null;
            if (_isProtected)
            {
                _window!.Close();
            }

            sink.End(ledger.Close(_isProtected));
        }
        else if (_heardStrayFrames)
        {
            _heardStrayFrames = false;
            sink.End(new TransferOutcome());
        }
    }

    private TransferLedger LedgerFor(in TransferHeader header)
    {
        // The same input has the same id, so a first packet begins a new transmission whatever its id.
        bool isFirst = !header.IsParity && header.Offset == 0;
        if (_ledger is not null && (header.Id, header.IsProtected, header.ManifestBytes) == (_id, _isProtected, _manifestBytes) && !isFirst)
        {
            return _ledger;
        }

        _heardStrayFrames &= isFirst;
        Flush();
        (_id, _isProtected, _manifestBytes, _expectsSpareParity) = (header.Id, header.IsProtected, header.ManifestBytes, false);
        _ledger = new TransferLedger(sink, _manifestBytes, manifestRead);
        _nextOffset = 0;
        if (_isProtected)
        {
            (_window ??= new RepairWindow()).Begin(_ledger);
        }

        return _ledger;
    }
}
