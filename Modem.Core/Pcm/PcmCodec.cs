using System.Buffers.Binary;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using NAudio.Codecs;

namespace PlcModem.Core.Pcm;

/// <summary>Turns stored samples into floats with a full scale of 1, and back.</summary>
internal static class PcmCodec
{
    /// <summary>Lets through float files that were saved on a 16-bit scale, and nothing whose powers could overflow.</summary>
    public const float MaxMagnitude = 65536;

    /// <summary>Anything smaller is silence: its square would be subnormal, and arithmetic on those is very slow.</summary>
    private const float MinMagnitude = 1e-15f;

    private const float Int16Scale = 32768;
    private const float Int32Scale = 2147483648;

    /// <summary>Decodes as many samples as <paramref name="samples"/> holds.</summary>
    /// <returns>How many were not usable numbers, and became 0.</returns>
    public static int Decode(PcmEncoding encoding, ReadOnlySpan<byte> bytes, Span<float> samples)
    {
        if (encoding == PcmEncoding.Pcm16 && BitConverter.IsLittleEndian)
        {
            DecodeInt16(MemoryMarshal.Cast<byte, short>(bytes)[..samples.Length], samples);
            return 0;
        }

        if (encoding == new PcmEncoding(PcmKind.Float, 4, !BitConverter.IsLittleEndian))
        {
            MemoryMarshal.Cast<byte, float>(bytes)[..samples.Length].CopyTo(samples);
        }
        else
        {
            for (int i = 0; i < samples.Length; i++)
            {
                samples[i] =
                    DecodeOne(encoding.Kind, ReadTopAligned(bytes.Slice(i * encoding.Bytes, encoding.Bytes), encoding), encoding.Bytes);
            }
        }

        return encoding.Kind == PcmKind.Float ? Sanitise(samples) : 0;
    }

    /// <summary>Rounds to the nearest level. Integer formats clip at full scale.</summary>
    public static void Encode(PcmEncoding encoding, ReadOnlySpan<float> samples, Span<byte> bytes)
    {
        if (encoding == PcmEncoding.Pcm16)
        {
            for (int i = 0; i < samples.Length; i++)
            {
                BinaryPrimitives.WriteInt16LittleEndian(bytes[(2 * i)..], ToInt16(samples[i]));
            }

            return;
        }

        for (int i = 0; i < samples.Length; i++)
        {
            long word = EncodeOne(encoding, samples[i]);
            for (int b = 0; b < encoding.Bytes; b++)
            {
                bytes[i * encoding.Bytes + (encoding.IsBigEndian ? encoding.Bytes - 1 - b : b)] = (byte)(word >> (8 * b));
            }
        }
    }

    /// <summary>Zeroes NaNs, infinities and absurd values, one of which would poison every running average after it.</summary>
    /// <returns>How many there were.</returns>
    public static int Sanitise(Span<float> samples)
    {
        Vector128<int> badLanes = Vector128<int>.Zero;
        Span<Vector128<float>> vectors = MemoryMarshal.Cast<float, Vector128<float>>(samples);
        foreach (ref Vector128<float> vector in vectors)
        {
            Vector128<float> magnitude = Vector128.Abs(vector);
            Vector128<float> usable = Vector128.LessThanOrEqual(magnitude, Vector128.Create(MaxMagnitude));
            vector &= usable & Vector128.GreaterThanOrEqual(magnitude, Vector128.Create(MinMagnitude));
            badLanes -= ~usable.AsInt32();
        }

        int bad = Vector128.Sum(badLanes);
        foreach (ref float sample in samples[(vectors.Length * Vector128<float>.Count)..])
        {
            float magnitude = Math.Abs(sample);
            bad += magnitude <= MaxMagnitude ? 0 : 1;
            sample = magnitude is >= MinMagnitude and <= MaxMagnitude ? sample : 0;
        }

        return bad;
    }

    /// <summary>TensorPrimitives converts 16-bit integers one at a time.</summary>
    private static void DecodeInt16(ReadOnlySpan<short> levels, Span<float> samples)
    {
        int i = 0;
        for (; i + Vector128<short>.Count <= levels.Length; i += Vector128<short>.Count)
        {
            (Vector128<int> lower, Vector128<int> upper) = Vector128.Widen(Vector128.Create(levels[i..]));
            (Vector128.ConvertToSingle(lower) * (1 / Int16Scale)).CopyTo(samples[i..]);
            (Vector128.ConvertToSingle(upper) * (1 / Int16Scale)).CopyTo(samples[(i + Vector128<float>.Count)..]);
        }

        for (; i < levels.Length; i++)
        {
            samples[i] = levels[i] / Int16Scale;
        }
    }

    private static long ReadTopAligned(ReadOnlySpan<byte> sample, PcmEncoding encoding)
    {
        ulong word = 0;
        for (int b = 0; b < sample.Length; b++)
        {
            word = (word >> 8) | ((ulong)sample[encoding.IsBigEndian ? sample.Length - 1 - b : b] << 56);
        }

        return (long)word;
    }

    private static float DecodeOne(PcmKind kind, long word, int bytes) => kind switch
    {
        PcmKind.Signed => (int)(word >> 32) / Int32Scale,
        PcmKind.Unsigned => ((int)(word >> 32) ^ int.MinValue) / Int32Scale,
        PcmKind.Signed24In32 => (int)(word >> 32 << 8) / Int32Scale,
        PcmKind.MuLaw => MuLawDecoder.MuLawToLinearSample((byte)(word >> 56)) / Int16Scale,
        PcmKind.ALaw => ALawDecoder.ALawToLinearSample((byte)(word >> 56)) / Int16Scale,
        _ => bytes == 4 ? BitConverter.Int32BitsToSingle((int)(word >> 32)) : (float)BitConverter.Int64BitsToDouble(word),
    };

    private static long EncodeOne(PcmEncoding encoding, float sample)
    {
        long scale = 1L << (8 * Math.Min(encoding.Bytes, encoding.Kind == PcmKind.Signed24In32 ? 3 : 4) - 1);
        long level = (long)Math.Clamp(Math.Round((double)sample * scale), -scale, scale - 1);

        // G.711 is symmetric, and NAudio's encoders negate their input, which the lowest 16-bit level does not survive.
        short symmetric = Math.Max(ToInt16(sample), (short)-short.MaxValue);
        return encoding.Kind switch
        {
            PcmKind.Float => encoding.Bytes == 4 ? BitConverter.SingleToInt32Bits(sample) : BitConverter.DoubleToInt64Bits(sample),
            PcmKind.MuLaw => MuLawEncoder.LinearToMuLawSample(symmetric),
            PcmKind.ALaw => ALawEncoder.LinearToALawSample(symmetric),
            PcmKind.Unsigned => level + scale,
            _ => level,
        };
    }

    private static short ToInt16(float sample) => (short)Math.Clamp((int)MathF.Round(sample * Int16Scale), short.MinValue, short.MaxValue);
}
