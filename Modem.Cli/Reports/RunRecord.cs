using System.CommandLine;
using System.CommandLine.Parsing;
using System.Text.Json.Nodes;
using PlcModem.Cli.Shell;
using PlcModem.Core.Lines;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Reports;

/// <summary>What ran, for the reports. A command fills in what applies to it.</summary>
internal sealed class RunRecord(ParseResult parsed)
{
    /// <summary>--set shows in the profile and the line, and a text is data and no setting.</summary>
    private static readonly string[] UnlistedOptions = [CommonOptions.SetName, "--json", "--text"];

    private readonly DateTime _startedUtc = DateTime.UtcNow;

    public static string Version => typeof(RunRecord).Assembly.GetName().Version!.ToString(3);

    public ulong? Seed { get; set; }

    public string? OutputDevice { get; set; }

    public string? InputDevice { get; set; }

    public double? PeriodMs { get; set; }

    public Profile? Profile { get; set; }

    public LineSettings? Line { get; set; }

    /// <summary>All but the settings, as one line.</summary>
    public string Summary => string.Join(", ", ((string?[])
    [
        $"plcmodem {Version}",
        $"{_startedUtc:yyyy-MM-dd HH:mm} UTC",
        Seed is null ? null : $"seed {Seed}",
        OutputDevice is null ? null : $"out {OutputDevice}",
        InputDevice is null ? null : $"in {InputDevice}",
        PeriodMs is null ? null : $"period {PeriodMs} ms",
    ]).OfType<string>());

    public JsonObject ToJson() => new()
    {
        ["version"] = Version,
        ["date"] = $"{_startedUtc:s}Z",
        ["command"] = parsed.CommandResult.Command.Name,
        ["seed"] = Seed,
        ["output_device"] = OutputDevice,
        ["input_device"] = InputDevice,
        ["period_ms"] = PeriodMs,
        ["settings"] = new JsonObject([.. TypedOptions(), .. Fields("profile", ProfileJson()), .. Fields("line", Line?.Json)]),
    };

    private static IEnumerable<KeyValuePair<string, JsonNode?>> Fields(string name, string? json) =>
        json is null ? [] : FlatJson.Leaves(JsonNode.Parse(json), name).Where(leaf => leaf.Key != $"{name}.version");

    private string? ProfileJson() => Profile is null ? null : ProfileFile.ToJson(Profile);

    private IEnumerable<KeyValuePair<string, JsonNode?>> TypedOptions() =>
        from result in parsed.CommandResult.Children.OfType<OptionResult>()
        where !result.Implicit && !UnlistedOptions.Contains(result.Option.Name)
        let words = string.Join(' ', result.Tokens.Select(token => token.Value))
        select KeyValuePair.Create(result.Option.Name, (JsonNode?)(words.Length > 0 ? JsonValue.Create(words) : JsonValue.Create(true)));
}
