using PlcModem.Core.Files;
using PlcModem.Waveform.Packets;

namespace PlcModem;

/// <summary>What an <see cref="AcceptEnd"/> has been offered. Any thread may decide on it, once.</summary>
public sealed class IncomingOffer
{
    private const int Undecided = 0, Yes = 1, No = 2;

    private int _decision;

    internal IncomingOffer(IEnumerable<ManifestEntry> files, long? totalBytes)
    {
        Names = [.. files.Select(file => FileNames.MakeSafe(file.Name))];
        TotalBytes = totalBytes;
    }

    /// <summary>The files' names, made safe to use as relative paths.</summary>
    public IReadOnlyList<string> Names { get; }

    /// <summary>The size of them all. Only a one-way transmission may leave it out.</summary>
    public long? TotalBytes { get; }

    /// <summary>Whether it is text, which goes to <see cref="AcceptEnd.Text"/> and not into the folder.</summary>
    public bool IsText { get; internal init; }

    /// <summary>Whether it is a one-way transmission, whose sender hears no answer.</summary>
    public bool IsOneWay { get; internal init; }

    /// <summary>Null until it has been decided on.</summary>
    public bool? IsAccepted => Volatile.Read(ref _decision) switch { Yes => true, No => false, _ => null };

    /// <summary>Takes the files.</summary>
    public void Accept() => Interlocked.CompareExchange(ref _decision, Yes, Undecided);

    /// <summary>Tells the other end no.</summary>
    public void Refuse() => Interlocked.CompareExchange(ref _decision, No, Undecided);
}
