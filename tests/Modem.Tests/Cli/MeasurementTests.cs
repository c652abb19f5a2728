using System.Globalization;
using System.Text.Json;
using System.Xml.Linq;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Tests.Cli;

/// <summary>Sweeps, exports, the record of what ran, and comparing two reports.</summary>
public sealed class MeasurementTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_sweep_draws_falling_curves_and_its_shards_merge_to_the_same_files()
    {
        string[] sweep =
            ["sweep", "-p", "pts", "--line", "wire", "--vary", "line.snr_db=6,30", "--vary", "pts=off,on", "--frames", "4", "--takes", "2"];
        Tool.Run([.. sweep, "-o", _folder["whole"]]).Succeeds();
        Assert.All(["1/2", "2/2"], (string shard) => Tool.Run([.. sweep, "--shard", shard, "-o", _folder["shards"]]).Succeeds());
        Tool.Run("sweep", "--merge", _folder["shards"], "-o", _folder["merged"]).Succeeds();

        string csv = File.ReadAllText(_folder["whole/sweep.csv"]);
        Assert.Contains("\"frame error rate, pts=on\",6,1,", csv);
        Assert.Contains("\"frame error rate, pts=off\",30,0,", csv);
        Assert.Superset(new HashSet<string> { "pts=off", "pts=on", "line.snr_db" }, Words(_folder["whole/sweep-goodput.svg"]));
        Assert.All(["sweep.csv", "sweep-fer.svg"], (string name) =>
            Assert.Equal(File.ReadAllText(_folder[$"whole/{name}"]), File.ReadAllText(_folder[$"merged/{name}"])));
    }

    [Fact]
    public void A_name_stays_text_in_a_figure_and_in_a_spreadsheet()
    {
        string line = _folder.Write("line.json", """{ "name": "</text><script>\u0001 a_{b}" }"""u8);
        Tool.Run("sweep", "--line", line, "--vary", "line.snr_db=30,40", "--frames", "1", "--takes", "1", "-o", _folder["out"]).Succeeds();

        Assert.Contains(Words(_folder["out/sweep-fer.svg"]), words => words.EndsWith("</text><script>  a_ {b}", StringComparison.Ordinal));
        Assert.Equal("\"'=SUM(1,\"\"2\"\")\"", Csv.Text("=SUM(1,\"2\")"));
    }

    [Theory]
    [InlineData("--vary snr_db=1:3:1", "line.snr_db")]
    [InlineData("--vary line.snr_db=1:3", "from:to:step")]
    [InlineData("--shard 3/2", "i/n")]
    [InlineData("--merge nowhere", "no shard file")]
    public void A_bad_sweep_exits_2_before_it_makes_a_folder(string arguments, string words)
    {
        Tool.Run(["sweep", .. arguments.Split(' '), "-o", _folder["out"]]).Fails(2, words);

        Assert.Empty(_folder.Names);
    }

    [Fact]
    public void An_export_shows_the_lines_own_filter_and_noise()
    {
        string[] line = ["--line", "wire", "--set", "line.low_hz=2000", "--set", "line.snr_db=35"];
        JsonElement report = Tool.Run(
            ["loopback", "-p", "default", .. line, "--fast", "--seconds", "3", "--export", _folder["out"], "--json"]).Succeeds().Json;
        double[][] tones = Rows("out/tones.csv", "frequency_hz,response_db,snr_db,bits,stream");
        double[][] frames = Rows("out/frames.csv", "time_s,sequence,intact,bytes,snr_db,latency_ms");
        double[][] cells = Rows("out/constellation.csv", "time_s,tone,bits,i,q");

        // A third-order Butterworth high-pass, against its flat top.
        Assert.All(tones, tone => Assert.Equal(-10 * Math.Log10(1 + Math.Pow(2000 / tone[0], 6)), tone[1] - tones[^1][1], 1.5));
        Assert.Equal(report.GetProperty("snr_db").GetDouble(), tones.Average(tone => tone[2]), 0.3);
        Assert.Equal(report.GetProperty("bits_per_tone").GetProperty("mean").GetDouble(), tones.Average(tone => tone[3]), 0.001);
        Assert.Equal(report.GetProperty("bytes_delivered").GetInt64(), frames.Sum(frame => frame[3]));
        Assert.InRange(cells.Length, 10_000, 20_000);
        Assert.InRange(cells.Average(cell => cell[3] * cell[3] + cell[4] * cell[4]), 0.8, 1.2);
    }

    [Fact]
    public void The_library_gives_the_same_tones_as_receive_exports()
    {
        Tool.Pipe(Recording.Payload(9000), "send", "-", "-o", _folder["sent.wav"]).Succeeds();
        Tool.Run("line", "noisy", _folder["sent.wav"], _folder["heard.wav"], "--set", "line.snr_db=30").Succeeds();
        Tool.Run("receive", _folder["heard.wav"], "--export", _folder["out"]).Succeeds();
        using FileStream wav = File.OpenRead(_folder["heard.wav"]);
        var decoder = new ModemDecoder(48_000);
        Assert.Empty(decoder.MeasureTones());
        decoder.Process(AudioSignal.ReadWav(wav).Samples.Span);

        double[][] exported = Rows("out/tones.csv", "frequency_hz,response_db,snr_db,bits,stream");
        Assert.Equal(exported.Select(tone => tone[0]), decoder.MeasureTones().Select(tone => tone.FrequencyHz));
        Assert.Equal(exported.Average(tone => tone[2]), decoder.MeasureTones().Average(tone => tone.SnrDb), 0.05);
    }

    [Fact]
    public void Compare_names_the_settings_that_differ_and_no_others()
    {
        string[] run = ["loopback", "-p", "default", "--fast", "--seconds", "1", "--seed", "7", "--json"];
        ToolResult first = Tool.Run(run).Succeeds(), second = Tool.Run([.. run, "--set", "pts=off", "--set", "line.noise_db=-60"]);
        string[] rows = Tool.Run("compare", _folder.Write("a.json", first.Output), _folder.Write("b.json", second.Output)).Succeeds().Text
            .Split('\n', StringSplitOptions.TrimEntries);

        Assert.Equal(7, first.Json.GetProperty("run").GetProperty("seed").GetInt32());
        Assert.Equal(Tool.Run("--version").Text.Trim(), first.Json.GetProperty("run").GetProperty("version").GetString());
        Assert.Equal(
            ["profile.pts.subblocks", "profile.pts.phases", "line.noise_db"],
            rows.Skip(1).TakeWhile(row => row.Length > 0).Select(row => row.Split(' ')[0]).Except(["date"]));
        Assert.Contains(rows, row => row.StartsWith("papr_db ", StringComparison.Ordinal) && row.Contains('+'));
    }

    [Fact]
    public void Compare_takes_an_older_report_and_refuses_what_is_none()
    {
        string old = _folder.Write("old.json", """{ "goodput_bps": 1000 }"""u8);
        ToolResult result = Tool.Run("compare", old, _folder.Write("new.json", """{ "goodput_bps": 1500, "run": {} }"""u8)).Succeeds();

        Assert.Contains("+500 (+50.0%)", result.Text);
        Assert.Contains("does not say what ran", result.Error);
        Tool.Run("compare", old, _folder.Write("list.json", "[1]"u8)).Fails(2, "not a report");
        Tool.Run("compare", old, _folder["missing.json"]).Fails(2, "missing.json");
    }

    private static HashSet<string> Words(string svg) =>
        [.. XDocument.Load(svg).Descendants().Where(each => each.Name.LocalName == "text").Select(text => text.Value)];

    private double[][] Rows(string name, string header)
    {
        string[] lines = File.ReadAllLines(_folder[name]);
        Assert.Equal(header, lines[0]);
        return [.. lines.Skip(1).Select(line => Array.ConvertAll(line.Split(','), Number))];

        static double Number(string cell) => cell.Length == 0 ? double.NaN : double.Parse(cell, CultureInfo.InvariantCulture);
    }
}
