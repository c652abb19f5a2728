using System.Runtime.CompilerServices;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Dsp.Mapping;

/// <summary>
/// A unit-power QAM constellation whose coded bits each depend on one axis alone. Where only the lowest set-partitioned bits of
/// each axis are coded, the uncoded bits choose among the far-apart points that share them.
/// </summary>
internal sealed class BicmConstellation
{
    public const int MaxBits = 18;
    public const int MaxAxisBits = MaxBits / 2;

    /// <summary>A table of more points than this would not stay in the cache.</summary>
    private const int MaxTabulatedBits = 11;

    private static readonly BicmConstellation?[] Cache = new BicmConstellation[(MaxAxisBits + 1) * (MaxBits + 1)];

    private readonly int _upperBitsQ;
    private Complex32[]? _points;

    private BicmConstellation(int bits, int codedAxisBits)
    {
        Bits = bits;
        int bitsQ = bits / 2;
        int bitsI = bits - bitsQ;
        if (bitsI > bitsQ && bitsQ > codedAxisBits)
        {
            CornerLevels = 1 << (bitsQ - 2);
            float step = (float)Math.Sqrt(6 / (31.0 / 32 * (1 << bits) - 1));
            I = Q = new PamAxis(6 * CornerLevels, codedAxisBits, step);
            _upperBitsQ = bitsQ - 1 - codedAxisBits;
            CodedBits = 2 * I.CodedBits;
            return;
        }

        // A rectangle's short axis is stretched, or the long one would take four fifths of the power.
        double stretch = bitsI == bitsQ ? 1 : bits == 3 ? 1.29 : 1.5;
        double stepI = Math.Sqrt(12 / ((1 << 2 * bitsI) - 1 + stretch * stretch * ((1 << 2 * bitsQ) - 1)));
        _upperBitsQ = Math.Max(0, bitsQ - codedAxisBits);
        I = new PamAxis(1 << bitsI, bitsI - _upperBitsQ, (float)stepI);
        Q = new PamAxis(1 << bitsQ, bitsQ - _upperBitsQ, (float)(stepI * stretch));
        CodedBits = I.CodedBits + Q.CodedBits;
    }

    public int Bits { get; }

    public PamAxis I { get; }

    public PamAxis Q { get; }

    /// <summary>The side of the square that a cross lacks in each corner; 0 for a rectangle.</summary>
    public int CornerLevels { get; }

    public int CodedBits { get; }

    public int UncodedBits => Bits - CodedBits;

    /// <param name="bits">1 to <see cref="MaxBits"/>.</param>
    /// <param name="codedAxisBits">The coded bits on each axis of a large constellation; <see cref="MaxAxisBits"/> codes all.</param>
    public static BicmConstellation Of(int bits, int codedAxisBits) =>
        Cache[codedAxisBits * (MaxBits + 1) + bits] ??= new BicmConstellation(bits, codedAxisBits);

    /// <param name="coded">The I axis's label in the low bits, the Q axis's above it.</param>
    /// <param name="uncoded">The <see cref="UncodedBits"/> other bits.</param>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Complex32 Map(int coded, int uncoded) => UncodedBits == 0 && Bits <= MaxTabulatedBits
        ? (_points ??= Tabulate())[coded]
        : Compute(coded, uncoded);

    /// <summary>The uncoded bits of the point nearest to a cell among those with these coded bits.</summary>
    public int DecideUncoded(Complex32 cell, int coded)
    {
        int upperI = Upper(I, I.Nearest(cell.Re, LabelI(coded)));
        int upperQ = Upper(Q, Q.Nearest(cell.Im, coded >> I.CodedBits));
        int mask = (1 << _upperBitsQ) - 1;
        int tile = ((upperI >> _upperBitsQ) + 3 * (upperQ >> _upperBitsQ)) & 7;
        return (upperI & mask) | (((upperQ & mask) | (tile << _upperBitsQ)) << _upperBitsQ);
    }

    private Complex32[] Tabulate() => [.. Enumerable.Range(0, 1 << Bits).Select(coded => Compute(coded, 0))];

    private Complex32 Compute(int coded, int uncoded)
    {
        int mask = (1 << _upperBitsQ) - 1;
        int upperI = uncoded & mask;
        int upperQ = (uncoded >> _upperBitsQ) & mask;
        if (CornerLevels > 0)
        {
            // Slid round by a corner's width, a cross is 3 by 3 tiles less the last.
            (int tileQ, int tileI) = Math.DivRem(uncoded >> 2 * _upperBitsQ, 3);
            upperI |= tileI << _upperBitsQ;
            upperQ |= tileQ << _upperBitsQ;
        }

        return new(I.Amplitude(Level(I, LabelI(coded), upperI)), Q.Amplitude(Level(Q, coded >> I.CodedBits, upperQ)));
    }

    private int LabelI(int coded) => coded & ((1 << I.CodedBits) - 1);

    private int Level(PamAxis axis, int label, int upper)
    {
        int level = (upper << axis.CodedBits) + ((PamAxis.Residue(label) - CornerLevels) & ((1 << axis.CodedBits) - 1)) + CornerLevels;
        return level < axis.Levels ? level : level - axis.Levels;
    }

    private int Upper(PamAxis axis, int level) => (level - CornerLevels + (level < CornerLevels ? axis.Levels : 0)) >> axis.CodedBits;
}
