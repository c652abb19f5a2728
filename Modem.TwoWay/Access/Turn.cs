namespace PlcModem.TwoWay.Access;

/// <summary>Whose turn is being heard, which decides who may sound after it.</summary>
internal enum Turn
{
    /// <summary>No packet of it has been read.</summary>
    Unknown,

    /// <summary>The peer's, to this end.</summary>
    Peers,

    /// <summary>A call that this end has answered before. Another station's answer may have collided with that one.</summary>
    Contested,

    /// <summary>It is meant for another station.</summary>
    Strangers,
}
