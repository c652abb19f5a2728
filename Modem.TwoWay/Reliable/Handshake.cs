namespace PlcModem.TwoWay.Reliable;

/// <summary>Who sent a packet, as one end sees it.</summary>
internal enum Sender
{
    /// <summary>The packet is not of this protocol.</summary>
    Foreign,

    Self,
    Peer,

    /// <summary>A station that talks to someone else, or that this end cannot talk to.</summary>
    Stranger,

    /// <summary>A station that calls, and that this end could answer if it had no peer.</summary>
    NewCaller,
}

/// <summary>
/// A three-way handshake. An end takes the first caller that it hears as its peer, and the two are connected once a packet from that peer
/// names this end. So of two ends that answer one call, only the one that the caller names goes on.
/// </summary>
internal sealed class Handshake(int id, LinkRole role)
{
    /// <summary>0 until a call or an answer has been heard.</summary>
    public int PeerId { get; private set; }

    public bool IsConnected { get; private set; }

    /// <summary>The peer's calls that were heard. More than one means that it did not hear the answer.</summary>
    public int CallsHeard { get; private set; }

    /// <summary>Whether the peer has chosen another end.</summary>
    public bool IsPassedOver { get; private set; }

    /// <summary>The role of a caller that this end cannot talk to.</summary>
    public LinkRole? OtherRoleHeard { get; private set; }

    private LinkRole PeersRole => role switch
    {
        LinkRole.Offer => LinkRole.Accept,
        LinkRole.Accept => LinkRole.Offer,
        _ => LinkRole.Link,
    };

    public Sender Identify(in PacketHeader header)
    {
        if (header.From == id)
        {
            return Sender.Self;
        }

        bool isCall = header.To == 0;
        if (header.Role != PeersRole)
        {
            OtherRoleHeard = isCall ? header.Role : OtherRoleHeard;
            return Sender.Stranger;
        }

        if (!isCall && header.To != id)
        {
            IsPassedOver |= header.From == PeerId && !IsConnected;
            return Sender.Stranger;
        }

        if (PeerId == 0 && header.Status == SenderStatus.Running)
        {
            PeerId = header.From;
        }

        if (header.From != PeerId)
        {
            return isCall ? Sender.NewCaller : Sender.Stranger;
        }

        CallsHeard += isCall ? 1 : 0;
        IsConnected |= !isCall;
        return Sender.Peer;
    }
}
