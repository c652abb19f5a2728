using System.Text.Json;
using System.Text.Json.Nodes;
using PlcModem.Core.Files;

namespace PlcModem.Cli.Reports;

/// <summary>A report that --json printed, read back as what ran and what was measured.</summary>
internal sealed class SavedReport
{
    private const int MaxBytes = 16 << 20;
    private const string RunPrefix = "run.", SettingsPrefix = "run.settings.";

    private SavedReport(JsonObject report)
    {
        HasRun = report["run"] is JsonObject;
        foreach ((string key, JsonNode? value) in report.Where(field => field.Value is not JsonArray)
            .SelectMany(field => FlatJson.Leaves(field.Value, field.Key)))
        {
            if (key.StartsWith(RunPrefix, StringComparison.Ordinal))
            {
                Settings[key[(key.StartsWith(SettingsPrefix, StringComparison.Ordinal) ? SettingsPrefix : RunPrefix).Length..]] = value;
            }
            else if (value?.GetValueKind() is JsonValueKind.Number or JsonValueKind.True or JsonValueKind.False || !key.Contains('.'))
            {
                Figures[key] = value;
            }
        }
    }

    /// <summary>False for a report from a release that did not record its settings.</summary>
    public bool HasRun { get; }

    public OrderedDictionary<string, JsonNode?> Settings { get; } = [];

    public OrderedDictionary<string, JsonNode?> Figures { get; } = [];

    /// <exception cref="ModemInputException">The file cannot be read, or is no report.</exception>
    public static SavedReport Read(string path)
    {
        using FileStream file = FileProblem.OpenToRead(path);
        byte[] bytes = new byte[MaxBytes];
        int count = file.ReadAtLeast(bytes, bytes.Length, throwOnEndOfStream: false);

        // Windows PowerShell redirects as UTF-16, which the reader knows by its byte-order mark.
        using var text = new StreamReader(new MemoryStream(bytes, 0, count));
        try
        {
            var options = new JsonDocumentOptions { AllowDuplicateProperties = false };
            return JsonNode.Parse(text.ReadToEnd(), documentOptions: options) is JsonObject { Count: > 0 } report
                ? new(report)
                : throw new JsonException();
        }
        catch (JsonException fault)
        {
            throw new ModemInputException($"{path} is not a report; make one with --json, as in plcmodem loopback --json > a.json.", fault);
        }
    }
}
