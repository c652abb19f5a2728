using PlcModem.Sweeps.Experiments;

namespace PlcModem.Sweeps.Reporting;

/// <summary>A curve in a figure. An empty label keeps it out of the legend.</summary>
internal sealed record Trace(Curve Curve, string Label, int Colour, Stroke Stroke)
{
    /// <summary>A point with no events has no place on a log axis.</summary>
    public Estimate[] Drawable(bool logY) =>
        [.. Curve.Points.Where(point => double.IsFinite(point.X + point.Value) && (!logY || point.Value > 0))];
}

/// <summary>The contents of a figure. Every method returns the figure, so that calls chain.</summary>
internal sealed class Figure(string title, string xLabel, string yLabel, bool logY)
{
    /// <summary>The colour for theory and bounds.</summary>
    public const int Black = -1;

    private readonly List<Trace> _traces = [];

    public string Title => title;

    public string XLabel => xLabel;

    public string YLabel => yLabel;

    public bool LogY => logY;

    public IReadOnlyList<Trace> Traces => _traces;

    public (double Low, double High)? XLimits { get; private set; }

    public (double Low, double High)? YLimits { get; private set; }

    /// <summary>Adds a curve, with error bars if its points are few. Curves take the next colour unless given one, from 0 up.</summary>
    public Figure Curve(Curve curve, string? label = null, int? colour = null, Stroke stroke = Stroke.Solid)
    {
        _traces.Add(new(curve, label ?? curve.Name, colour ?? _traces.Select(trace => trace.Colour).Append(Black).Max() + 1, stroke));
        return this;
    }

    /// <summary>Marks the paper's values. Give the colour of the curve that they belong to, or leave them black.</summary>
    public Figure Reference(string label, IEnumerable<(double X, double Y)> points, int colour = Black) =>
        Curve(Experiments.Curve.Of(label, points), label, colour, Stroke.Reference);

    public Figure XRange(double low, double high)
    {
        XLimits = (low, high);
        return this;
    }

    /// <summary>In the data's own units, on a log axis too.</summary>
    public Figure YRange(double low, double high)
    {
        YLimits = (low, high);
        return this;
    }
}
