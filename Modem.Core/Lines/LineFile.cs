using System.Text.Json.Nodes;
using PlcModem.Core.Lines.Mains;
using PlcModem.Core.Lines.Rooms;
using PlcModem.Waveform.Configuration;

namespace PlcModem.Core.Lines;

/// <summary>Reads simulated lines from JSON. A field that is left out impairs nothing.</summary>
internal static class LineFile
{
    private const int MaxPaths = 256;
    private const int MaxChanges = 1000;
    private const int MaxSounds = 8;
    private const double MaxHz = 1e9;
    private const double QuietestDb = -200, LoudestDb = 60;

    private static readonly ConfigFolder Folder = new("line");
    private static readonly string[] FieldsOfProfilesToo = [ConfigTree.Fold("sample_rate_hz"), ConfigTree.Fold("channels")];

    public static IReadOnlyList<string> BuiltInNames => Folder.BuiltInNames;

    /// <param name="nameOrPath">A built-in line's name, or a file.</param>
    /// <param name="overrides">Settings as line.key=value. Those for the profile are passed over.</param>
    /// <exception cref="ModemInputException">There is no such line, or a field is wrong.</exception>
    public static LineSettings Load(string nameOrPath, IEnumerable<string>? overrides = null)
    {
        ConfigOverride[] changes = [.. ConfigOverride.ParseAll(overrides).Where(each => each.IsForLine)];
        string name = Folder.FindBuiltIn(nameOrPath) ?? Path.GetFileNameWithoutExtension(nameOrPath);
        return Folder.Load(nameOrPath, text => Parse(text, name, changes, FolderOf(nameOrPath)));
    }

    /// <summary>Reads the text of a line file.</summary>
    public static LineSettings Parse(string json) => Parse(json, "custom", [], "");

    /// <summary>The line's file as it is written, once it has been checked.</summary>
    public static string ReadText(string nameOrPath) =>
        Folder.Load(nameOrPath, text => (Line: Parse(text, "", [], FolderOf(nameOrPath)), Text: text)).Text;

    /// <exception cref="ModemInputException">A setting names a field of the line without "line." before it.</exception>
    public static void RefuseMisplaced(IEnumerable<string>? overrides)
    {
        var fields = new ConfigObject([], "");
        ReadImpairments(fields, "");
        if (ConfigOverride.ParseAll(overrides).FirstOrDefault(each => !each.IsForLine && IsOnlyOfLines(each.Keys[0])) is { } misplaced)
        {
            string key = ConfigTree.Printable(string.Join('.', misplaced.Keys));
            throw new ModemInputException($"{key} is a field of the line, not of the profile; write --set line.{key}=...");
        }

        bool IsOnlyOfLines(string key) => fields.Allows(key) && !FieldsOfProfilesToo.Contains(ConfigTree.Fold(key));
    }

    private static string FolderOf(string nameOrPath) =>
        Folder.FindBuiltIn(nameOrPath) is null ? Path.GetDirectoryName(nameOrPath) ?? "" : "";

    private static LineSettings Parse(string json, string usualName, ConfigOverride[] changes, string folder)
    {
        JsonObject root = ConfigTree.ParseObject(json);
        foreach (ConfigOverride change in changes)
        {
            change.ApplyTo(root);
        }

        LineSettings line = ConfigObject.ReadFile(root, fields => Read(fields, usualName, folder)) with { Json = root.ToJsonString() };
        return line.LowHz >= line.HighHz
            ? throw new ModemInputException($"low_hz is {line.LowHz}; use a frequency below high_hz, which is {line.HighHz}.")
            : line;
    }

    private static LineSettings Read(ConfigObject fields, string usualName, string folder)
    {
        (string name, string description) = (fields["name"]?.Text() ?? usualName, fields["description"]?.Text() ?? "");
        return ReadImpairments(fields, folder) with { Name = name, Description = description };
    }

