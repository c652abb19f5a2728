using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;

namespace PlcModem.Cli.Shell;

/// <summary>Writes reports as JSON: snake_case names, enums as words, and null for a number that is not finite.</summary>
internal static class JsonReport
{
    private static readonly JsonSerializerOptions Options = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        WriteIndented = true,
        NewLine = "\n",
        Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping,
        Converters = { new JsonStringEnumConverter(JsonNamingPolicy.SnakeCaseLower), new FigureConverter() },
    };

    public static string Format<T>(T report) => JsonSerializer.Serialize(report, Options);

    public static string Format<T>(T report, JsonObject run)
    {
        JsonObject fields = JsonSerializer.SerializeToNode(report, Options)!.AsObject();
        fields["run"] = run;
        return fields.ToJsonString(Options);
    }

    /// <summary>Keeps six significant digits, or all of the whole part: the rest of a measurement is noise.</summary>
    private sealed class FigureConverter : JsonConverter<double>
    {
        public override double Read(ref Utf8JsonReader reader, Type typeToConvert, JsonSerializerOptions options) => reader.GetDouble();

        public override void Write(Utf8JsonWriter writer, double value, JsonSerializerOptions options)
        {
            if (double.IsFinite(value))
            {
                writer.WriteNumberValue(Math.Abs(value) >= 1e5 ? Math.Round(value) : double.Parse($"{value:G6}", provider: null));
            }
            else
            {
                writer.WriteNullValue();
            }
        }
    }
}
