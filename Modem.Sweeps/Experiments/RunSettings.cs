namespace PlcModem.Sweeps.Experiments;

/// <summary>What a result depends on, besides the experiment itself.</summary>
/// <param name="Seed">The root of every random number.</param>
/// <param name="Quick">Fewer points and trials: a few seconds, for a first look and for regression tests.</param>
internal readonly record struct RunSettings(ulong Seed = 1, bool Quick = false);
