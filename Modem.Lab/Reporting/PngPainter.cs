using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using ScottPlot;
using ScottPlot.TickGenerators;
using SkiaSharp;

namespace PlcModem.Lab.Reporting;

/// <summary>Draws the papers' figures with ScottPlot.</summary>
internal sealed class PngPainter : IFigurePainter
{
    private const int WidthPixels = 960;
    private const int HeightPixels = 560;
    private const int MaxMarkedPoints = 32;

    // A short run of whole numbers is a count of something, and has no ticks in between.
    private const int MaxCountedTicks = 12;

    private static readonly Color[] Palette = Color.FromHex(IFigurePainter.Palette);

    private static readonly MarkerShape[] Markers =
        [MarkerShape.FilledCircle, MarkerShape.FilledSquare, MarkerShape.FilledTriangleUp, MarkerShape.FilledTriangleDown];

    private static readonly string Font =
        Array.Find(["DejaVu Sans", "Segoe UI", "Helvetica"], name => SKFontManager.Default.FontFamilies.Contains(name)) ?? Fonts.Default;

    public string Extension => ".png";

    public void Save(Figure figure, string path)
    {
        using var plot = new Plot();
        plot.Title(figure.Title, 16);
        plot.XLabel(figure.XLabel, 15);
        plot.YLabel(figure.YLabel, 15);
        foreach (IAxis axis in new IAxis[] { plot.Axes.Bottom, plot.Axes.Left })
        {
            axis.Label.Bold = false;
            axis.TickLabelStyle.FontSize = 13;
            axis.TickGenerator = new NumericAutomatic { MinimumTickSpacing = 36 };
        }

        foreach (Trace trace in figure.Traces)
        {
            Draw(plot, trace, figure.LogY, figure.YLimits?.Low ?? double.NegativeInfinity);
        }

        SetAxes(plot, figure);
        plot.Legend.FontSize = 13;
        plot.Legend.OutlineWidth = 0;
        plot.Legend.ShadowColor = Colors.Transparent;
        plot.Legend.SymbolWidth = 32;
        if (figure.Traces.Any(trace => trace.Label.Length > 0))
        {
            // Outside the axes, a legend never hides a curve.
            plot.ShowLegend(Edge.Right);
        }

        plot.Font.Set(Font);
        plot.SavePng(path, WidthPixels, HeightPixels);
    }

    private static void Draw(Plot plot, Trace trace, bool logY, double lowestShown)
    {
        Estimate[] points = trace.Drawable(logY);
        if (points.Length == 0)
        {
            return;
        }

        double Y(double value) => logY ? Math.Log10(Math.Max(value, 1e-30)) : value;
        Color colour = trace.Colour == Figure.Black ? Colors.Black : Palette[trace.Colour % Palette.Length];
        var line = plot.Add.Scatter(points.Select(point => point.X).ToArray(), [.. points.Select(point => Y(point.Value))], colour);
        line.LegendText = trace.Label;
        if (trace.Stroke == Stroke.Reference)
        {
            line.LineWidth = 0;
            line.MarkerShape = MarkerShape.OpenDiamond;
            line.MarkerSize = 14;
            line.MarkerLineWidth = 1.5f;
            return;
        }

        bool isMarked = points.Length <= MaxMarkedPoints && trace.Colour != Figure.Black;
        line.LineWidth = 1.8f;
        line.LinePattern = trace.Stroke switch
        {
            Stroke.Dashed => LinePattern.DenselyDashed,
            Stroke.Dotted => LinePattern.Dotted,
            _ => LinePattern.Solid,
        };
        line.MarkerShape = isMarked ? Markers[trace.Colour % Markers.Length] : MarkerShape.None;
        line.MarkerSize = 6;
        foreach (Estimate point in points.Where(point => isMarked && point.High > point.Low && point.Value >= lowestShown))
        {
            plot.Add.Line(point.X, Y(point.Low), point.X, Y(point.High)).Color = colour.WithAlpha(0.55);
        }
    }

    private static void SetAxes(Plot plot, Figure figure)
    {
        plot.Axes.Margins(0.03, 0.06);
        double[] xs = [.. figure.Traces.SelectMany(trace => trace.Curve.Points).Select(point => point.X).Distinct()];
        if (xs.Length > 1 && xs.All(double.IsInteger) && xs.Max() - xs.Min() < MaxCountedTicks)
        {
            plot.Axes.Bottom.TickGenerator = new NumericFixedInterval(1);
        }

        if (figure.XLimits is { } x)
        {
            plot.Axes.SetLimitsX(x.Low, x.High);
        }

        if (!figure.LogY)
        {
            if (figure.YLimits is { } y)
            {
                plot.Axes.SetLimitsY(y.Low, y.High);
            }

            return;
        }

        double[] values =
            [.. figure.Traces.SelectMany(trace => trace.Drawable(logY: true)).Select(point => point.Value).DefaultIfEmpty(1)];
        double top = figure.YLimits is null ? Math.Ceiling(Math.Log10(values.Max())) : Math.Log10(figure.YLimits.Value.High);
        double bottom =
            figure.YLimits is null ? Math.Min(top - 1, Math.Floor(Math.Log10(values.Min()))) : Math.Log10(figure.YLimits.Value.Low);
        plot.Axes.SetLimitsY(bottom, top + 0.01 * (top - bottom));
        var ticks = new NumericManual();
        for (int decade = (int)Math.Floor(bottom); decade <= top; decade++)
        {
            ticks.AddMajor(decade, decade == 0 ? "1" : $"1e{decade}");
            for (int multiple = 2; multiple < 10; multiple++)
            {
                ticks.AddMinor(decade + Math.Log10(multiple));
            }
        }

        plot.Axes.Left.TickGenerator = ticks;
        plot.Grid.YAxisStyle.MinorLineStyle.Width = 1;
        plot.Grid.YAxisStyle.MinorLineStyle.Color = Colors.Black.WithAlpha(0.04);
    }
}
