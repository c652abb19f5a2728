namespace PlcModem.Sweeps.Experiments;

/// <summary>
/// The sums from which a rate or a mean, and its confidence interval, follow. Each block adds a value v and a number of trials n.
/// </summary>
/// <param name="IsRate">Whether v counts events, so that the result lies in 0..1.</param>
/// <param name="Blocks">How many blocks.</param>
/// <param name="Sum">Σv.</param>
/// <param name="Trials">Σn.</param>
/// <param name="SumSquares">Σv².</param>
/// <param name="SumProducts">Σvn.</param>
/// <param name="TrialSquares">Σn².</param>
internal readonly record struct Tally(
    bool IsRate, long Blocks, double Sum, long Trials, double SumSquares, double SumProducts, double TrialSquares)
{
    private const double Z95 = 1.959964;

    // Student's t at 95% for 1 to 4 degrees of freedom, where the series in StudentT is poor.
    private static readonly double[] FirstStudentT = [12.706, 4.303, 3.182, 2.776];

    public static Tally Block(bool isRate, double value, long trials) =>
        new(isRate, 1, value, trials, value * value, value * trials, (double)trials * trials);

    public static Tally IndependentTrials(long events, long trials) => new(true, trials, events, trials, events, events, trials);

    public static Tally operator +(Tally a, Tally b) => new(
        a.IsRate,
        a.Blocks + b.Blocks,
        a.Sum + b.Sum,
        a.Trials + b.Trials,
        a.SumSquares + b.SumSquares,
        a.SumProducts + b.SumProducts,
        a.TrialSquares + b.TrialSquares);

    /// <summary>The estimate with its 95% interval: Student's for a mean, Wilson's for a rate.</summary>
    public Estimate At(double x)
    {
        double value = Sum / Trials;
        double scatter = Math.Max(0, SumSquares - 2 * value * SumProducts + value * value * TrialSquares);
        double variance = Blocks > 1 ? scatter * Blocks / (Blocks - 1) / Trials / Trials : 0;
        if (!IsRate)
        {
            double reach = Blocks > 1 ? StudentT(Blocks - 1) * Math.Sqrt(variance) : 0;
            return new(x, value, value - reach, value + reach, null, Trials);
        }

        // A decoder's errors come in bursts. The scatter between blocks says how many independent trials they are worth.
        double trials = variance > 0 ? Math.Min(Trials, value * (1 - value) / variance) : Trials;
        double pull = Z95 * Z95 / trials;
        double centre = (value + pull / 2) / (1 + pull);
        double half = Math.Sqrt(pull * value * (1 - value) + pull * pull / 4) / (1 + pull);
        return new(x, value, Sum == 0 ? 0 : centre - half, Sum == Trials ? 1 : centre + half, (long)Sum, Trials);
    }

    private static double StudentT(long degrees) =>
        degrees <= FirstStudentT.Length ? FirstStudentT[degrees - 1] : Z95 + 2.3723 / degrees + 3.2 / degrees / degrees;
}
