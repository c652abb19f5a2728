using System.Globalization;
using PlcModem.Sweeps.Experiments;

namespace PlcModem.Sweeps;

/// <summary>One --vary: a key of the profile or line, and the values that it takes.</summary>
internal sealed record Variation(string Key, string[] Values)
{
    public const int MaxPoints = 100_000;

    // Grids are counted in decimals, which hold no more than this.
    private const double MaxMagnitude = 1e12;

    public bool IsNumeric => Values.All(value => double.IsFinite(Number(value)));

    /// <summary>Reads key=from:to:step, or a list. A list is cut at semicolons if it has any, so that a value may hold commas.</summary>
    public static Variation Parse(string text)
    {
        if (text.Split('=', 2, StringSplitOptions.TrimEntries) is not [{ Length: > 0 } key, { Length: > 0 } values])
        {
            throw Refusal(text, "write key=from:to:step or key=a,b,c, as in --vary line.noise_db=-50:-30:2");
        }

        string[] range = values.Split(':');
        if (range.Length > 1 && !double.IsNaN(Number(range[0])))
        {
            return new(key, Range(text, [.. range.Select(Number)]));
        }

        string[] list =
            values.Split(values.Contains(';') ? ';' : ',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
        return list.Length > 0 ? new(key, [.. list.Distinct()]) : throw Refusal(text, "give at least one value");
    }

    /// <summary>NaN where the text is no number.</summary>
    public static double Number(string text) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double number) ? number : double.NaN;

    private static string[] Range(string text, double[] numbers)
    {
        if (numbers is not [double from, double to, double step] || !numbers.All(number => Math.Abs(number) < MaxMagnitude)
            || Math.Abs(step) < 1 / MaxMagnitude)
        {
            throw Refusal(text, "a range is three numbers, from:to:step, with a step that is not 0");
        }

        return Math.Abs((to - from) / step) < MaxPoints
            ? [.. Grid.Range(from, to, Math.CopySign(step, to - from)).Select(value => value.ToString(CultureInfo.InvariantCulture))]
            : throw Refusal(text, $"that is over {MaxPoints} points, so take a larger step");
    }

    private static ModemInputException Refusal(string text, string mend) => new($"--vary is '{text}'; {mend}.");
}
