using System.Buffers;
using PlcModem.Waveform.Packets;

namespace PlcModem.Tx.Transfer;

/// <summary>Remembers the stream as it is sent, and makes parity for it group by group.</summary>
internal sealed class ParityEncoder(ParityPlan plan)
{
    private readonly ArrayBufferWriter<byte> _parity = new();
    private byte[] _open = [];
    private int _openBytes;
    private long _openStart;
    private int _longestPayload;

    /// <summary>The group whose parity is being sent.</summary>
    public ParityGroup Group { get; private set; }

    /// <summary>How much of its parity has been taken.</summary>
    public int Offset { get; private set; }

    /// <summary>The parity that is still to be sent.</summary>
    public ReadOnlySpan<byte> Unsent => _parity.WrittenSpan[Offset..];

    /// <summary>Whether bytes have been sent that no group holds yet.</summary>
    public bool HasOpenBytes => _openBytes > 0;

    public void Advance(int bytes) => Offset += bytes;

    public void Remember(ReadOnlySpan<byte> payload)
    {
        if (_open.Length == 0)
        {
            _open = GC.AllocateUninitializedArray<byte>(plan.WindowBytes + ParityGroup.MaxRowBytes);
        }

        payload.CopyTo(_open.AsSpan(_openBytes));
        _openBytes += payload.Length;
        _longestPayload = Math.Max(_longestPayload, payload.Length);
    }

    /// <summary>Closes the older half if one more packet would overfill the window. The rest makes sure of a long last group.</summary>
    public void MakeRoom(int packetBytes)
    {
        if (_openBytes > 0 && _openBytes + packetBytes > plan.WindowBytes)
        {
            Close(Math.Max(_openBytes / 2, Math.Min(_openBytes, _openBytes + packetBytes - plan.WindowBytes)));
        }
    }

    public void CloseAll() => Close(_openBytes);

    private void Close(int bytes)
    {
        // No row is shorter than a packet, so a lost packet costs a column one row at most.
        int maxDataRows = ParityGroup.MaxRows * 100 / (100 + plan.Percent);
        int rowBytes = Math.Max(Math.Min(_longestPayload, bytes), (bytes + maxDataRows - 1) / maxDataRows);
        var group = new ParityGroup(_openStart, bytes, rowBytes);
        int parityRows = plan.ParityRows(group);

        _parity.ResetWrittenCount();
        Span<byte> parity = _parity.GetSpan(parityRows * rowBytes)[..(parityRows * rowBytes)];
        parity.Clear();
        for (int parityRow = 0; parityRow < parityRows; parityRow++)
        {
            group.AddParity(_open, parityRow, 0, parity.Slice(parityRow * rowBytes, rowBytes));
        }

        _parity.Advance(parity.Length);
        (Group, Offset) = (group, 0);
        _open.AsSpan(bytes.._openBytes).CopyTo(_open);
        _openBytes -= bytes;
        _openStart += bytes;
        _longestPayload = _openBytes > 0 ? _longestPayload : 0;
    }
}
