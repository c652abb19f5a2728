using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PlcModem.Dsp.Numerics;

/// <summary>
/// As many consecutive bins as fit a portable vector, so that a formula over a band reads as it would for one bin.
/// Past a span's end, loads give zeros and stores do nothing.
/// </summary>
internal readonly struct ComplexVector(Vector<float> re, Vector<float> im)
{
    public readonly Vector<float> Re = re;
    public readonly Vector<float> Im = im;

    public static int Count => Vector<float>.Count;

    /// <summary>The squared magnitudes.</summary>
    public Vector<float> Power
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Re * Re + Im * Im;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexVector Load(ReadOnlySpan<Complex32> bins, int start)
    {
        ref float parts = ref Unsafe.As<Complex32, float>(ref MemoryMarshal.GetReference(bins));
        Vector<ulong> low = Vector.AsVectorUInt64(Load(ref parts, 2 * (nuint)(uint)start, 2 * (nuint)(uint)bins.Length));
        Vector<ulong> high = Vector.AsVectorUInt64(Load(ref parts, 2 * (nuint)(uint)start + (nuint)Count, 2 * (nuint)(uint)bins.Length));
        return new(Vector.AsVectorSingle(Vector.Narrow(low, high)), Vector.AsVectorSingle(Vector.Narrow(low >> 32, high >> 32)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Load(ReadOnlySpan<float> values, int start) =>
        Load(ref MemoryMarshal.GetReference(values), (uint)start, (uint)values.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector<float> vector, Span<float> values, int start) =>
        Store(vector, ref MemoryMarshal.GetReference(values), (uint)start, (uint)values.Length);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexVector operator +(ComplexVector a, ComplexVector b) => new(a.Re + b.Re, a.Im + b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexVector operator -(ComplexVector a, ComplexVector b) => new(a.Re - b.Re, a.Im - b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexVector operator *(ComplexVector a, ComplexVector b) => new(a.Re * b.Re - a.Im * b.Im, a.Re * b.Im + a.Im * b.Re);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ComplexVector operator *(ComplexVector a, Vector<float> scale) => new(a.Re * scale, a.Im * scale);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ComplexVector TimesConjugate(ComplexVector b) => new(Re * b.Re + Im * b.Im, Im * b.Re - Re * b.Im);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Store(Span<Complex32> bins, int start)
    {
        Vector<uint> re = Vector.AsVectorUInt32(Re), im = Vector.AsVectorUInt32(Im);
        ref float parts = ref Unsafe.As<Complex32, float>(ref MemoryMarshal.GetReference(bins));
        nuint first = 2 * (nuint)(uint)start, length = 2 * (nuint)(uint)bins.Length;
        Store(Vector.AsVectorSingle(Vector.WidenLower(re) | (Vector.WidenLower(im) << 32)), ref parts, first, length);
        Store(Vector.AsVectorSingle(Vector.WidenUpper(re) | (Vector.WidenUpper(im) << 32)), ref parts, first + (nuint)Count, length);
    }

    // The end of a span is done without a call, since any call in a loop makes the compiler keep its vectors on the stack.
    [MethodImpl(MethodImplOptions.AggressiveInlining), SkipLocalsInit]
    private static Vector<float> Load(ref float values, nuint start, nuint length)
    {
        if (start + (nuint)Count <= length)
        {
            return Vector.LoadUnsafe(ref values, start);
        }

        Vector<float> end = default;
        for (nuint i = start; i < length; i++)
        {
            Unsafe.Add(ref Unsafe.As<Vector<float>, float>(ref end), i - start) = Unsafe.Add(ref values, i);
        }

        return end;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining), SkipLocalsInit]
    private static void Store(Vector<float> vector, ref float values, nuint start, nuint length)
    {
        if (start + (nuint)Count <= length)
        {
            vector.StoreUnsafe(ref values, start);
            return;
        }

        Vector<float> end = vector;
        for (nuint i = start; i < length; i++)
        {
            Unsafe.Add(ref values, i) = Unsafe.Add(ref Unsafe.As<Vector<float>, float>(ref end), i - start);
        }
    }
}
