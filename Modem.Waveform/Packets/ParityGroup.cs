using PlcModem.Dsp.Coding;

namespace PlcModem.Waveform.Packets;

/// <summary>
/// A part of the stream, cut into rows, with parity rows below them. Each column is a Cauchy Reed-Solomon word, so any rows can
/// stand in for as many others. A dropout runs along the rows, and so costs every column about the same.
/// </summary>
/// <param name="Start">Its offset in the stream.</param>
/// <param name="Bytes">Its length. The last row may be short, and counts as filled up with zeros.</param>
/// <param name="RowBytes">The length of a row.</param>
internal readonly record struct ParityGroup(long Start, int Bytes, int RowBytes)
{
    /// <summary>
    /// A receiver keeps this much of the stream, so a group's parity goes out before the stream is further past its start.
    /// </summary>
    public const int WindowBytes = 4 << 20;

    /// <summary>Data and parity rows together.</summary>
    public const int MaxRows = 256;

    public const int MaxRowBytes = ushort.MaxValue;

    public long End => Start + Bytes;

    public int DataRows => (Bytes + RowBytes - 1) / RowBytes;

    /// <summary>The most parity that the group can have.</summary>
    public int MaxParityBytes => (MaxRows - DataRows) * RowBytes;

    /// <summary>What a data row is multiplied by in a parity row.</summary>
    public static byte Factor(int parityRow, int dataRow) => Gf256.Inverse((byte)((MaxRows - 1 - parityRow) ^ dataRow));

    /// <summary>A repeated transmission numbers the data's own rows on from the parity's, the last first.</summary>
    /// <returns>Null for a parity row.</returns>
    public int? DataRowOf(int row) => row >= MaxRows - DataRows ? MaxRows - 1 - row : null;

    /// <summary>Adds a part of a parity row, from a column on, to <paramref name="sum"/>.</summary>
    public void AddParity(Span<byte> data, int parityRow, int column, Span<byte> sum)
    {
        for (int row = 0; row < DataRows; row++)
        {
            Gf256.MultiplyAdd(Cells(data, row, column, sum.Length), Factor(parityRow, row), sum);
        }
    }

    /// <summary>The part of a data row, from a column on, that the group's bytes really hold.</summary>
    public Span<byte> Cells(Span<byte> data, int row, int column, int width)
    {
        int start = Math.Min((row * RowBytes) + column, Bytes);
        return data.Slice(start, Math.Min(width, Bytes - start));
    }
}
