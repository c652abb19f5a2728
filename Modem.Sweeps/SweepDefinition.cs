using System.IO.Hashing;
using System.Text;
using PlcModem.Core.Lines;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Sweeps;

/// <summary>One combination of the varied values, ready to run.</summary>
/// <param name="Curve">The values of every key but the x axis's; empty if there are none.</param>
/// <param name="X">The value on the x axis.</param>
/// <param name="Profile">The profile with those values.</param>
/// <param name="Line">The line with those values.</param>
internal sealed record SweepPoint(string Curve, double X, Profile Profile, LineSettings Line);

/// <summary>What merging needs to know of a sweep, so that it can do without the user's files.</summary>
/// <param name="Title">For the figures.</param>
/// <param name="XKey">The key along the x axis, or null if no key takes numbers.</param>
/// <param name="Fingerprint">Of every profile, line and argument. Shards merge only if theirs agree.</param>
internal sealed record SweepLabels(string Title, string? XKey, ulong Fingerprint);

/// <summary>A user's sweep, as given on the command line. Frames and takes are null where the usual numbers apply.</summary>
internal sealed record SweepDefinition(string Profile, string Line, string[] Overrides, Variation[] Variations, int? Frames, int? Takes)
{
    private const string ProfileKey = "profile";
    private const string LineKey = "line";

    /// <summary>Loads every point, so that one which cannot run is refused before any time is spent.</summary>
    public Sweep Load()
    {
        if (Variations.GroupBy(each => each.Key, StringComparer.OrdinalIgnoreCase).FirstOrDefault(same => same.Count() > 1) is { } twice)
        {
            throw new ModemInputException($"--vary names {twice.Key} twice; give all of its values in one.");
        }

        if (Variations.Aggregate(1.0, (points, each) => points * each.Values.Length) > Variation.MaxPoints)
        {
            throw new ModemInputException($"The sweep has over {Variation.MaxPoints} points; vary fewer keys, or take larger steps.");
        }

        LineFile.RefuseMisplaced([.. Overrides, .. Variations.Select(each => $"{each.Key}={each.Values[0]}")]);
        string? xKey = Variations.FirstOrDefault(each => each.IsNumeric)?.Key;
        IEnumerable<(string Key, string Value)[]> combinations = [[]];
        foreach (Variation variation in Variations)
        {
            combinations =
                combinations.SelectMany(_ => variation.Values, (earlier, value) => earlier.Append((variation.Key, value)).ToArray());
        }

        var fingerprint = new XxHash3();
        SweepPoint[] points = [.. combinations.Select(values => LoadPoint(values, xKey, fingerprint))];
        string title = $"{Subject(ProfileKey, points[0].Profile.Name)} on {Subject(LineKey, points[0].Line.Name)}";
        return new Sweep(new SweepLabels(title, xKey, fingerprint.GetCurrentHashAsUInt64()), points, Frames, Takes);
    }

    private string Subject(string key, string name) => Variations.Any(each => each.Key == key) ? $"each {key}" : $"{key} {name}";

    private SweepPoint LoadPoint((string Key, string Value)[] values, string? xKey, XxHash3 fingerprint)
    {
        string ValueOf(string? key, string usual) => values.Where(each => each.Key == key).Select(each => each.Value).FirstOrDefault(usual);
        IEnumerable<string> Settings(params string?[] except) =>
            values.Where(each => !except.Contains(each.Key)).Select(each => $"{each.Key}={each.Value}");

        string[] overrides = [.. Overrides, .. Settings(ProfileKey, LineKey)];
        try
        {
            var point = new SweepPoint(
                string.Join(", ", Settings(xKey)),
                Variation.Number(ValueOf(xKey, "0")),
                ProfileFile.Load(ValueOf(ProfileKey, Profile), overrides),
                LineFile.Load(ValueOf(LineKey, Line), overrides));
            fingerprint.Append(Encoding.UTF8.GetBytes(string.Join(
                '\n', [ProfileFile.ToJson(point.Profile), LineFile.ReadText(ValueOf(LineKey, Line)), .. overrides, $"{Frames} {Takes}"])));
            return point;
        }
        catch (ModemInputException refusal) when (values.Length > 0)
        {
            throw new ModemInputException($"At {string.Join(", ", Settings())}: {refusal.Message}", refusal);
        }
    }
}
