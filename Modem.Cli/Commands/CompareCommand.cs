using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using PlcModem.Cli.Reports;
using PlcModem.Cli.Shell;

namespace PlcModem.Cli.Commands;

/// <summary>Sets two reports side by side.</summary>
internal sealed class CompareCommand : ModemCommand
{
    private const int MaxCellLength = 44;

    private readonly Argument<string> _first = new("A.json") { Description = "A report that --json printed." };
    private readonly Argument<string> _second = new("B.json") { Description = "Another." };

    public CompareCommand()
        : base(
            "compare",
            "Show the settings in which two --json reports differ, and their figures side by side.",
            "plcmodem compare with-pts.json without.json")
    {
        Add(_first);
        Add(_second);
    }

    public override ExitCode Run(CommandContext context)
    {
        string firstPath = context.Get(_first)!, secondPath = context.Get(_second)!;
        SavedReport first = context.UntilInterrupted(() => SavedReport.Read(firstPath));
        SavedReport second = context.UntilInterrupted(() => SavedReport.Read(secondPath));
        string[][] differences = [.. Rows(first.Settings, second.Settings).Where(row => row[1] != row[2]).Select(row => row[..3])];
        string[][] settings = !first.HasRun || !second.HasRun ? [] : [["Settings that differ", firstPath, secondPath], .. differences, []];
        if (settings.Length == 0)
        {
            context.Say($"{(first.HasRun ? secondPath : firstPath)} does not say what ran, so only the figures are compared.");
        }

        context.Terminal.Print(Table([.. settings, ["Figures", firstPath, secondPath, "B - A"], .. Rows(first.Figures, second.Figures)]));
        return ExitCode.Success;
    }

    private static IEnumerable<string[]> Rows(OrderedDictionary<string, JsonNode?> first, OrderedDictionary<string, JsonNode?> second) =>
        from key in first.Keys.Union(second.Keys)
        let a = first.GetValueOrDefault(key)
        let b = second.GetValueOrDefault(key)
        where a is not null || b is not null
        select (string[])[key, a?.ToString() ?? "-", b?.ToString() ?? "-", Change(key, Number(a), Number(b))];

    private static double Number(JsonNode? value) =>
        value?.GetValueKind() == JsonValueKind.Number && value.AsValue().TryGetValue(out double number) ? number : double.NaN;

    /// <summary>A percentage of decibels would mean nothing.</summary>
    private static string Change(string key, double from, double to)
    {
        bool hasPercentage = from > 0 && !key.Contains("_db", StringComparison.Ordinal);
        string percentage = hasPercentage ? $" ({to / from - 1:+0.0%;-0.0%})" : "";
        return double.IsFinite(to - from) && to != from ? $"{to - from:+0.######;-0.######}{percentage}" : "";
    }

    private static string Table(string[][] rows)
    {
        string[][] cells = Array.ConvertAll(rows, row => Array.ConvertAll(row, Cell));
        int[] widths = [.. Enumerable.Range(0, 4).Select(column => cells.Max(row => row.ElementAtOrDefault(column)?.Length ?? 0))];
        return string.Join('\n', cells.Select(row => string.Join("   ", row.Select((cell, i) => cell.PadRight(widths[i]))).TrimEnd()));
    }

    private static string Cell(string text) => Terminal.Printable(text.Length > MaxCellLength ? $"{text[..(MaxCellLength - 3)]}..." : text);
}
