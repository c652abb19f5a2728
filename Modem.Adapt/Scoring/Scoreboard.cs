using System.Numerics.Tensors;
using PlcModem.Rx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Scoring;

/// <summary>Compares what left the receiver with what entered the transmitter. Frames that only sound the line are not counted.</summary>
internal sealed class Scoreboard(FrameLedger ledger) : IReceiverListener
{
    /// <summary>A frame that has not come this long after it was played never will; sound devices are far quicker.</summary>
    public const int PatienceSamples = 3 * ProfileRules.SoundCardRateHz;

    private readonly byte[] _expected = new byte[FrameLedger.PacketRoom];
    private long _nextNumber;
    private bool _wasInSync;

    /// <summary>The transmitter's position less the receiver's, at the last frame. Delays and the clock offset make it up.</summary>
    private long _heardToSent;

    /// <summary>Gives each frame once its fate is known, in the order of sending, and whether it was delivered.</summary>
    public event Action<SentFrame, bool>? Closed;

    /// <summary>If set, it gets the effective SNR of each frame when it is first decoded, intact or not.</summary>
    public List<double>? FrameSnrDb { get; set; }

    public long FramesDelivered { get; private set; }

    /// <summary>Decoded, but with a wrong CRC.</summary>
    public long FramesDamaged { get; private set; }

    /// <summary>Never decoded: the receiver had lost the burst.</summary>
    public long FramesMissed { get; private set; }

    public long FramesLost => FramesDamaged + FramesMissed;

    /// <summary>Those whose fate is known.</summary>
    public long FramesSent => FramesDelivered + FramesLost;

    /// <summary>Times that the receiver was decoding frames and then missed one.</summary>
    public long SyncLosses { get; private set; }

    public long BytesDelivered { get; private set; }

    public long BitsCompared { get; private set; }

    /// <summary>In every decoded frame, delivered or damaged.</summary>
    public long BitErrors { get; private set; }

    /// <summary>Those that the CRC let through.</summary>
    public long DeliveredBitErrors { get; private set; }

    public long PtsPhasesCompared { get; private set; }

    public long PtsErrors { get; private set; }

    void IReceiverListener.OnFrame(in ReceivedFrame frame) => Judge(frame);

    /// <returns>The frame as it was sent, if it was delivered.</returns>
    public SentFrame? Judge(in ReceivedFrame received)
    {
        if ((received.IsIntact ? ledger.Find(received.Sequence) : EndingNear(received.EndSample + _heardToSent)) is not { } sent)
        {
            return null;
        }

        _heardToSent = sent.End - received.EndSample;
        if (sent.Number < _nextNumber)
        {
            return null;
        }

        if (!sent.IsSounding)
        {
            (sent.WasDecoded ? null : FrameSnrDb)?.Add(EffectiveSnr.Db(received.CellSnr));
            ComparePhases(received, sent);
            CompareBits(received, sent);
            FramesDamaged += (received.IsIntact ? 0 : 1) - (sent.WasDecoded ? 1 : 0);
            FramesDelivered += received.IsIntact ? 1 : 0;
            BytesDelivered += received.Packet.Length;
        }

        // Only an intact frame is sure enough of its place to prove that those before it are lost.
        sent.WasDecoded = true;
        while (received.IsIntact && _nextNumber <= sent.Number)
        {
            CloseOldest(isDelivered: _nextNumber == sent.Number);
        }

        return received.IsIntact ? sent : null;
    }

    /// <summary>Counts the undelivered frames that ended before this position as lost.</summary>
    public void GiveUpOnFramesBefore(long position)
    {
        while (Oldest()?.End < position)
        {
            CloseOldest(isDelivered: false);
        }
    }

    private SentFrame? Oldest() => _nextNumber < ledger.Count ? ledger[_nextNumber] : null;

    /// <summary>A damaged frame's sequence number cannot be trusted, so it is known by its time.</summary>
    private SentFrame? EndingNear(long position)
    {
        SentFrame? nearest = Oldest();
        while (nearest?.Number + 1 < ledger.Count
            && ledger[nearest!.Number + 1] is var next && next.End - position < position - nearest.End)
        {
            nearest = next;
        }

        return nearest?.Start < position ? nearest : null;
    }

    private void CloseOldest(bool isDelivered)
    {
        SentFrame frame = ledger[_nextNumber++];
        FramesMissed += frame.WasDecoded || frame.IsSounding ? 0 : 1;
        SyncLosses += _wasInSync && !frame.WasDecoded ? 1 : 0;
        _wasInSync = frame.WasDecoded;
        Closed?.Invoke(frame, isDelivered);
    }

    private void CompareBits(in ReceivedFrame received, SentFrame sent)
    {
        if (sent.PacketSeed is null)
        {
            return;
        }

        ReadOnlySpan<byte> expected = sent.WritePacket(_expected), found = received.IsIntact ? received.Packet : received.RawPacket;
        int common = Math.Min(expected.Length, found.Length);
        long errors = common == 0 ? 0 : TensorPrimitives.HammingBitDistance(expected[..common], found[..common]);
        errors += received.IsIntact ? 8L * Math.Abs(expected.Length - found.Length) : 0;
        BitsCompared += 8L * common;
        BitErrors += errors;
        DeliveredBitErrors += received.IsIntact ? errors : 0;
    }

    private void ComparePhases(in ReceivedFrame received, SentFrame sent)
    {
        // The first subblock of each symbol is never rotated, so there is nothing to detect.
        if (sent.Subblocks > 1 && received.PtsPhases.Length == sent.PtsPhases.Length)
        {
            PtsPhasesCompared += sent.PtsPhases.Length / sent.Subblocks * (sent.Subblocks - 1);
            PtsErrors += TensorPrimitives.HammingDistance(sent.PtsPhases, received.PtsPhases);
        }
    }
}
