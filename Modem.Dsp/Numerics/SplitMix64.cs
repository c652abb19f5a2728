namespace PlcModem.Dsp.Numerics;

/// <summary>Steele, Lea and Flood's generator. Unlike <see cref="Random"/> its output is fixed, so the waveform may rest on it.</summary>
internal struct SplitMix64(ulong seed)
{
    private ulong _state = seed;

    public ulong Next()
    {
        ulong z = _state += 0x9E3779B97F4A7C15;
        z = (z ^ (z >> 30)) * 0xBF58476D1CE4E5B9;
        z = (z ^ (z >> 27)) * 0x94D049BB133111EB;
        return z ^ (z >> 31);
    }

    /// <summary>An integer from 0 to <paramref name="count"/> - 1, scaled from the top 32 bits.</summary>
    public int NextBelow(int count) => (int)(((Next() >> 32) * (ulong)count) >> 32);

    /// <summary>Uniform on [0, 1).</summary>
    public double NextDouble() => (Next() >> 11) * (1.0 / (1UL << 53));

    /// <summary>A unit-power QPSK point: bit 63 negates the real part, bit 62 the imaginary part.</summary>
    public Complex32 NextQpsk()
    {
        // Moving the bits into the signs spares two branches that no processor could predict.
        const uint Sign = 1u << 31;
        uint level = BitConverter.SingleToUInt32Bits(0.70710678f);
        uint bits = (uint)(Next() >> 32);
        return new(BitConverter.UInt32BitsToSingle(level | (bits & Sign)), BitConverter.UInt32BitsToSingle(level | ((bits << 1) & Sign)));
    }
}
