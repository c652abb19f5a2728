namespace PlcModem.Sweeps.Experiments;

/// <summary>A point of a curve, with its 95% confidence interval. <paramref name="Events"/> is null for a mean.</summary>
internal readonly record struct Estimate(double X, double Value, double Low, double High, long? Events, long Trials);
