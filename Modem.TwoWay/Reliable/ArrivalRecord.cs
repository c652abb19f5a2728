namespace PlcModem.TwoWay.Reliable;

/// <summary>Which of the peer's latest 64 packets arrived.</summary>
internal sealed class ArrivalRecord
{
    public const int Span = 64;

    public long Newest { get; private set; }

    /// <summary>Bit i is set if packet <see cref="Newest"/> - i arrived; 0 before the first.</summary>
    public ulong Arrived { get; private set; }

    public static bool Shows(ulong arrived, long age) => age is >= 0 and < Span && ((arrived >> (int)age) & 1) != 0;

    /// <returns>Whether the packet is newer than all before it.</returns>
    public bool Add(long numberLowBits)
    {
        long ahead = Arrived == 0 ? Span + numberLowBits : WireNumbers.Widen(numberLowBits, WireNumbers.PacketNumberBits, Newest) - Newest;
        if (ahead <= 0)
        {
            Arrived |= -ahead < Span ? 1UL << (int)-ahead : 0;
            return false;
        }

        Newest = Arrived == 0 ? numberLowBits : Newest + ahead;
        Arrived = (ahead < Span ? Arrived << (int)ahead : 0) | 1;
        return true;
    }
}
