namespace PlcModem.Waveform.Packets;

/// <summary>The first byte of a two-way packet: 0xD0 plus the protocol's version. No one-way packet starts so.</summary>
internal static class TwoWayTag
{
    public const int Version = 2;
    public const byte Current = 0xD0 + Version;

    /// <summary>The protocol's version in a two-way packet; null for any other packet.</summary>
    public static int? VersionOf(ReadOnlySpan<byte> packet) => packet is [>= 0xD0 and <= 0xDF, ..] ? packet[0] & 15 : null;

    /// <summary>Whether a packet comes from <c>plcmodem offer</c> or <c>accept</c>, by the role in its second byte.</summary>
    public static bool IsOfOffer(ReadOnlySpan<byte> packet) => packet is [Current, byte flags, ..] && (flags & 12) != 0;
}
