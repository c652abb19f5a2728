using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>
/// Where accepted files go, one at a time. A fault comes out as an <see cref="IOException"/> or a <see cref="ModemInputException"/>.
/// </summary>
internal interface IInbox
{
    /// <summary>Null where it is not known.</summary>
    long? FreeBytes { get; }

    /// <summary>What an earlier run has left of these files. It changes nothing.</summary>
    Resumption FindHeld(OfferList offer);

    /// <param name="file">The next file.</param>
    /// <param name="resumes">Whether to go on with what <see cref="FindHeld"/> found of it.</param>
    void Begin(ManifestEntry file, bool resumes);

    /// <summary>The offsets may come in any order, and more than once.</summary>
    void Write(long offset, ReadOnlySpan<byte> data);

    /// <summary>Ends the file, and stores it under its name if it matches its hash.</summary>
    bool TryKeep(ManifestEntry file);
}
