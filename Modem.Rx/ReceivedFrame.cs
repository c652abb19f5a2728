using PlcModem.Dsp.Numerics;

namespace PlcModem.Rx;

/// <summary>One frame as it came off the line.</summary>
internal readonly ref struct ReceivedFrame
{
    /// <summary>
    /// Whether the CRC holds. If not, <see cref="Packet"/> is empty and <see cref="Sequence"/> is inferred from the frames before.
    /// </summary>
    public bool IsIntact { get; init; }

    /// <summary>The transmitter's frame count, modulo 32768; -1 for a damaged frame with no intact one to count from.</summary>
    public int Sequence { get; init; }

    /// <summary>What the transmitter was given.</summary>
    public ReadOnlySpan<byte> Packet { get; init; }

    /// <summary>The decoder's best guess at the packet and its padding, intact or not, for counting bit errors.</summary>
    public ReadOnlySpan<byte> RawPacket { get; init; }

    /// <summary>The input sample just after the frame.</summary>
    public long EndSample { get; init; }

    /// <summary>V detected phase indices for each symbol.</summary>
    public ReadOnlySpan<byte> PtsPhases { get; init; }

    /// <summary>The last symbol's equalised data tones, with PTS undone.</summary>
    public ReadOnlySpan<Complex32> Constellation { get; init; }

    /// <summary>The SNR of each of its cells, symbol after symbol, with the tone's gain.</summary>
    public ReadOnlySpan<float> CellSnr { get; init; }

    /// <summary>The last symbol's samples, as heard.</summary>
    public ReadOnlySpan<float> Samples { get; init; }

    /// <summary>What impulse mitigation took from each of <see cref="Samples"/>: 0 where it left the sample alone.</summary>
    public ReadOnlySpan<float> Impulses { get; init; }
}