    private static LineSettings ReadImpairments(ConfigObject fields, string folder)
    {
        var usual = new LineSettings();
        var line = new LineSettings
        {
            SampleRateHz = fields["sample_rate_hz"] is { IsOff: false } rate
                ? 48_000 << rate.IndexIn(["48000", "96000", "192000"])
                : null,
            Channels = fields["channels"]?.Integer(1, LineSettings.MaxChannels) ?? usual.Channels,
            RappP = fields["rapp_p"] is { } rapp ? ReadSmoothness(rapp) : usual.RappP,
            Distortion = fields.NumberOrOff("distortion", usual.Distortion, 0, 0.3) ?? 0,
            Room = fields["room"] is { IsOff: false } room ? RoomFields.ReadRoom(room, folder) : null,
            CrosstalkDb = fields.NumberOrOff("crosstalk_db", usual.CrosstalkDb, QuietestDb, 0),
            BalanceDb = fields["balance_db"]?.Number(QuietestDb, LoudestDb) ?? usual.BalanceDb,
            LowHz = fields.NumberOrOff("low_hz", usual.LowHz, 1, MaxHz),
            HighHz = fields.NumberOrOff("high_hz", usual.HighHz, 1, MaxHz),
            DelayMs = fields.NumberOrOff("delay_ms", usual.DelayMs, 0, 1000) ?? 0,
            EchoMs = fields.NumberOrOff("echo_ms", usual.EchoMs, 0, 400) ?? 0,
            EchoDecay = fields["echo_decay"]?.Number(0, 2) ?? usual.EchoDecay,
            Rt60Seconds = fields.NumberOrOff("rt60_s", usual.Rt60Seconds, 0, 5) ?? 0,
            DirectDb = fields["direct_db"]?.Number(-40, 100) ?? usual.DirectDb,
            Multipath = fields["multipath"] is { IsOff: false } model ? model.Object(ReadMultipath, """{ "paths": [ ... ] }""") : null,
            Loads = fields["loads"] is { IsOff: false } loads ? loads.Object(ReadLoads, """{ "surge_db": 20 }""") : null,
            ClockPpm = fields["clock_ppm"]?.Number(-LineSettings.MaxClockPpm, LineSettings.MaxClockPpm) ?? usual.ClockPpm,
            Flutter = fields.NumberOrOff("flutter", usual.Flutter, 0, Flutter.MaxShare) ?? 0,
            ShiftHz = fields.NumberOrOff("shift_hz", usual.ShiftHz, -1000, 1000) ?? 0,
            SnrDb = fields.NumberOrOff("snr_db", usual.SnrDb, -60, 150),
            ColourDb = fields["colour_db"]?.Number(-60, 60) ?? usual.ColourDb,
            ColourHz = fields["colour_hz"]?.Number(1, MaxHz) ?? usual.ColourHz,
            ShapedNoiseDb = fields.NumberOrOff("shaped_noise_db", usual.ShapedNoiseDb, QuietestDb, LoudestDb),
            Sounds = fields["sounds"]?.List(sound => RoomFields.ReadSound(sound, folder), MaxSounds) ?? [],
            MainsHz = fields["mains_hz"]?.Number(10, 1000) ?? usual.MainsHz,
            BurstHz = fields["burst_hz"]?.Number(0, MaxHz) ?? usual.BurstHz,
            BurstDecayUs = fields["burst_decay_us"]?.Number(0.001, 10_000) ?? usual.BurstDecayUs,
            RecordGain = fields["record_gain"]?.Number(1e-6, 1e6) ?? usual.RecordGain,
            RecordBits = fields["record_bits"]?.Integer(0, 24) ?? usual.RecordBits,
            Levels = ReadLevels(fields, usual.Levels),
        };
        line = fields["changes"] is { } changes ? line with { Changes = ReadChanges(changes, line.Levels) } : line;
        bool hasSoundLevel = line.Levels.SoundDb is not null || line.Changes.Any(change => change.Levels.SoundDb is not null);
        return hasSoundLevel && line.Sounds.Count == 0 ? line with { Sounds = [new()] } : line;
    }

