namespace PlcModem.Sweeps.Experiments;

/// <summary>Evenly spaced values for an axis.</summary>
internal static class Grid
{
    /// <summary>Both ends included. Counted in decimals, so that 0.1 + 0.2 is the same point as 0.3.</summary>
    public static double[] Range(double from, double to, double step)
    {
        int steps = (int)Math.Floor(((decimal)to - (decimal)from) / (decimal)step);
        return [.. Enumerable.Range(0, steps + 1).Select(i => (double)((decimal)from + i * (decimal)step))];
    }
}
