using System.Numerics;
using PlcModem.Dsp.Coding;
using PlcModem.Waveform.Frames;

namespace PlcModem.Waveform.Headers;

/// <summary>A tone map as header bits: runs of equal loads, each written as its change from the run before.</summary>
internal static class ToneMapCodec
{
    private const int OrderBits = 2;

    public static void Write(BitWriter writer, ToneMap map)
    {
        IReadOnlyList<(ToneLoad Load, int Tones)> runs = map.Runs;
        bool hasGains = runs.Any(run => run.Load.GainDb != 0);
        bool hasQualities = runs.Any(run => run.Load.Quality != 0);

        // The last run may end in a part of a group.
        int group = runs.Count == 1
            ? map.Count
            : runs.SkipLast(1).Aggregate(0, (gcd, run) => (int)BigInteger.GreatestCommonDivisor(gcd, run.Tones));
        int order = Enumerable.Range(0, 1 << OrderBits).MinBy(each => runs.Sum(run => BitWriter.GolombBits((run.Tones - 1) / group, each)));
        writer.WriteGolomb(group - 1, 2);
        writer.Write(order, OrderBits);
        writer.Write(hasGains);
        writer.Write(hasQualities);
        ToneLoad before = default;
        foreach ((ToneLoad load, int tones) in runs)
        {
            writer.WriteGolomb((tones - 1) / group, order);
            writer.WriteSigned(load.Bits - before.Bits);
            if (hasGains)
            {
                writer.WriteSigned(load.GainDb - before.GainDb);
            }

            if (hasQualities)
            {
                writer.WriteSigned(load.Quality - before.Quality);
            }

            before = load;
        }
    }

    public static ToneMap Read(ref BitReader reader, int dataTones)
    {
        long group = reader.ReadGolomb(2) + 1;
        int order = reader.Read(OrderBits);
        bool hasGains = reader.ReadFlag();
        bool hasQualities = reader.ReadFlag();
        var loads = new ToneLoad[dataTones];
        int bits = 0, gainDb = 0, quality = 0;
        for (int tone = 0; tone < dataTones;)
        {
            int tones = (int)Math.Min((reader.ReadGolomb(order) + 1) * group, dataTones - tone);
            bits += reader.ReadSigned();
            gainDb += hasGains ? reader.ReadSigned() : 0;
            quality += hasQualities ? reader.ReadSigned() : 0;
            BitReader.Require(
                bits is >= 0 and <= ToneLoad.MaxMapBits && Math.Abs(gainDb) <= ToneLoad.MaxGainDb
                    && quality is >= 0 and <= ToneLoad.MaxQuality,
                "has a tone load out of range");
            loads.AsSpan(tone, tones).Fill(new ToneLoad((byte)bits, (sbyte)gainDb, (byte)quality));
            tone += tones;
        }

        return new ToneMap(loads);
    }
}
