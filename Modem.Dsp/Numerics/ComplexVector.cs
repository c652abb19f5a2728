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
        ReadOnlySpan<float> parts = MemoryMarshal.Cast<Complex32, float>(bins);
        Vector<ulong> low = Vector.AsVectorUInt64(Load(parts, 2 * start));
        Vector<ulong> high = Vector.AsVectorUInt64(Load(parts, 2 * start + Count));
        return new(Vector.AsVectorSingle(Vector.Narrow(low, high)), Vector.AsVectorSingle(Vector.Narrow(low >> 32, high >> 32)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<float> Load(ReadOnlySpan<float> values, int start) =>
        start + Count <= values.Length ? new Vector<float>(values.Slice(start, Count)) : LoadEnd(values, start);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Store(Vector<float> vector, Span<float> values, int start)
    {
        if (start + Count <= values.Length)
        {
            vector.CopyTo(values.Slice(start, Count));
        }
        else
        {
            StoreEnd(vector, values, start);
        }
    }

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
        Store(Vector.AsVectorSingle(Vector.WidenLower(re) | (Vector.WidenLower(im) << 32)), bins.AsFloats(), 2 * start);
        Store(Vector.AsVectorSingle(Vector.WidenUpper(re) | (Vector.WidenUpper(im) << 32)), bins.AsFloats(), 2 * start + Count);
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static Vector<float> LoadEnd(ReadOnlySpan<float> values, int start)
    {
        Vector<float> vector = default;
        values[Math.Min(start, values.Length)..].CopyTo(MemoryMarshal.Cast<Vector<float>, float>(new Span<Vector<float>>(ref vector)));
        return vector;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private static void StoreEnd(Vector<float> vector, Span<float> values, int start)
    {
        for (int i = start; i < values.Length; i++)
        {
            values[i] = vector[i - start];
        }
    }
}
