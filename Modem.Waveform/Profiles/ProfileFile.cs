using System.Text.Json.Nodes;
using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Configuration;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Waveform.Profiles;

/// <summary>Reads profiles from JSON. A field that is left out keeps the value that <see cref="Profile"/> gives it.</summary>
internal static class ProfileFile
{
    private const int MaxTones = 16384;

    private static readonly ConfigFolder Folder = new("profile");

    /// <summary>The fields that decide which tones a tone map speaks of, or that a tone map overrules.</summary>
    private static readonly string[] ToneFields =
        ["sample_rate_hz", "channels", "fft_size", "band", "notches", "pilot_spacing", "null_spacing", "bits_per_tone"];

    public static IReadOnlyList<string> BuiltInNames => Folder.BuiltInNames;

    /// <summary>The names of <see cref="ImpulseMitigation"/>'s members in files, in their order.</summary>
    public static IReadOnlyList<string> ImpulseChoices { get; } =
        [.. Enum.GetNames<ImpulseMitigation>().Select(name => name.ToLowerInvariant())];

    /// <param name="nameOrPath">A built-in profile's name, or a file.</param>
    /// <param name="overrides">Settings as key=value. Those for the line are passed over.</param>
    /// <exception cref="ModemInputException">There is no such profile, or it cannot run.</exception>
    public static Profile Load(string nameOrPath, IEnumerable<string>? overrides = null)
    {
        ConfigOverride[] changes = [.. ConfigOverride.ParseAll(overrides).Where(each => !each.IsForLine)];
        string name = Folder.FindBuiltIn(nameOrPath) ?? Path.GetFileNameWithoutExtension(nameOrPath);
        return Folder.Load(nameOrPath, text => Parse(text, name, changes));
    }

    /// <summary>Reads the text of a profile file.</summary>
    public static Profile Parse(string json) => Parse(json, "custom", []);

    /// <summary>The profile with these key=value settings changed.</summary>
    public static Profile Override(Profile profile, IEnumerable<string> overrides) =>
        Parse(ToJson(profile), profile.Name, [.. ConfigOverride.ParseAll(overrides).Where(each => !each.IsForLine)]);

    /// <summary>Every field of the profile, as text that <see cref="Parse(string)"/> turns back into it.</summary>
    public static string ToJson(Profile profile) => ProfileWriter.Write(profile);

    private static Profile Parse(string json, string usualName, ConfigOverride[] changes)
    {
        JsonObject root = ConfigTree.ParseObject(json);
        Apply(changes, root);
        Profile profile = ConfigObject.ReadFile(root, fields => Read(fields, usualName));
        ProfileRules.Check(profile);
        return profile;
    }

    private static void Apply(ConfigOverride[] changes, JsonObject root)
    {
        // Another scheme has other options, so the file's go, and those set beside it stay whatever their order.
        ConfigOverride? scheme = changes.LastOrDefault(each => each.Touches("coding", "scheme"));
        string? oldScheme = Field(Field(root, "coding"), "scheme")?.ToString();
        if (scheme is not null && !scheme.Value.Equals(oldScheme, StringComparison.OrdinalIgnoreCase))
        {
            root.Remove(ConfigTree.FindKey(root, "coding") ?? "coding");
        }

        bool keepsToneMap = Field(root, "tone_map") is JsonArray && !changes.Any(each => each.Touches("tone_map"));
        foreach (ConfigOverride change in changes)
        {
            string? toneField = ToneFields.FirstOrDefault(key => change.Touches(key));
            JsonNode? old = toneField is null ? null : Field(root, toneField)?.DeepClone();
            change.ApplyTo(root);
            if (keepsToneMap && toneField is not null && !JsonNode.DeepEquals(old, Field(root, toneField)))
            {
                throw new ModemInputException(
                    $"{toneField} cannot change, because the tone_map fixes each tone and its bits; " +
                    "add --set tone_map=null to use bits_per_tone on every tone, or fit the line again.");
            }
        }
    }

    private static JsonNode? Field(JsonNode? parent, string key) =>
        parent is JsonObject fields && ConfigTree.FindKey(fields, key) is { } own ? fields[own] : null;

