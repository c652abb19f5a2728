using System.Numerics;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PlcModem.Dsp.Numerics;

/// <summary>Searches a signal by level.</summary>
internal static class SampleSearch
{
    /// <summary>The first of the greatest values. <see cref="TensorPrimitives"/> has one too, which takes 40 ms to compile.</summary>
    public static int IndexOfMax(ReadOnlySpan<float> values) => values.IndexOf(TensorPrimitives.Max(values));

    /// <returns>The first index at or after <paramref name="from"/> whose magnitude is above the threshold, or the length.</returns>
    public static int NextAbove(ReadOnlySpan<float> samples, int from, float threshold)
    {
        var limit = Vector.Create(threshold);
        int i = from;
        foreach (Vector<float> some in MemoryMarshal.Cast<float, Vector<float>>(samples[Math.Min(from, samples.Length)..]))
        {
            if (Vector.GreaterThanAny(Vector.Abs(some), limit))
            {
                break;
            }

            i += Vector<float>.Count;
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
