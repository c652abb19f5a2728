namespace PlcModem.TwoWay.Reliable;

/// <summary>Counters travel as their low bits, little-endian, and are widened again at the far end.</summary>
internal static class WireNumbers
{
    public const int PacketNumberBits = 16;
    public const int OffsetBits = 24;

    public static void Write(Span<byte> field, long value)
    {
        for (int i = 0; i < field.Length; i++)
        {
            field[i] = (byte)(value >> (8 * i));
        }
    }

    public static long Read(ReadOnlySpan<byte> field)
    {
        long value = 0;
        for (int i = 0; i < field.Length; i++)
        {
            value |= (long)field[i] << (8 * i);
        }

        return value;
    }

    /// <summary>The number nearest to <paramref name="near"/> that ends in the given bits.</summary>
    public static long Widen(long lowBits, int bits, long near) => near + ((lowBits - near) << (64 - bits) >> (64 - bits));
}
