namespace PlcModem;

/// <summary>How far a <see cref="ModemEnd"/> has come.</summary>
public enum EndState
{
    /// <summary>No peer has been found.</summary>
    Waiting,

    /// <summary>The ends have met. An offer waits to be accepted.</summary>
    Connected,

    /// <summary>Data is moving.</summary>
    Transferring,

    /// <summary>Everything has been verified, and the end has nothing more to play.</summary>
    Done,

    /// <summary><see cref="ModemEnd.Failure"/> says why. The end has nothing more to play.</summary>
    Failed,
}
