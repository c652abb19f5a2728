using System.Text.Json;
using System.Text.Json.Serialization;
using PlcModem.Sweeps.Experiments;

namespace PlcModem.Sweeps.Running;

/// <summary>
/// One share of a run, on disk. It keeps each job's sums apart, so that merging adds them in the order of an unsplit run.
/// </summary>
internal sealed record ShardFile(
    string Experiment, RunSettings Settings, Shard Shard, int PlannedJobs, JobResult[] Jobs, SweepLabels? Sweep = null)
{
    public const string Extension = ".shard.json";

    private static readonly JsonSerializerOptions Format = new()
    {
        PropertyNamingPolicy = JsonNamingPolicy.SnakeCaseLower,
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
        RespectNullableAnnotations = true,
        RespectRequiredConstructorParameters = true,
    };

    public static ShardFile Read(string path)
    {
        try
        {
            return JsonSerializer.Deserialize<ShardFile>(File.ReadAllBytes(path), Format) ?? throw new JsonException();
        }
        catch (JsonException fault)
        {
            throw new ModemInputException($"{path} is not a whole shard file; run that shard again.", fault);
        }
    }

    /// <summary>Reads shard files and folders of them.</summary>
    /// <param name="sources">Their paths.</param>
    /// <param name="find">Gives the experiment of a name. A sweep's shards describe their own.</param>
    public static (Experiment Experiment, Results Results)[] MergeAll(IEnumerable<string> sources, Func<string, Experiment> find) =>
    [
        .. from shard in sources.SelectMany(PathsAt).Select(Read)
           group shard by shard.Experiment into shards
           select (shards.First().Sweep is { } labels ? new Sweep(labels, []) : find(shards.Key), Merge([.. shards])),
    ];

    /// <summary>Pools the shards of one run, which must all be there. A shard that is given twice counts once.</summary>
    public static Results Merge(IReadOnlyList<ShardFile> shards)
    {
        ShardFile first = shards[0];
        if (shards.Any(each => (each.Settings, each.Shard.Count, each.PlannedJobs, each.Sweep)
            != (first.Settings, first.Shard.Count, first.PlannedJobs, first.Sweep)))
        {
            throw new ModemInputException(
                $"The shards of {first.Experiment} come from different runs; merge only those with the same arguments and the same n.");
        }

        int[] missing = [.. Enumerable.Range(1, first.Shard.Count).Except(shards.Select(each => each.Shard.Number)).Take(20)];
        if (missing.Length > 0)
        {
            string names = string.Join(", ", missing.Select(number => $"{number}/{first.Shard.Count}"));
            throw new ModemInputException($"{first.Experiment} lacks shard {names}; run what is missing and merge again.");
        }

        return ExperimentRunner.Pool(first.Settings, shards.DistinctBy(each => each.Shard).SelectMany(each => each.Jobs));
    }

    /// <returns>The file's path.</returns>
    public string Write(string folder)
    {
        string path = Path.Combine(folder, $"{Experiment}.{Shard.Number}of{Shard.Count}{Extension}");
        File.WriteAllBytes(path, JsonSerializer.SerializeToUtf8Bytes(this, Format));
        return path;
    }

    private static string[] PathsAt(string source)
    {
        string[] paths = Directory.Exists(source) ? Directory.GetFiles(source, "*" + Extension) : File.Exists(source) ? [source] : [];
        return paths.Length > 0
            ? [.. paths.Order(StringComparer.Ordinal)]
            : throw new ModemInputException($"There is no shard file at '{source}'; name the files that --shard wrote, or their folder.");
    }
}
