using PlcModem.Dsp.Coding;
using PlcModem.Waveform.Packets;

namespace PlcModem.Rx.Transfer;

/// <summary>Collects one group's parity, and rebuilds the group's missing bytes once there is enough for all of them.</summary>
internal sealed class ErasureDecoder
{
    private readonly RangeSet _parityHeld = new();
    private readonly List<int> _lostRows = [];
    private readonly List<int> _spareRows = [];
    private readonly byte[] _factors = new byte[ParityGroup.MaxRows * ParityGroup.MaxRows / 4];
    private byte[] _parity = [];

    /// <summary>For each column, how many more rows it has than the one before; and whether they are other rows.</summary>
    private (int Step, bool IsEdge)[] _columns = [];

    public ParityGroup Group { get; private set; }

    public void Begin(ParityGroup group)
    {
        Group = group;
        _parityHeld.Clear();
    }

    public void Add(int offset, ReadOnlySpan<byte> parity)
    {
        if (offset + parity.Length > _parity.Length)
        {
            Array.Resize(ref _parity, Math.Min(Math.Max(offset + parity.Length, 2 * _parity.Length), Group.MaxParityBytes));
        }

        parity.CopyTo(_parity.AsSpan(offset));
        _parityHeld.Add(new(offset, offset + parity.Length));
    }

    /// <param name="data">The group's bytes, with anything in the gaps.</param>
    /// <param name="held">The stream offsets that are there.</param>
    /// <returns>How many bytes were rebuilt: all that were missing, or none.</returns>
    public int Repair(Span<byte> data, RangeSet held)
    {
        if (_parityHeld.IsEmpty || !HasEnough(held))
        {
            return 0;
        }

        int repaired = 0;
        for (int column = 0, next = 1; next <= Group.RowBytes; next++)
        {
            if (next == Group.RowBytes || _columns[next].IsEdge)
            {
                repaired += RepairColumns(data, held, column, next - column);
                column = next;
            }
        }

        // The solution has overwritten the parity.
        _parityHeld.Clear();
        return repaired;
    }

    private bool HasEnough(RangeSet held)
    {
        if (_columns.Length < Group.RowBytes)
        {
            _columns = new (int, bool)[Group.RowBytes];
        }

        Array.Clear(_columns, 0, Group.RowBytes);
        Count(Group.Bytes, Group.DataRows * Group.RowBytes);
        foreach (ByteRange range in held)
        {
            Count((int)Math.Clamp(range.Start - Group.Start, 0, Group.Bytes), (int)Math.Clamp(range.End - Group.Start, 0, Group.Bytes));
        }

        foreach (ByteRange range in _parityHeld)
        {
            Count((int)range.Start, (int)range.End);
        }

        for (int column = 0, rows = 0, needed = Group.DataRows; column < Group.RowBytes; column++)
        {
            rows += _columns[column].Step;
            if (rows < needed)
            {
                return false;
            }
        }

        return true;
    }

    private void Count(int start, int end)
    {
        (int firstRow, int firstColumn) = Math.DivRem(start, Group.RowBytes);
        (int lastRow, int lastColumn) = Math.DivRem(end, Group.RowBytes);
        _columns[0].Step += lastRow - firstRow;
        _columns[firstColumn] = (_columns[firstColumn].Step + 1, true);
        _columns[lastColumn] = (_columns[lastColumn].Step - 1, true);
    }

    /// <summary>Solves neighbouring columns that all lack the same rows.</summary>
    private int RepairColumns(Span<byte> data, RangeSet held, int column, int width)
    {
        _lostRows.Clear();
        _spareRows.Clear();
        for (int row = 0, at = column; at < Group.Bytes; row++, at += Group.RowBytes)
        {
            if (!held.Contains(Group.Start + at))
            {
                _lostRows.Add(row);
                Group.Cells(data, row, column, width).Clear();
            }
        }

        int count = _lostRows.Count;
        for (int row = 0; _spareRows.Count < count; row++)
        {
            if (_parityHeld.Contains((row * Group.RowBytes) + column))
            {
                _spareRows.Add(row);
            }
        }

        Span<byte> Sum(int equation) => _parity.AsSpan((_spareRows[equation] * Group.RowBytes) + column, width);
        Span<byte> Factors(int equation) => _factors.AsSpan(equation * count, count);

        // Take the rows that came out of each parity row; what is left is a sum of the lost ones.
        for (int equation = 0; equation < count; equation++)
        {
            Group.AddParity(data, _spareRows[equation], column, Sum(equation));
            for (int lost = 0; lost < count; lost++)
            {
                Factors(equation)[lost] = ParityGroup.Factor(_spareRows[equation], _lostRows[lost]);
            }
        }

        // Gauss-Jordan. No minor of a Cauchy matrix is zero, so no pivot is.
        for (int pivot = 0; pivot < count; pivot++)
        {
            for (int equation = 0; equation < count; equation++)
            {
                if (equation != pivot)
                {
                    byte ratio = Gf256.Divide(Factors(equation)[pivot], Factors(pivot)[pivot]);
                    Gf256.MultiplyAdd(Factors(pivot), ratio, Factors(equation));
                    Gf256.MultiplyAdd(Sum(pivot), ratio, Sum(equation));
                }
            }
        }

        for (int lost = 0; lost < count; lost++)
        {
            Gf256.MultiplyAdd(Sum(lost), Gf256.Inverse(Factors(lost)[lost]), Group.Cells(data, _lostRows[lost], column, width));
        }

        return count * width;
    }
}
