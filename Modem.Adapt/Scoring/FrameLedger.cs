using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Scoring;

/// <summary>The frames on their way, written by the transmitter's thread and read by the receiver's.</summary>
/// <param name="seed">Picks the test packets.</param>
internal sealed class FrameLedger(ulong seed = 0)
{
    /// <summary>Room for any packet, in the whole words that <see cref="SentFrame.WritePacket"/> writes.</summary>
    public const int PacketRoom = ProfileRules.MaxPacketBytes + sizeof(ulong);

    /// <summary>More than the pipes and a sound device can hold, even of the shortest frames.</summary>
    private const int Capacity = 4096;

    private readonly SentFrame?[] _frames = new SentFrame[Capacity];
    private readonly byte[] _packet = new byte[PacketRoom];
    private long _count;

    public long Count => Volatile.Read(ref _count);

    public SentFrame this[long number] => _frames[number % Capacity] ??= new SentFrame();

    /// <summary>Starts the entry of the transmitter's next frame.</summary>
    /// <param name="transmitter">Is about to send it.</param>
    /// <param name="start">The position of its first sample.</param>
    /// <param name="testBytes">The length of its test packet; null where the caller has a packet of its own.</param>
    public SentFrame Begin(Transmitter transmitter, long start, int? testBytes)
    {
        SentFrame frame = this[_count];
        (frame.Number, frame.Start, frame.IsSounding, frame.WasDecoded) = (_count, start, false, false);
        (frame.Bytes, frame.PacketSeed) = (testBytes ?? 0, testBytes is null ? null : seed + (ulong)_count);
        frame.Subblocks = transmitter.Layout.Pts.Subblocks;
        return frame;
    }

    /// <summary>The test packet of the frame that was begun. It lasts until the next call.</summary>
    public ReadOnlySpan<byte> TestPacket() => this[_count].WritePacket(_packet);

    /// <summary>Completes the entry once the transmitter has sent the frame, and shows it to the receiver's thread.</summary>
    public void Commit(Transmitter transmitter, long end)
    {
        SentFrame frame = this[_count];
        frame.End = end;
        frame.PtsPhases = transmitter.PtsPhases;
        Volatile.Write(ref _count, _count + 1);
    }

    /// <summary>The last frame sent with this sequence number, or null.</summary>
    public SentFrame? Find(int sequence)
    {
        long last = Count - 1, age = (last - sequence) & (FramePacker.SequenceModulus - 1);
        return sequence >= 0 && age <= last && age < Capacity - 1 ? this[last - age] : null;
    }
}
