using System.IO.Hashing;
using System.Text;
using System.Text.Json.Nodes;
using PlcModem.Waveform.Configuration;

namespace PlcModem.Cli.Reports;

/// <summary>Turns nested JSON into dotted keys and plain values.</summary>
internal static class FlatJson
{
    private const int MaxListLength = 400;

    /// <summary>A list becomes its own text, or a hash if it is as long as a tone map.</summary>
    public static IEnumerable<KeyValuePair<string, JsonNode?>> Leaves(JsonNode? node, string path) => node switch
    {
        JsonObject fields => fields.SelectMany(field => Leaves(field.Value, ConfigTree.Join(path, field.Key))).DistinctBy(leaf => leaf.Key),
        JsonArray items => [new(path, Abridge(items))],
        _ => [new(path, node?.DeepClone())],
    };

    private static string Abridge(JsonArray items)
    {
        string text = items.ToJsonString();
        return text.Length <= MaxListLength ? text : $"{items.Count} items, hash {XxHash32.HashToUInt32(Encoding.UTF8.GetBytes(text)):x8}";
    }
}
