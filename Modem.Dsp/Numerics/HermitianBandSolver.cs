using System.Numerics;
using System.Runtime.CompilerServices;

namespace PlcModem.Dsp.Numerics;

/// <summary>
/// Solves a Hermitian, positive definite, banded system by LDL* factorisation. The matrix is Toeplitz but for its two corners and its
/// diagonal. It is never stored whole: each column is made just before the elimination reaches it.
/// </summary>
internal sealed unsafe class HermitianBandSolver(int size)
{
    /// <summary>The entries beside the diagonal, on each side.</summary>
    public const int Order = 12;

    /// <summary>A column holds its real parts and then its imaginary parts, with zeros after each for vectors to run into.</summary>
    private const int Half = 24, Stride = 2 * Half, LiveColumns = 16;

    private readonly double[] _columns = new double[LiveColumns * Stride];

    /// <summary>The columns of the small matrix, which are all the columns that there are.</summary>
    private readonly double[] _patterns = new double[(2 * Order + 1) * Stride];

    /// <summary>By column: the real parts of L below the diagonal, and then the imaginary parts.</summary>
    private readonly double[] _factor = new double[size * 2 * Order];
    private readonly double[] _re = new double[size + Half], _im = new double[size + Half];

    /// <param name="rows">
    /// The matrix as it would be for a size of at most 2 × Order + 1. Row i holds the entries (i, i), (i, i - 1) … (i, i - Order).
    /// A larger one has the same two corners, and more of the middle column.
    /// </param>
    /// <param name="weights">Are added to the diagonal.</param>
    /// <param name="values">Times the weights, they are the right-hand side.</param>
    /// <param name="solution">Gets the result.</param>
    public void Solve(ReadOnlySpan<Complex> rows, ReadOnlySpan<float> weights, ReadOnlySpan<Complex32> values, Span<Complex32> solution)
    {
        _re.AsSpan(size).Clear();
        _im.AsSpan(size).Clear();
        for (int i = 0; i < size; i++)
        {
            _re[i] = (double)values[i].Re * weights[i];
            _im[i] = (double)values[i].Im * weights[i];
        }

        MakePatterns(rows);
        fixed (double* columns = _columns, factor = _factor, re = _re, im = _im)
        {
            for (int i = -Order; i < size; i++)
            {
                MakeColumn(weights, i + Order, columns + ((i + Order) & (LiveColumns - 1)) * Stride);
                if (i >= 0)
                {
                    Eliminate(columns, i, factor + i * 2 * Order, re + i, im + i);
                }
            }

            for (int i = size - 1; i >= 0; i--)
            {
                SubstituteBack(factor + i * 2 * Order, re + i, im + i);
                solution[i] = new Complex32((float)re[i], (float)im[i]);
            }
        }
    }

    /// <summary>Takes one column out of the later ones and out of the right-hand side, and leaves its part of the factor.</summary>
    private static void Eliminate(double* columns, int index, double* factor, double* re, double* im)
    {
        double* column = columns + (index & (LiveColumns - 1)) * Stride;
        double inverse = 1 / column[0];
        for (int m = 1; m <= Order; m++)
        {
            double factorRe = column[m] * inverse, factorIm = column[Half + m] * inverse;
            factor[m - 1] = factorRe;
            factor[Order + m - 1] = factorIm;
            double* later = columns + ((index + m) & (LiveColumns - 1)) * Stride;
            SubtractMultiple(column + m, Order + 1 - m, factorRe, -factorIm, later, later + Half);
        }

        re[0] *= inverse;
        im[0] *= inverse;
        SubtractMultiple(column + 1, Order, re[0], im[0], re + 1, im + 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void SubtractMultiple(double* column, int count, double scaleRe, double scaleIm, double* re, double* im)
    {
        for (int i = 0; i < count; i += Vector<double>.Count)
        {
            Vector<double> columnRe = Vector.Load(column + i), columnIm = Vector.Load(column + Half + i);
            (Vector.Load(re + i) - (columnRe * scaleRe - columnIm * scaleIm)).Store(re + i);
            (Vector.Load(im + i) - (columnRe * scaleIm + columnIm * scaleRe)).Store(im + i);
        }
    }

    private static void SubstituteBack(double* factor, double* re, double* im)
    {
        // The nearest entry comes last, since it has only just been found.
        double sumRe = re[0], sumIm = im[0];
        for (int m = Order; m > 0; m--)
        {
            sumRe -= factor[m - 1] * re[m] + factor[Order + m - 1] * im[m];
            sumIm -= factor[m - 1] * im[m] - factor[Order + m - 1] * re[m];
        }

        re[0] = sumRe;
        im[0] = sumIm;
    }

    private void MakePatterns(ReadOnlySpan<Complex> rows)
    {
        int smallSize = Math.Min(size, 2 * Order + 1);
        for (int column = 0; column < smallSize; column++)
        {
            for (int m = 0; m <= Order && column + m < smallSize; m++)
            {
                _patterns[column * Stride + m] = rows[(column + m) * (Order + 1) + m].Real;
                _patterns[column * Stride + Half + m] = rows[(column + m) * (Order + 1) + m].Imaginary;
            }
        }
    }

    private void MakeColumn(ReadOnlySpan<float> weights, int index, double* column)
    {
        if (index < size)
        {
            int pattern = index <= Order ? index : Math.Max(index - Math.Max(size - (2 * Order + 1), 0), Order);
            _patterns.AsSpan(pattern * Stride, Stride).CopyTo(new Span<double>(column, Stride));
            column[0] += weights[index];
        }
    }
}
