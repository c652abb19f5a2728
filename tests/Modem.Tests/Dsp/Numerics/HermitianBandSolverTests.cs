using System.Numerics;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Tests.Dsp.Numerics;

public sealed class HermitianBandSolverTests
{
    private const int Order = HermitianBandSolver.Order, Width = Order + 1;

    [Theory]
    [InlineData(1)]
    [InlineData(7)]
    [InlineData(25)]
    [InlineData(26)]
    [InlineData(100)]
    public void The_whole_matrix_times_the_solution_is_the_right_hand_side(int size)
    {
        var random = new Random(size);
        int stored = Math.Min(size, 2 * Order + 1);
        Complex[] rows = [.. Enumerable.Range(0, stored * Width).Select(i => i % Width == 0 ? 30 : Next())];
        float[] weights = [.. Enumerable.Range(0, size).Select(_ => 10 * random.NextSingle())];
        Complex32[] values = [.. Enumerable.Range(0, size).Select(_ => new Complex32(random.NextSingle(), random.NextSingle()))];
        int[] columnOf = [.. Enumerable.Range(0, size).Select(i => i <= Order ? i : size - i <= Order ? stored - (size - i) : Order)];
        var solution = new Complex32[size];
        var solver = new HermitianBandSolver(size);

        solver.Solve(rows, weights, values, solution);
        solver.Solve(rows, weights, values, solution);

        for (int i = 0; i < size; i++)
        {
            Complex sum = weights[i] * (Widen(solution[i]) - Widen(values[i]));
            for (int j = Math.Max(i - Order, 0); j <= Math.Min(i + Order, size - 1); j++)
            {
                sum += (j <= i ? Entry(i, j) : Complex.Conjugate(Entry(j, i))) * Widen(solution[j]);
            }

            Assert.InRange(sum.Magnitude, 0, 1e-5);
        }

        Complex Entry(int row, int column) => rows[(columnOf[column] + row - column) * Width + row - column];
        Complex Next() => new(random.NextDouble() - 0.5, random.NextDouble() - 0.5);
    }

    [Fact]
    public void The_partial_DFT_equals_its_definition()
    {
        var random = new Random(1);
        float[] samples = [.. Enumerable.Range(0, 300).Select(_ => random.NextSingle())];
        var bins = new Complex[Width];

        PartialDft.Transform(samples, 512, -64, bins);

        Assert.All(bins, (bin, k) =>
        {
            Complex sum = samples.Select((x, i) => Complex.FromPolarCoordinates(x, -Math.Tau * k * (i - 64) / 512)).Aggregate(Complex.Add);
            Assert.InRange((bin - sum).Magnitude, 0, 1e-9);
        });
    }

    private static Complex Widen(Complex32 value) => new(value.Re, value.Im);
}