    private static Profile Read(ConfigObject fields, string usualName)
    {
        var usual = new Profile { Coding = new CodingChoice(CodingSchemes.Find("tcm")!) };
        Profile profile = usual with
        {
            Name = fields["name"] is { IsNull: false } name ? name.Text() : usualName,
            Description = fields["description"] is { IsNull: false } description ? description.Text() : usual.Description,
            SampleRateHz = fields["sample_rate_hz"]?.Integer() ?? usual.SampleRateHz,
            Channels = fields["channels"]?.Integer() ?? usual.Channels,
            FftSize = fields["fft_size"]?.Integer() ?? usual.FftSize,
            PrefixSamples = fields["prefix_samples"]?.Integer() ?? usual.PrefixSamples,
            TaperSamples = fields["taper_samples"]?.Integer() ?? usual.TaperSamples,
            Band = fields["band"] is { } band ? ReadBand(band, usual.Band) : usual.Band,
            Notches = fields["notches"]?.List(notch => ReadBand(notch, null), ProfileRules.MaxNotches) ?? usual.Notches,
            PilotSpacing = fields["pilot_spacing"]?.Integer() ?? usual.PilotSpacing,
            Tracking = fields["tracking"]?.IndexIn(["false", "true"]) == 1,
            NullSpacing = fields["null_spacing"]?.Integer() ?? usual.NullSpacing,
            BitsPerTone = fields["bits_per_tone"]?.Integer(1, ToneLoad.MaxBits) ?? usual.BitsPerTone,
            ToneMap = fields["tone_map"] is { IsOff: false } map ? ReadToneMap(map) : null,
            SymbolsPerFrame = fields["symbols_per_frame"]?.Integer() ?? usual.SymbolsPerFrame,
            TrainingSymbols = fields["training_symbols"]?.Integer() ?? usual.TrainingSymbols,
            RetrainingSymbols = fields["retraining_symbols"]?.Integer() ?? usual.RetrainingSymbols,
            HeaderIntervalSeconds = fields["header_interval_s"]?.Number() ?? usual.HeaderIntervalSeconds,
            HeaderCopies = fields["header_copies"]?.Integer() ?? usual.HeaderCopies,
            Coding = fields["coding"] is { } coding ? ReadCoding(coding, usual.Coding.Scheme) : usual.Coding,
            PeakLimitDb = fields["peak_limit_db"]?.Number() ?? usual.PeakLimitDb,
            PeakLevelDbfs = fields["peak_level_dbfs"]?.Number() ?? usual.PeakLevelDbfs,
            Impulses = (ImpulseMitigation?)fields["impulses"]?.IndexIn(ImpulseChoices) ?? usual.Impulses,
            RedundancyPercent = fields["redundancy_percent"]?.Integer() ?? usual.RedundancyPercent,
            MarginDb = fields["margin_db"]?.Number() ?? usual.MarginDb,
        };
        profile = profile with { HeaderLimits = fields["header_band"] is { IsOff: false } limits ? ReadBand(limits, profile.Band) : null };
        return fields["pts"] is { } pts ? WithPts(profile, pts)
            : profile.Tracking || profile.Channels > 1 ? profile with { Pts = PtsSettings.Off }
            : profile;
    }

    private static Band ReadBand(ConfigValue value, Band? usual)
    {
        if (value.Leaf?.Split('-') is [var low, var high]
            && ConfigValue.TryParse(low, out double lowHz) && ConfigValue.TryParse(high, out double highHz))
        {
            return new Band(lowHz, highHz);
        }

        return value.Object(
            fields => new Band(Edge(fields, "low_hz", usual?.LowHz), Edge(fields, "high_hz", usual?.HighHz)),
            """{ "low_hz": 300, "high_hz": 3400 }, or the text 300-3400""");

        static double Edge(ConfigObject fields, string key, double? usualHz) =>
            fields[key]?.Number() ?? usualHz ?? fields.Required(key).Number();
    }

    private static ToneMap ReadToneMap(ConfigValue value)
    {
        (int Tones, ToneLoad Load)[] runs = value.List(ReadRun, MaxTones);
        return runs.Sum(run => run.Tones) is > 0 and <= MaxTones
            ? new ToneMap([.. runs.SelectMany(run => Enumerable.Repeat(run.Load, run.Tones))])
            : throw value.Wrong($"runs that cover 1 to {MaxTones} tones in all, or null");
    }

    private static (int Tones, ToneLoad Load) ReadRun(ConfigValue run)
    {
        ConfigValue[] items = run.Leaf is null ? run.List(item => item, maxCount: 4) : [];
        if (items.Length < 2)
        {
            throw run.Wrong("[tones, bits], [tones, bits, gain_db] or [tones, bits, gain_db, quality]");
        }

        return (items[0].Integer(1, MaxTones), new ToneLoad(
            (byte)items[1].Integer(0, ToneLoad.MaxMapBits),
            (sbyte)(items.ElementAtOrDefault(2)?.Integer(-ToneLoad.MaxGainDb, ToneLoad.MaxGainDb) ?? 0),
            (byte)(items.ElementAtOrDefault(3)?.Integer(0, ToneLoad.MaxQuality) ?? 0)));
    }

    private static CodingChoice ReadCoding(ConfigValue value, CodingScheme usual)
    {
        return value.Leaf is not null ? new CodingChoice(Scheme(value)) : value.Object(WithOptions, """{ "scheme": "tcm" }""");

        static CodingScheme Scheme(ConfigValue name) => CodingSchemes.All[name.IndexIn([.. CodingSchemes.All.Select(each => each.Name)])];

        CodingChoice WithOptions(ConfigObject fields)
        {
            CodingScheme scheme = fields["scheme"] is { } name ? Scheme(name) : usual;
            return new CodingChoice(scheme, [.. scheme.Options.Select(option => fields[option.Name]?.IndexIn(option.Choices) ?? 0)]);
        }
    }

    private static Profile WithPts(Profile profile, ConfigValue value) =>
        value.IsOff ? profile with { Pts = PtsSettings.Off }
        : string.Equals(value.Leaf, "on", StringComparison.OrdinalIgnoreCase) ? profile
        : value.Object(
            fields => profile with
            {
                Pts = new PtsSettings(
                    fields["subblocks"]?.Integer(1, PtsSettings.MaxSubblocks) ?? profile.Pts.Subblocks,
                    fields["phases"]?.Integer(1, PtsSettings.MaxPhases) ?? profile.Pts.Phases),
                PtsOversampling = fields["oversampling"]?.Integer(min: 1) ?? profile.PtsOversampling,
            },
            """{ "subblocks": 4, "phases": 5 }, on, or off""");
}
