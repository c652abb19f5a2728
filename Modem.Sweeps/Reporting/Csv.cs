using System.Globalization;

namespace PlcModem.Sweeps.Reporting;

/// <summary>Writes comma-separated values, as RFC 4180 has them.</summary>
internal static class Csv
{
    public static void Write(string path, string header, IEnumerable<string> rows)
    {
        using var file = new StreamWriter(path) { NewLine = "\n" };
        foreach (string row in rows.Prepend(header))
        {
            file.WriteLine(row);
        }
    }

    /// <summary>A spreadsheet runs a cell that begins like a formula, so such a cell gets an apostrophe in front.</summary>
    public static string Text(string text)
    {
        string cell = text is ['=' or '+' or '-' or '@' or '\t' or '\r', ..] ? $"'{text}" : text;
        return cell.AsSpan().ContainsAny(",\"\r\n") ? $"\"{cell.Replace("\"", "\"\"")}\"" : cell;
    }

    /// <summary>Empty for a value that was not measured.</summary>
    public static string Number(double? value, string format = "G9") =>
        value is null or double.NaN ? "" : value.Value.ToString(format, CultureInfo.InvariantCulture);
}
