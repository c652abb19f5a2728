using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PlcModem.Dsp.Numerics;

/// <summary>Searches a signal by level.</summary>
internal static class SampleSearch
{
    /// <returns>The first index at or after <paramref name="from"/> whose magnitude is above the threshold, or the length.</returns>
    public static int NextAbove(ReadOnlySpan<float> samples, int from, float threshold)
    {
        var limit = Vector128.Create(threshold);
        int i = from;
        for (; i + 8 <= samples.Length; i += 8)
        {
            ReadOnlySpan<float> eight = samples.Slice(i, 8);
            if ((Vector128.GreaterThan(Vector128.Abs(Vector128.Create(eight)), limit)
                | Vector128.GreaterThan(Vector128.Abs(Vector128.Create(eight[4..])), limit)).AsInt32() != Vector128<int>.Zero)
            {
                break;
            }
        }

        while (i < samples.Length && !(MathF.Abs(samples[i]) > threshold))
        {
            i++;
        }

        return i;
    }

    /// <summary>The median of powers, rounded down by at most 3%. It is a bisection on their bits, which sort as they do.</summary>
    public static float RoughMedian(ReadOnlySpan<float> powers)
    {
        const int LeastStep = 1 << 18;
        ReadOnlySpan<int> bits = MemoryMarshal.Cast<float, int>(powers);
        ReadOnlySpan<Vector128<int>> fours = MemoryMarshal.Cast<int, Vector128<int>>(bits);
        int median = 0;
        for (int step = 1 << 30; step >= LeastStep; step /= 2)
        {
            (Vector128<int> limit, Vector128<int> counts) = (Vector128.Create(median + step), default);
            foreach (Vector128<int> four in fours)
            {
                counts -= Vector128.LessThan(four, limit);
            }

            int below = Vector128.Sum(counts);
            foreach (int one in bits[(4 * fours.Length)..])
            {
                below += one < median + step ? 1 : 0;
            }

            median += below <= bits.Length / 2 ? step : 0;
        }

        return BitConverter.Int32BitsToSingle(median);
    }
}
