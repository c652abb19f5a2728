using System.Globalization;
using System.Text.Json.Nodes;

namespace PlcModem.Waveform.Configuration;

/// <summary>One value of a profile or line. Each way of reading it refuses a wrong value with its path and what is allowed.</summary>
internal sealed class ConfigValue(JsonNode? node, string path)
{
    private const int MaxTextLength = 1000;

    public bool IsNull => node is null;

    /// <summary>Whether this is null, or a word for it that is easier to type after --set.</summary>
    public bool IsOff => node is null || Leaf?.ToUpperInvariant() is "NULL" or "NONE" or "OFF" or "FALSE";

    /// <summary>The text of a number, string or truth value; null for anything else.</summary>
    public string? Leaf => (node as JsonValue)?.GetValue<string>().Trim();

    public double Number(double min = double.MinValue, double max = double.MaxValue) =>
        TryNumber(out double number) && number >= min && number <= max ? number : throw Wrong(Range("a number", min, max));

    public double? NumberOrOff(double min, double max) =>
        IsOff ? null
        : TryNumber(out double number) && number >= min && number <= max ? number
        : throw Wrong($"{Range("a number", min, max)}, or null for none");

    public int Integer(int min = 0, int max = int.MaxValue) =>
        TryNumber(out double number) && double.IsInteger(number) && number >= min && number <= max
            ? (int)number
            : throw Wrong(max == int.MaxValue ? $"a whole number, {min} or more" : Range("a whole number", min, max));

    public bool Truth() => bool.TryParse(Leaf, out bool truth) ? truth : throw Wrong("true or false");

    public string Text() =>
        Leaf is not { Length: <= MaxTextLength } text ? throw Wrong($"text of at most {MaxTextLength} characters")
        : text.Contains(ConfigFolder.Undecodable) ? throw Wrong("text that can be read")
        : ConfigTree.Printable(text);

    /// <returns>Which of the choices this is, in any letter case.</returns>
    public int IndexIn(IReadOnlyList<string> choices)
    {
        for (int i = 0; i < choices.Count; i++)
        {
            bool isSameNumber = TryNumber(out double number) && TryParse(choices[i], out double choice) && number == choice;
            if (isSameNumber || choices[i].Equals(Leaf, StringComparison.OrdinalIgnoreCase))
            {
                return i;
            }
        }

        throw Wrong($"one of {string.Join(", ", choices)}");
    }

    /// <summary>Reads an object, then refuses any field that <paramref name="read"/> did not ask for.</summary>
    public T Object<T>(Func<ConfigObject, T> read, string example)
    {
        var fields = new ConfigObject(node as JsonObject ?? throw Wrong($"an object such as {example}"), path);
        T result = read(fields);
        fields.RefuseUnknownFields();
        return result;
    }

    public T[] List<T>(Func<ConfigValue, T> read, int maxCount) =>
        IsOff ? []
        : node is JsonArray items && items.Count <= maxCount ? [.. items.Select((item, i) => read(new ConfigValue(item, $"{path}.{i}")))]
        : throw Wrong($"a list, [ ... ], of at most {maxCount} items");

    public ModemInputException Wrong(string allowed)
    {
        string found = node switch
        {
            null => "null",
            JsonObject => "an object",
            JsonArray items => $"a list of {items.Count}",
            _ => ConfigTree.Quote(Leaf!),
        };
        return new ModemInputException($"{path} is {found}; use {allowed}.");
    }

    /// <summary>Takes no thousands separators, since 1,500 would be 1.5 to half the world.</summary>
    public static bool TryParse(string? text, out double number) =>
        double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out number) && double.IsFinite(number);

    private static string Range(string noun, double min, double max) =>
        max == double.MaxValue ? noun : FormattableString.Invariant($"{noun} from {min} to {max}");

    private bool TryNumber(out double number) => TryParse(Leaf, out number);
}
