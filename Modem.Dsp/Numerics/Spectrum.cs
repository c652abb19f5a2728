using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;

namespace PlcModem.Dsp.Numerics;

/// <summary>Bin-by-bin arithmetic on spectra, in portable vectors.</summary>
internal static class Spectrum
{
    public static Span<float> AsFloats(this Span<Complex32> bins) => MemoryMarshal.Cast<Complex32, float>(bins);

    /// <summary>Each bin times the conjugate of the other's. The destination may be either source, and may be longer.</summary>
    public static void MultiplyConjugate(ReadOnlySpan<Complex32> bins, ReadOnlySpan<Complex32> other, Span<Complex32> destination)
    {
        ReadOnlySpan<Vector128<float>> a = Pairs(bins), b = Pairs(other)[..a.Length];
        Span<Vector128<float>> product = MemoryMarshal.Cast<Complex32, Vector128<float>>(destination)[..a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            Vector128<float> re = Vector128.Shuffle(b[i], Vector128.Create(0, 0, 2, 2));
            Vector128<float> im = Vector128.Shuffle(b[i], Vector128.Create(1, 1, 3, 3)) * Vector128.Create(1f, -1, 1, -1);
            product[i] = a[i] * re + Swapped(a[i]) * im;
        }

        if (bins.Length % 2 == 1)
        {
            destination[bins.Length - 1] = bins[^1].TimesConjugate(other[bins.Length - 1]);
        }
    }

    /// <summary>Each bin times its own real scale. The destination may be the source.</summary>
    public static void Scale(ReadOnlySpan<Complex32> bins, ReadOnlySpan<float> scales, Span<Complex32> destination)
    {
        destination = destination[..bins.Length];
        for (int i = 0; i < bins.Length; i += ComplexVector.Count)
        {
            (ComplexVector.Load(bins, i) * ComplexVector.Load(scales, i)).Store(destination, i);
        }
    }

    /// <summary>Adds each bin times the other's, times a scale, to the sums.</summary>
    public static void AddProduct(ReadOnlySpan<Complex32> bins, ReadOnlySpan<Complex32> other, float scale, Span<Complex32> sums)
    {
        ReadOnlySpan<Vector128<float>> a = Pairs(bins), b = Pairs(other)[..a.Length];
        Span<Vector128<float>> pairs = MemoryMarshal.Cast<Complex32, Vector128<float>>(sums)[..a.Length];
        for (int i = 0; i < a.Length; i++)
        {
            Vector128<float> re = Vector128.Shuffle(b[i], Vector128.Create(0, 0, 2, 2));
            Vector128<float> im = Vector128.Shuffle(b[i], Vector128.Create(1, 1, 3, 3)) * Vector128.Create(-1f, 1, -1, 1);
            pairs[i] += (a[i] * re + Swapped(a[i]) * im) * scale;
        }

        if (bins.Length % 2 == 1)
        {
            sums[bins.Length - 1] += bins[^1] * other[bins.Length - 1] * scale;
        }
    }

    /// <summary>The squared magnitude of each bin.</summary>
    public static void Power(ReadOnlySpan<Complex32> bins, Span<float> destination)
    {
        ReadOnlySpan<Vector128<float>> pairs = Pairs(bins);
        Span<Vector128<float>> fours = MemoryMarshal.Cast<float, Vector128<float>>(destination)[..(bins.Length / 4)];
        for (int i = 0; i < fours.Length; i++)
        {
            // Each pair's two halves are now equal, so narrowing it keeps one power whichever half goes.
            fours[i] = Vector128.Narrow(Squared(pairs[2 * i]).AsUInt64(), Squared(pairs[2 * i + 1]).AsUInt64()).AsSingle();
        }

        for (int i = 4 * fours.Length; i < bins.Length; i++)
        {
            destination[i] = bins[i].Power;
        }
    }

    /// <summary>Scales each bin to a magnitude of 1; an empty one stays empty.</summary>
    public static void KeepPhase(Span<Complex32> bins)
    {
        const float Tiny = 1e-37f;
        foreach (ref Vector128<float> pair in MemoryMarshal.Cast<Complex32, Vector128<float>>(bins))
        {
            pair /= Vector128.Sqrt(Squared(pair) + Vector128.Create(Tiny));
        }

        if (bins.Length % 2 == 1)
        {
            bins[^1] *= 1 / MathF.Sqrt(bins[^1].Power + Tiny);
        }
    }

    private static ReadOnlySpan<Vector128<float>> Pairs(ReadOnlySpan<Complex32> bins) =>
        MemoryMarshal.Cast<Complex32, Vector128<float>>(bins);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Swapped(Vector128<float> pair) => Vector128.Shuffle(pair, Vector128.Create(1, 0, 3, 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Squared(Vector128<float> pair) => pair * pair + Swapped(pair * pair);
}