    private static LoadSettings ReadLoads(ConfigObject fields)
    {
        var usual = new LoadSettings();
        return new LoadSettings
        {
            ConductionDb = fields.NumberOrOff("conduction_db", usual.ConductionDb, QuietestDb, 20),
            SurgeDb = fields.NumberOrOff("surge_db", usual.SurgeDb, QuietestDb, LoudestDb),
            SwitchSeconds = fields.NumberOrOff("switch_s", usual.SwitchSeconds, 0.01, 1e6),
            SwitchDb = fields["switch_db"]?.Number(QuietestDb, 20) ?? usual.SwitchDb,
            ClickDb = fields["click_db"]?.Number(QuietestDb, LoudestDb) ?? usual.ClickDb,
            ToneDb = fields.NumberOrOff("tone_db", usual.ToneDb, QuietestDb, LoudestDb),
        };
    }

    private static double ReadSmoothness(ConfigValue value) =>
        (value.IsOff ? 0 : value.Number()) is (0 or (>= 0.5 and <= 100)) and double p
            ? p
            : throw value.Wrong("0 for linear, or 0.5 to 100");

    private static LineLevels ReadLevels(ConfigObject fields, LineLevels before) => new()
    {
        GainDb = fields["gain_db"]?.Number(QuietestDb, LoudestDb) ?? before.GainDb,
        IboDb = fields.NumberOrOff("ibo_db", before.IboDb, -20, 60),
        NoiseDb = fields.NumberOrOff("noise_db", before.NoiseDb, QuietestDb, LoudestDb),
        HumDb = fields.NumberOrOff("hum_db", before.HumDb, QuietestDb, LoudestDb),
        ImpulseA = fields.NumberOrOff("impulse_a", before.ImpulseA, 0, LineLevels.MaxImpulseA) ?? 0,
        ImpulseDb = fields["impulse_db"]?.Number(QuietestDb, LoudestDb) ?? before.ImpulseDb,
        BurstDb = fields.NumberOrOff("burst_db", before.BurstDb, QuietestDb, LoudestDb),
        SoundDb = fields.NumberOrOff("sound_db", before.SoundDb, QuietestDb, LoudestDb),
    };

    private static LineChange[] ReadChanges(ConfigValue value, LineLevels start)
    {
        var last = new LineChange(0, start);
        return value.List(change => last = change.Object(ReadNext, """{ "at_s": 5, "noise_db": -40 }"""), MaxChanges);

        LineChange ReadNext(ConfigObject fields) =>
            new(fields.Required("at_s").Number(last.AtSeconds, 1e6), ReadLevels(fields, last.Levels));
    }

    private static ZimmermannDostert ReadMultipath(ConfigObject fields)
    {
        var usual = new ZimmermannDostert { Paths = [] };
        ConfigValue paths = fields.Required("paths");
        var multipath = new ZimmermannDostert
        {
            A0PerMetre = fields["a0_per_m"]?.Number(-1, 1) ?? usual.A0PerMetre,
            A1SecondsPerMetre = fields["a1_s_per_m"]?.Number(0, 1) ?? usual.A1SecondsPerMetre,
            K = fields["k"]?.Number(0.1, 2) ?? usual.K,
            SpeedMetresPerSecond = fields["speed_m_per_s"]?.Number(100, 3e8) ?? usual.SpeedMetresPerSecond,
            OffsetHz = fields["offset_hz"]?.Number(0, MaxHz) ?? usual.OffsetHz,
            IsNormalised = fields["normalise"]?.Truth() ?? usual.IsNormalised,
            Paths = paths.List(path => path.Object(ReadPath, """{ "gain": 0.5, "length_m": 200 }"""), MaxPaths),
        };
        return multipath.Paths.Any(path => path.Gain != 0) ? multipath : throw paths.Wrong("at least one path whose gain is not 0");

        static EchoPath ReadPath(ConfigObject path) =>
            new(path.Required("gain").Number(-100, 100), path.Required("length_m").Number(0, 1e7));
    }
}
