using System.Globalization;
using PlcModem.Sweeps.Experiments;
using Spectre.Console;

namespace PlcModem.Sweeps.Reporting;

/// <summary>
/// A row of an experiment's summary. <paramref name="Reference"/> is the paper's, or a checked, value, where there is one.
/// </summary>
internal sealed record Finding(string Quantity, double Ours, double? Reference);

/// <summary>What an experiment makes of its results: figures, and findings to set beside the paper's.</summary>
internal sealed class Report
{
    private readonly List<Finding> _findings = [];
    private readonly List<(string Name, Figure Figure)> _figures = [];

    public IReadOnlyList<Finding> Findings => _findings;

    public static Report Of(Experiment experiment, Results results)
    {
        var report = new Report();
        experiment.Present(results, report);
        return report;
    }

    /// <summary>Adds a row to the summary. Put the unit in <paramref name="quantity"/>. NaN means that the run did not reach it.</summary>
    public void Compare(string quantity, double ours, double? reference = null) => _findings.Add(new(quantity, ours, reference));

    /// <summary>Starts a figure that is saved as <paramref name="name"/>.</summary>
    public Figure Figure(string name, string title, string xLabel, string yLabel, bool logY = false)
    {
        var figure = new Figure(title, xLabel, yLabel, logY);
        _figures.Add((name, figure));
        return figure;
    }

    /// <summary>Writes every point as NAME.csv, the findings as NAME-summary.csv, and the figures.</summary>
    /// <returns>The files' names.</returns>
    public List<string> Save(string name, Results results, string folder, IFigurePainter painter)
    {
        List<string> files = [$"{name}.csv"];
        Csv.Write(
            Path.Combine(folder, files[^1]),
            "series,x,value,low95,high95,events,trials",
            results.Curves.SelectMany(curve => curve.Points.Select(
                p => $"{Csv.Text(curve.Name)},{Csv.Number(p.X)},{Csv.Number(p.Value)},"
                    + $"{Csv.Number(p.Low)},{Csv.Number(p.High)},{p.Events},{p.Trials}")));
        if (_findings.Count > 0)
        {
            files.Add($"{name}-summary.csv");
            Csv.Write(
                Path.Combine(folder, files[^1]),
                "quantity,reference,ours",
                _findings.Select(row => $"{Csv.Text(row.Quantity)},{Csv.Number(row.Reference)},{Csv.Number(row.Ours)}"));
        }

        foreach ((string figureName, Figure figure) in _figures)
        {
            files.Add(figureName + painter.Extension);
            painter.Save(figure, Path.Combine(folder, files[^1]));
        }

        return files;
    }

    public Table Summary(string name)
    {
        bool compares = _findings.Any(row => row.Reference is not null);
        Table table = new Table().Border(TableBorder.Simple).AddColumn(Markup.Escape(name));
        foreach (string column in compares ? ["reference", "ours"] : new[] { "value" })
        {
            table.AddColumn(new TableColumn(column).RightAligned());
        }

        foreach (Finding row in _findings)
        {
            string ours = double.IsNaN(row.Ours) ? "not reached" : Short(row.Ours);
            table.AddRow(
                compares ? [Markup.Escape(row.Quantity), Short(row.Reference), ours] : new[] { Markup.Escape(row.Quantity), ours });
        }

        return table;
    }

    private static string Short(double? value) =>
        value?.ToString(Math.Abs(value.Value) is > 0 and < 0.01 ? "0.0#e-0" : "0.###", CultureInfo.InvariantCulture) ?? "";
}
