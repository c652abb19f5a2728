using System.Numerics;
using System.Numerics.Tensors;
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
            product[i] = TimesConjugate(a[i], b[i]);
        }

        if (bins.Length % 2 == 1)
        {
            destination[bins.Length - 1] = bins[^1].TimesConjugate(other[bins.Length - 1]);
        }
    }

    /// <summary>Each bin times its own real scale. The destination may be the source.</summary>
    public static void Scale(ReadOnlySpan<Complex32> bins, ReadOnlySpan<float> scales, Span<Complex32> destination)
    {
        ReadOnlySpan<Vector128<float>> pairs = Pairs(bins), fours = MemoryMarshal.Cast<float, Vector128<float>>(scales[..bins.Length]);
        Span<Vector128<float>> scaled = MemoryMarshal.Cast<Complex32, Vector128<float>>(destination);
        for (int i = 0; i < fours.Length; i++)
        {
            scaled[2 * i] = pairs[2 * i] * Vector128.Shuffle(fours[i], Vector128.Create(0, 0, 1, 1));
            scaled[2 * i + 1] = pairs[2 * i + 1] * Vector128.Shuffle(fours[i], Vector128.Create(2, 2, 3, 3));
        }

        for (int i = 4 * fours.Length; i < bins.Length; i++)
        {
            destination[i] = bins[i] * scales[i];
        }
    }

    /// <summary>Multiplies every bin by one factor.</summary>
    public static void Rotate(Span<Complex32> bins, Complex32 factor)
    {
        Vector128<float> re = Vector128.Create(factor.Re), im = Vector128.Create(-1f, 1, -1, 1) * factor.Im;
        foreach (ref Vector128<float> pair in MemoryMarshal.Cast<Complex32, Vector128<float>>(bins))
        {
            pair = pair * re + Swapped(pair) * im;
        }

        if (bins.Length % 2 == 1)
        {
            bins[^1] *= factor;
        }
    }

    /// <summary>Multiplies a band so as to undo a delay.</summary>
    public static void Advance(Span<Complex32> band, int firstBin, int fftSize, double samples)
    {
        // The lanes' phasors differ by a fixed vector. The first lane's is kept in double precision, or its errors would add up.
        Span<Complex32> lanes = stackalloc Complex32[ComplexVector.Count];
        Complex binStep = Complex.FromPolarCoordinates(1, Math.Tau * samples / fftSize), vectorStep = 1;
        foreach (ref Complex32 lane in lanes)
        {
            lane = new((float)vectorStep.Real, (float)vectorStep.Imaginary);
            vectorStep *= binStep;
        }

        ComplexVector ramp = ComplexVector.Load(lanes, 0);
        Complex phasor = Complex.FromPolarCoordinates(1, Math.Tau * samples * firstBin / fftSize);
        for (int i = 0; i < band.Length; i += ComplexVector.Count)
        {
            var first = new ComplexVector(Vector.Create((float)phasor.Real), Vector.Create((float)phasor.Imaginary));
            (ComplexVector.Load(band, i) * (ramp * first)).Store(band, i);
            phasor *= vectorStep;
        }
    }

    /// <summary>Adds each bin, times a scale, to the sums.</summary>
    public static void Add(ReadOnlySpan<Complex32> bins, float scale, Span<Complex32> sums)
    {
        Span<float> parts = sums[..bins.Length].AsFloats();
        TensorPrimitives.MultiplyAdd(MemoryMarshal.Cast<Complex32, float>(bins), scale, parts, parts);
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

    /// <summary>The matched filter in coloured noise, bin by bin.</summary>
    /// <param name="heard">The bins.</param>
    /// <param name="expected">What a signal of 1 makes of each.</param>
    /// <param name="noise">The noise power in each.</param>
    /// <param name="sums">Each is raised by the heard bin times the conjugate of the expected one, over the noise.</param>
    /// <param name="snr">Each is raised by the expected power over the noise.</param>
    public static void AddMatched(
        ReadOnlySpan<Complex32> heard, ReadOnlySpan<Complex32> expected, ReadOnlySpan<float> noise, Span<Complex32> sums, Span<float> snr)
    {
        ReadOnlySpan<Vector128<float>> noises = MemoryMarshal.Cast<float, Vector128<float>>(noise[..heard.Length]);
        ReadOnlySpan<Vector128<float>> a = Pairs(heard), b = Pairs(expected);
        Span<Vector128<float>> pairs = MemoryMarshal.Cast<Complex32, Vector128<float>>(sums);
        Span<Vector128<float>> snrs = MemoryMarshal.Cast<float, Vector128<float>>(snr);
        for (int i = 0; i < noises.Length; i++)
        {
            Vector128<float> weights = Vector128<float>.One / noises[i], low = b[2 * i], high = b[2 * i + 1];
            pairs[2 * i] += TimesConjugate(a[2 * i], low) * Vector128.Shuffle(weights, Vector128.Create(0, 0, 1, 1));
            pairs[2 * i + 1] += TimesConjugate(a[2 * i + 1], high) * Vector128.Shuffle(weights, Vector128.Create(2, 2, 3, 3));
            snrs[i] += Powers(low, high) * weights;
        }

        for (int i = 4 * noises.Length; i < heard.Length; i++)
        {
            sums[i] += heard[i].TimesConjugate(expected[i]) * (1 / noise[i]);
            snr[i] += expected[i].Power / noise[i];
        }
    }

    /// <summary>Copies the listed bins out of a band that starts at <paramref name="firstBin"/>.</summary>
    public static void Gather<T>(ReadOnlySpan<T> band, int firstBin, ReadOnlySpan<int> bins, Span<T> destination)
    {
        destination = destination[..bins.Length];
        for (int i = 0; i < bins.Length; i++)
        {
            destination[i] = band[bins[i] - firstBin];
        }
    }

    /// <summary>The reverse of <see cref="Gather"/>. The other bins are left as they are.</summary>
    public static void Scatter<T>(ReadOnlySpan<T> source, ReadOnlySpan<int> bins, int firstBin, Span<T> band)
    {
        source = source[..bins.Length];
        for (int i = 0; i < bins.Length; i++)
        {
            band[bins[i] - firstBin] = source[i];
        }
    }

    /// <summary>The squared magnitude of each bin.</summary>
    public static void Power(ReadOnlySpan<Complex32> bins, Span<float> destination)
    {
        ReadOnlySpan<Vector128<float>> pairs = Pairs(bins);
        Span<Vector128<float>> fours = MemoryMarshal.Cast<float, Vector128<float>>(destination)[..(bins.Length / 4)];
        for (int i = 0; i < fours.Length; i++)
        {
            fours[i] = Powers(pairs[2 * i], pairs[2 * i + 1]);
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
    private static Vector128<float> TimesConjugate(Vector128<float> pair, Vector128<float> other) =>
        pair * Vector128.Shuffle(other, Vector128.Create(0, 0, 2, 2))
        + Swapped(pair) * (Vector128.Shuffle(other, Vector128.Create(1, 1, 3, 3)) * Vector128.Create(1f, -1, 1, -1));

    /// <summary>A squared bin has two equal halves, so narrowing keeps its power whichever half goes.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Powers(Vector128<float> low, Vector128<float> high) =>
        Vector128.Narrow(Squared(low).AsUInt64(), Squared(high).AsUInt64()).AsSingle();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Swapped(Vector128<float> pair) => Vector128.Shuffle(pair, Vector128.Create(1, 0, 3, 2));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Squared(Vector128<float> pair) => pair * pair + Swapped(pair * pair);
}
