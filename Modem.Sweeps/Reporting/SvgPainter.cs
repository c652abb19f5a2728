using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;
using PlcModem.Sweeps.Experiments;
using PlcModem.Waveform.Configuration;

namespace PlcModem.Sweeps.Reporting;

/// <summary>Draws a sweep's figures with OxyPlot, which is small enough to ship in the tool.</summary>
internal sealed class SvgPainter : IFigurePainter
{
    private const int WidthPixels = 860, HeightPixels = 540;

    private static readonly MarkerType[] Markers = [MarkerType.Circle, MarkerType.Square, MarkerType.Triangle, MarkerType.Diamond];

    public string Extension => ".svg";

    public void Save(Figure figure, string path)
    {
        var plot = new PlotModel
        {
            Title = Plain(figure.Title),
            DefaultFont = "Arial",
            DefaultFontSize = 14,
            Background = OxyColors.White,
            Padding = new OxyThickness(16),
            Axes = { XAxis(figure), YAxis(figure) },
            Legends =
            {
                new Legend
                {
                    LegendPlacement = LegendPlacement.Outside,
                    LegendPosition = LegendPosition.BottomCenter,
                    LegendOrientation = LegendOrientation.Horizontal,
                },
            },
        };
        foreach (Trace trace in figure.Traces)
        {
            Draw(plot, trace, figure.LogY);
        }

        using FileStream file = File.Create(path);
        new SvgExporter { Width = WidthPixels, Height = HeightPixels, TextMeasurer = new TextMeasurer() }.Export(plot, file);
    }

    private static void Draw(PlotModel plot, Trace trace, bool logY)
    {
        var colour = OxyColor.Parse(IFigurePainter.Palette[trace.Colour % IFigurePainter.Palette.Length]);
        var line = new LineSeries
        {
            Title = trace.Label.Length > 0 ? Plain(trace.Label) : null,
            Color = colour,
            MarkerFill = colour,
            MarkerType = Markers[trace.Colour % Markers.Length],
        };
        var intervals = new LineSeries { Color = OxyColor.FromAColor(140, colour), StrokeThickness = 1 };
        foreach (Estimate point in trace.Drawable(logY))
        {
            line.Points.Add(new(point.X, point.Value));
            intervals.Points.AddRange([new(point.X, point.Low), new(point.X, point.High), DataPoint.Undefined]);
        }

        plot.Series.Add(intervals);
        plot.Series.Add(line);
    }

    /// <summary>It spans every point that was run, also those with no errors to draw.</summary>
    private static Axis XAxis(Figure figure)
    {
        double[] xs = [.. figure.Traces.SelectMany(trace => trace.Curve.Points).Select(point => point.X).DefaultIfEmpty()];
        double margin = xs.Max() > xs.Min() ? 0.02 * (xs.Max() - xs.Min()) : 1;
        return Styled(new LinearAxis { Minimum = xs.Min() - margin, Maximum = xs.Max() + margin }, AxisPosition.Bottom, figure.XLabel);
    }

    private static Axis YAxis(Figure figure)
    {
        if (!figure.LogY)
        {
            var linear = new LinearAxis { Minimum = figure.YLimits?.Low ?? double.NaN, Maximum = figure.YLimits?.High ?? double.NaN };
            return Styled(linear, AxisPosition.Left, figure.YLabel);
        }

        double[] values = [.. figure.Traces.SelectMany(trace => trace.Drawable(logY: true)).Select(point => point.Value).DefaultIfEmpty(1)];
        double topDecade = Math.Ceiling(Math.Log10(values.Max()));
        double bottomDecade = Math.Min(topDecade - 1, Math.Floor(Math.Log10(values.Min())));
        var logarithmic = new LogarithmicAxis
        {
            Minimum = 0.9 * Math.Pow(10, bottomDecade),
            Maximum = 1.1 * Math.Pow(10, topDecade),
            LabelFormatter = value => value == 1 ? "1" : $"{value:0e0}",
        };
        return Styled(logarithmic, AxisPosition.Left, figure.YLabel);
    }

    private static Axis Styled(Axis axis, AxisPosition position, string title)
    {
        axis.Position = position;
        axis.Title = Plain(title);
        axis.AxisTitleDistance = 10;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = OxyColor.FromRgb(225, 225, 225);
        return axis;
    }

    /// <summary>XML has no control characters, and OxyPlot would take a brace after _ or ^ for a subscript or superscript.</summary>
    private static string Plain(string text) => ConfigTree.Printable(text).Replace("_{", "_ {").Replace("^{", "^ {");

    /// <summary>
    /// OxyPlot's own measure of text is too narrow, so it cuts the legend short. This one allows the width of a digit a letter.
    /// </summary>
    private sealed class TextMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
    {
        private const double EmsPerLetter = 0.56, EmsPerLine = 1.15;

        public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
            new(EmsPerLetter * fontSize * (text?.Length ?? 0), EmsPerLine * fontSize);
    }
}
