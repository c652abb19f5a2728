namespace PlcModem.TwoWay.Reliable;

internal enum LinkState
{
    /// <summary>No peer has answered yet.</summary>
    Calling,

    Open,

    /// <summary>The outcome is settled, and a last burst tells the peer.</summary>
    Closing,

    Closed,
}
