using System.Numerics;
using System.Numerics.Tensors;

namespace PlcModem.Dsp.Filters;

/// <summary>
/// The sum of each value and its neighbours, by recursive doubling. It never subtracts, so a huge value does not spoil the sums far
/// from it, as it would in a running sum.
/// </summary>
/// <param name="maxLength">Of the values.</param>
/// <param name="maxReach">The most neighbours to each side.</param>
internal sealed class MovingSum(int maxLength, int maxReach)
{
    /// <summary>The values with their margins. Each pass doubles the length of the runs that it holds the sums of.</summary>
    private readonly float[] _runs = new float[maxLength + 2 * maxReach + Vector<float>.Count];

    /// <param name="values">The values.</param>
    /// <param name="reach">How many neighbours count to each side; if they wrap, no more than there are values.</param>
    /// <param name="sums">Gets one sum for each value. It may be the same span.</param>
    /// <param name="wraps">Whether the two ends are neighbours. Otherwise zeros lie beyond them.</param>
    public void Apply(ReadOnlySpan<float> values, int reach, Span<float> sums, bool wraps = false)
    {
        Span<float> runs = _runs.AsSpan(0, values.Length + 2 * reach + Vector<float>.Count);
        runs[..reach].Clear();
        values.CopyTo(runs[reach..]);
        runs[(reach + values.Length)..].Clear();
        if (wraps)
        {
            values[^reach..].CopyTo(runs);
            values[..reach].CopyTo(runs[(reach + values.Length)..]);
        }

        // The window's width is odd, and is made up of one run for each of its set bits.
        sums = sums[..values.Length];
        runs[..sums.Length].CopyTo(sums);
        for (int width = 2 * reach + 1, run = 2, summed = 1; run < width; run *= 2)
        {
            AddShifted(runs, run / 2);
            if ((width & run) != 0)
            {
                TensorPrimitives.Add<float>(sums, runs.Slice(summed, sums.Length), sums);
                summed += run;
            }
        }
    }

    private static void AddShifted(Span<float> runs, int shift)
    {
        ref float first = ref runs[0];
        for (nuint i = 0, end = (nuint)(runs.Length - shift - Vector<float>.Count); i < end; i += (nuint)Vector<float>.Count)
        {
            (Vector.LoadUnsafe(ref first, i) + Vector.LoadUnsafe(ref first, i + (nuint)shift)).StoreUnsafe(ref first, i);
        }
    }
}
