using PlcModem.Waveform.Packets;

namespace PlcModem.Rx.Transfer;

/// <summary>
/// A sliding reorder buffer for a stream. Bytes are delivered, through the <see cref="TransferLedger"/>, at once while there is no gap.
/// After one they wait until Reed-Solomon erasure decoding or a later copy of the stream fills it, or no longer can.
/// </summary>
internal sealed class RepairWindow
{
    // Twice the window, so that moving it down costs no more than filling it. Pages that are never touched cost nothing.
    private readonly byte[] _bytes = GC.AllocateUninitializedArray<byte>(2 * ParityGroup.WindowBytes);

    /// <summary>The ranges that the buffer holds, delivered or not: the decoder needs both.</summary>
    private readonly RangeSet _present = new();
    private readonly RangeSet _undelivered = new();

    /// <summary>The ranges that the latest copy brought.</summary>
    private readonly RangeSet _inCopy = new();
    private readonly ErasureDecoder _decoder = new();
    private TransferLedger _ledger = null!;

    /// <summary>The stream offset of the array's first byte.</summary>
    private long _origin;

    /// <summary>No parity can come any more for what lies before this offset.</summary>
    private long _floor;

    /// <summary>The furthest offset that the array has been used for.</summary>
    private long _top;
    private bool _hasUntriedParity;

    /// <summary>Whether nothing has been given up or forgotten, so that a later copy can add to it.</summary>
    public bool HoldsAll => _floor == 0;

    public void Begin(TransferLedger ledger)
    {
        BeginCopy();
        BeginWithCopy(ledger);
    }

    public void BeginCopy() => _inCopy.Clear();

    /// <summary>Starts afresh, with only the bytes that the latest copy brought.</summary>
    public void BeginWithCopy(TransferLedger ledger)
    {
        _ledger = ledger;
        _origin = _floor = _top = 0;
        _hasUntriedParity = false;
        _present.Clear();
        _undelivered.Clear();
        _decoder.Begin(default);
        foreach (ByteRange range in _inCopy)
        {
            _top = range.End;
            MarkPresent(range);
        }
    }

    public bool IsCopyWhole(long streamEnd) => HoldsAll && !_inCopy.IsEmpty && _inCopy.First == new ByteRange(0, streamEnd);

    /// <summary>Whether these bytes are the same as those that are there already. Only while it <see cref="HoldsAll"/>.</summary>
    public bool Agrees(long offset, ReadOnlySpan<byte> payload)
    {
        foreach (ByteRange range in _present)
        {
            long start = Math.Max(range.Start, offset);
            int count = (int)Math.Max(Math.Min(range.End, offset + payload.Length) - start, 0);
            if (count > 0 && !payload.Slice((int)(start - offset), count).SequenceEqual(_bytes.AsSpan((int)start, count)))
            {
                return false;
            }
        }

        return true;
    }

    public void AddData(long offset, ReadOnlySpan<byte> payload)
    {
        if (offset >= _decoder.Group.End && !payload.IsEmpty)
        {
            CloseGroup();
        }

        if (offset >= _floor)
        {
            MakeRoomUpTo(offset + payload.Length);
            payload.CopyTo(_bytes.AsSpan((int)(offset - _origin)));
            _inCopy.Add(new(offset, offset + payload.Length));
            MarkPresent(new(offset, offset + payload.Length));
            _hasUntriedParity |= _ledger.Next < _decoder.Group.End;
            TryRepair();
        }
    }

    public void AddParity(ParityGroup group, int offset, ReadOnlySpan<byte> payload)
    {
        if (group != _decoder.Group)
        {
            // A copy may cut the same bytes into other rows.
            TryRepair();
            if (group.Start != _decoder.Group.Start)
            {
                CloseGroup();
            }

            if (group.Start < _floor)
            {
                return;
            }

            RaiseFloor(group.Start);
            MakeRoomUpTo(group.End);
            _decoder.Begin(group);
        }

        if (group.DataRowOf(offset / group.RowBytes) is int row)
        {
            int start = Math.Min((row * group.RowBytes) + (offset % group.RowBytes), group.Bytes);
            AddData(group.Start + start, payload[..Math.Min(payload.Length, group.Bytes - start)]);
        }
        else if (_ledger.Next < group.End && group.Start >= _floor)
        {
            _decoder.Add(offset, payload);
            _hasUntriedParity = true;

            // A try costs a pass over the gaps, so it is made only when a row of parity is complete.
            if ((offset + payload.Length) / group.RowBytes > offset / group.RowBytes)
            {
                TryRepair();
            }
        }
    }

    /// <summary>Nothing more will come: repairs what it can and hands over the rest.</summary>
    public void Close()
    {
        CloseGroup();
        RaiseFloor(long.MaxValue);
    }

    private void CloseGroup()
    {
        TryRepair();
        RaiseFloor(_decoder.Group.End);
        _ledger.SkipTo(_decoder.Group.End);
        Deliver();
    }

    private void TryRepair()
    {
        ParityGroup group = _decoder.Group;
        if (_hasUntriedParity && group.Start >= _floor
            && _decoder.Repair(_bytes.AsSpan((int)(group.Start - _origin), group.Bytes), _present) is > 0 and int repaired)
        {
            _ledger.RepairedBytes += repaired;
            MarkPresent(new(group.Start, group.End));
        }

        _hasUntriedParity = false;
    }

    private void MarkPresent(ByteRange range)
    {
        _present.Add(range);
        _undelivered.Add(range);
        Deliver();
    }

    /// <summary>Hands over what follows on without a gap, and what follows gaps that lie below the floor.</summary>
    private void Deliver()
    {
        while (!_undelivered.IsEmpty && _undelivered.First.Start <= Math.Max(_ledger.Next, _floor))
        {
            ByteRange range = _undelivered.First;
            _undelivered.RemoveBelow(range.End);
            _ledger.Deliver(range.Start, _bytes.AsSpan((int)(range.Start - _origin), (int)range.Length));
        }
    }

    private void RaiseFloor(long offset)
    {
        _floor = Math.Max(_floor, offset);
        Deliver();
    }

    private void MakeRoomUpTo(long end)
    {
        RaiseFloor(end - ParityGroup.WindowBytes);
        long deadBytes = _floor - _origin, liveBytes = _top - _floor;
        if (deadBytes > 0 && (deadBytes >= liveBytes || end - _origin > _bytes.Length))
        {
            (liveBytes > 0 ? _bytes.AsSpan((int)deadBytes, (int)liveBytes) : []).CopyTo(_bytes);
            _origin = _floor;
        }

        _top = Math.Max(_top, end);
        _present.RemoveBelow(_floor);
        _inCopy.RemoveBelow(_floor > 0 ? long.MaxValue - 1 : 0);
    }
}
