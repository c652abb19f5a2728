using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tx.Transfer;

/// <summary>How much parity a stream gets, and how long its groups are.</summary>
/// <param name="Percent">Parity for every hundred bytes of data.</param>
/// <param name="WindowBytes">The most that waits unprotected. A long stream's groups are half as long, and its last is no shorter.</param>
internal sealed record ParityPlan(int Percent, int WindowBytes = ParityGroup.WindowBytes)
{
    public const int MaxPercent = Waveform.Profiles.ProfileRules.MaxRedundancyPercent;

    /// <summary>The bytes behind a gap wait for the group's parity, so the groups of a live stream are kept short.</summary>
    private const double LiveWindowSeconds = 120;

    /// <summary>A gap touches one frame more than its length. From three rows on, the rest cover two thirds of the parity.</summary>
    private const int MinRows = 3;

    /// <summary>Below this, <see cref="MinRows"/> would make a short message several times longer.</summary>
    private const int ShortMessageBytes = 1024;

    /// <summary>A receiver decodes backwards for up to 20 s from the end of a header's training.</summary>
    private const double MaxHeaderIntervalSeconds = 18;

    /// <summary>With parity, headers come often enough that no frame after a missed one is out of a receiver's reach.</summary>
    public static Profile WithEnoughHeaders(Profile profile, int percent) =>
        percent > 0 && profile.HeaderIntervalSeconds > MaxHeaderIntervalSeconds
            ? profile with { HeaderIntervalSeconds = MaxHeaderIntervalSeconds }
            : profile;

    /// <param name="layout">The frames.</param>
    /// <param name="percent">0 to <see cref="MaxPercent"/>.</param>
    /// <param name="isLive">False where all the data is at hand, as in a file. Its groups are then as long as the format allows.</param>
    /// <returns>Null for no parity.</returns>
    public static ParityPlan? For(FrameLayout layout, int percent, bool isLive = false)
    {
        if (percent is < 0 or > MaxPercent)
        {
            throw new ModemInputException($"The redundancy is {percent}; use 0 to {MaxPercent} percent.");
        }

        double windowBytes = isLive ? layout.PacketBitsPerSecond / 8 * LiveWindowSeconds : ParityGroup.WindowBytes;
        return percent == 0 ? null : new(percent, (int)Math.Clamp(windowBytes, 8 * layout.PacketBytes, ParityGroup.WindowBytes));
    }

    public static int RowsFor(int dataRows, int percent, int leastRows = MinRows) => Math.Max(((dataRows * percent) + 99) / 100, leastRows);

    public int ParityRows(ParityGroup group) => Math.Min(
        RowsFor(group.DataRows, Percent, group.Bytes < ShortMessageBytes ? 1 : MinRows), ParityGroup.MaxRows - group.DataRows);
}
