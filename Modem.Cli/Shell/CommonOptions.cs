using System.CommandLine;
using System.Globalization;
using PlcModem.Dsp.Filters;
using PlcModem.Hil.Audio;
using PlcModem.Tx;

namespace PlcModem.Cli.Shell;

/// <summary>Makes the options that several commands have, and those whose wrong values need a better message than the parser's.</summary>
internal static class CommonOptions
{
    public const string ProfileName = "--profile";
    public const string SetName = "--set";

    /// <summary>What may follow a number, by the name of the option's value. A unit stands before any that it ends with.</summary>
    private static readonly (string ValueName, string Unit, double Factor)[] Units =
    [
        ("PERCENT", "%", 1), ("DB", "dB", 1), ("MS", "ms", 1), ("MS", "s", 1000), ("S", "ms", 0.001), ("S", "s", 1),
        ("HZ", "kHz", 1000), ("HZ", "k", 1000), ("HZ", "Hz", 1),
        ("BYTES", "kB", 1e3), ("BYTES", "k", 1e3), ("BYTES", "MB", 1e6), ("BYTES", "M", 1e6), ("BYTES", "GB", 1e9), ("BYTES", "G", 1e9),
    ];

    public static Option<string> Profile() => new(ProfileName, "-p")
    {
        Description = "A built-in profile (see 'plcmodem profiles') or a JSON file.",
        HelpName = "NAME|FILE",
        DefaultValueFactory = _ => "default",
    };

    public static Option<int?> Seed() => Integer("--seed", "N", "Picks the line's echoes and noise. [default: 1]", 0, int.MaxValue);

    public static Option<Band?> Band() => Range(
        "--band",
        "LOW-HIGH",
        $"The band in Hz that the modem may use. [default: {Probe.DefaultBand.LowHz}-{Probe.DefaultBand.HighHz}]",
        "two frequencies in Hz, such as 300-3400",
        (lowHz, highHz) => new Band(lowHz, highHz));

    public static Option<string[]> Set(string description = "Override one field of the profile; may be repeated.") =>
        new(SetName) { Description = description, HelpName = "KEY=VALUE" };

    public static Option<double?> Buffer() => Number(
        "--buffer", "MS", $"Signal kept ready for the sound device; more suits a busy machine. [default: {1000 * LiveEnd.QueueSeconds}]",
        20, 1000);

    public static Option<double?> Wait() => Number("--wait", "S", "Give up when no peer appears in this time. [default: never]", 1, 1e9);

    public static Option<double?> ImpulseThreshold() => Number(
        "--impulse-threshold", "X", "Clip or blank every sample beyond X times the RMS. [default: where the pilots gain by it]", 1, 20);

    public static Option<bool> Json() => Flag("--json", "Print one JSON report on standard output.");

    public static Option<bool> Flag(string name, string description) => new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static Option<string?> Text(string name, string valueName, string description, params string[] aliases) =>
        new(name, aliases) { Description = description, HelpName = valueName };

    /// <summary>A finite number from <paramref name="min"/> to <paramref name="max"/>; null when it is not given.</summary>
    public static Option<double?> Number(string name, string valueName, string description, double min, double max) =>
        Parsed(name, valueName, description, $"a number from {min} to {max}", text =>
            TryParse(text, valueName, out double value) && value >= min && value <= max ? value : (double?)null);

    /// <summary>
    /// A whole number from <paramref name="min"/> to <paramref name="max"/>; null when it is not given. Its unit may follow it, as in 20%.
    /// </summary>
    public static Option<int?> Integer(string name, string valueName, string description, int min, int max) =>
        Parsed(name, valueName, description, $"a whole number from {min} to {max}", text =>
            TryParse(text, valueName, out double value) && double.IsInteger(value) && value >= min && value <= max
                ? (int)value
                : (int?)null);

    /// <summary>Two numbers, the lower first, with a dash between; null when it is not given.</summary>
    public static Option<T?> Range<T>(string name, string valueName, string description, string allowed, Func<double, double, T> create)
        where T : struct => Parsed(name, valueName, description, $"{allowed}, the lower first", text =>
            text.Split('-') is [string first, string second]
            && TryParse(first, "HZ", out double low)
            && TryParse(second, "HZ", out double high)
            && low < high && double.IsFinite(high)
                ? create(low, high)
                : (T?)null);

    /// <summary>One of an enum's names, in any letter case; null when it is not given.</summary>
    public static Option<T?> Choice<T>(string name, string description)
        where T : struct, Enum
    {
        string[] names = Array.ConvertAll(Enum.GetNames<T>(), each => each.ToLowerInvariant());
        return Parsed(name, string.Join('|', names), description, $"one of {string.Join(", ", names)}", text =>
            names.Contains(text.ToLowerInvariant()) ? Enum.Parse<T>(text, ignoreCase: true) : (T?)null);
    }

    /// <summary>
    /// A value that <paramref name="parse"/> reads. Where it gives null, the error says "use <paramref name="allowed"/>".
    /// </summary>
    public static Option<T?> Parsed<T>(string name, string valueName, string description, string allowed, Func<string, T?> parse)
        where T : struct => new(name)
        {
            Description = description,
            HelpName = valueName,
            Arity = ArgumentArity.ExactlyOne,
            CustomParser = result =>
            {
                string text = result.Tokens[0].Value;
                T? value = parse(text);
                if (value is null)
                {
                    result.AddError($"{name} is '{text}'; use {allowed}.");
                }

                return value;
            },
        };

    public static bool TryParse(string text, string valueName, out double value)
    {
        (_, string? unit, double factor) =
            Array.Find(Units, each => each.ValueName == valueName && text.EndsWith(each.Unit, StringComparison.OrdinalIgnoreCase));
        bool isNumber = double.TryParse(text[..^(unit?.Length ?? 0)], NumberStyles.Float, CultureInfo.InvariantCulture, out value);

        // Rounded, so that 44.1k is a whole number.
        value = unit is null ? value : Math.Round(value * factor, 6);
        return isNumber;
    }
}
