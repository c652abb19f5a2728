namespace PlcModem.Sweeps.Experiments;

/// <summary>A series of estimates, in rising x.</summary>
internal sealed record Curve(string Name, IReadOnlyList<Estimate> Points)
{
    /// <summary>A curve with no intervals: theory, or figures derived from other curves.</summary>
    public static Curve Of(string name, IEnumerable<(double X, double Y)> points) =>
        new(name, [.. points.Select(point => new Estimate(point.X, point.Y, point.Y, point.Y, null, 1))]);

    /// <summary>The value measured at this x, or NaN where there is none.</summary>
    public double At(double x) =>
        Points.Where(point => Math.Abs(point.X - x) < 1e-9).Select(point => point.Value).FirstOrDefault(double.NaN);

    /// <summary>
    /// Where a falling rate last passes this level, such as the SNR at a BER, interpolated on a log scale. NaN if it never does.
    /// </summary>
    public double XAtRate(double rate) =>
        Crossing(Math.Log(rate), [.. Points.Where(p => p.Value > 0).Select(p => (p.X, Math.Log(p.Value)))]);

    /// <summary>Where the curve last passes this value, interpolated linearly. NaN if it never does.</summary>
    public double XAtValue(double value) => Crossing(value, [.. Points.Select(point => (point.X, point.Value))]);

    private static double Crossing(double level, (double X, double Y)[] points)
    {
        for (int i = points.Length - 1; i > 0; i--)
        {
            ((double x0, double y0), (double x1, double y1)) = (points[i - 1], points[i]);
            if (y0 != y1 && (y0 - level) * (y1 - level) <= 0)
            {
                return x0 + (x1 - x0) * (level - y0) / (y1 - y0);
            }
        }

        return double.NaN;
    }
}
