using System.IO.Hashing;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>Keeps files in memory, as for text.</summary>
internal sealed class MemoryInbox : IInbox
{
    private byte[] _open = [];

    public List<byte[]> Files { get; } = [];

    public long? FreeBytes => null;

    public Resumption FindHeld(OfferList offer) => Resumption.None;

    public void Begin(ManifestEntry file, bool resumes) => _open = new byte[file.Length!.Value];

    public void Write(long offset, ReadOnlySpan<byte> data) => data.CopyTo(_open.AsSpan((int)offset));

    public bool TryKeep(ManifestEntry file)
    {
        bool matches = XxHash64.HashToUInt64(_open) == file.Hash;
        if (matches)
        {
            Files.Add(_open);
        }

        return matches;
    }
}
