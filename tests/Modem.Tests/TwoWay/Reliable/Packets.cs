using PlcModem.TwoWay.Reliable;

namespace PlcModem.Tests.TwoWay.Reliable;

/// <summary>Passes packets between sessions with no medium and no turns.</summary>
internal static class Packets
{
    /// <summary>A burst of one packet; empty if none is due.</summary>
    public static byte[] From(LinkSession session, double nowSeconds, int packetBytes = 124)
    {
        session.Advance(nowSeconds);
        if (session.DueBurst(nowSeconds) == BurstKind.None)
        {
            return [];
        }

        byte[] packet = new byte[packetBytes];
        session.BeginBurst(nowSeconds);
        int length = session.Send(packet, maxFramesToCome: 0, out _);
        session.OnSent(nowSeconds, endsBurst: true);
        return packet[..length];
    }

    /// <summary>A session that asks its peer for a profile, without which the peer sends no more than fits one packet.</summary>
    public static LinkSession Session(int id, SessionOptions? options = null)
    {
        var session = new LinkSession(id, options ?? new());
        session.Rate.Request([1]);
        return session;
    }
}
