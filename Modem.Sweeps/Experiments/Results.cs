namespace PlcModem.Sweeps.Experiments;

/// <summary>The pooled observations of all of an experiment's jobs.</summary>
internal sealed class Results
{
    /// <param name="settings">The settings of the run.</param>
    /// <param name="observations">
    /// In job order. Floating-point sums depend on their order, and this one is the same however a run is split.
    /// </param>
    public Results(RunSettings settings, IEnumerable<Observation> observations)
    {
        Settings = settings;
        Curves = [.. observations.GroupBy(each => each.Series).Select(series => new Curve(series.Key, Pool(series)))];
    }

    public RunSettings Settings { get; }

    /// <summary>In the order in which they were first recorded.</summary>
    public IReadOnlyList<Curve> Curves { get; }

    /// <summary>A series by name. One that nothing recorded is an empty curve, whose values are NaN.</summary>
    public Curve this[string series] => Curves.FirstOrDefault(curve => curve.Name == series) ?? new Curve(series, []);

    private static Estimate[] Pool(IEnumerable<Observation> series) =>
    [
        .. series.GroupBy(each => each.X, each => each.Tally)
            .OrderBy(point => point.Key)
            .Select(point => point.Aggregate((sum, next) => sum + next).At(point.Key)),
    ];
}
