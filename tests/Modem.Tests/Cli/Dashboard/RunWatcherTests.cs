using System.Text.Json;
using System.Text.RegularExpressions;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Dashboard.Meters;
using PlcModem.Rx;

namespace PlcModem.Tests.Cli.Dashboard;

public sealed class RunWatcherTests
{
    [Theory]
    [InlineData(48_000)]
    [InlineData(192_000)]
    public void A_sine_shows_at_its_frequency_and_level_for_any_chunking(int rateHz)
    {
        var watcher = new RunWatcher("test");
        foreach (float[] chunk in Enumerable.Range(0, 24_000).Select(i => (float)(0.1 * Math.Sqrt(2) * Math.Sin(2 * Math.PI * i / 8)))
            .Chunk(777))
        {
            watcher.OnHeard(chunk, rateHz, () => null);
        }

        float[] db = watcher.Snapshot().Spectrum.Db;
        Assert.Equal(rateHz / 8, Array.IndexOf(db, db.Max()) * (rateHz / 2) / db.Length);
        Assert.Equal(-20, db.Max(), 0.1);
        Assert.Equal(10, watcher.Snapshot().Spectrum.WaterfallSeconds);
    }

    [Theory]
    [InlineData(new[] { 5, 6, 7 }, 0, 0)]
    [InlineData(new[] { 5, -1, 10 }, 1, 3)]
    [InlineData(new[] { 32_766, 1 }, 0, 2)]
    [InlineData(new[] { 40, 41, 0, 1 }, 0, 0)]
    [InlineData(new[] { 30_000, 0 }, 0, 0)]
    public void Unheard_frames_are_counted_from_the_sequence_but_a_new_transmission_is_no_loss(int[] sequences, int damaged, int missed)
    {
        var meter = new LossMeter();
        foreach ((int index, int sequence) in sequences.Index())
        {
            meter.OnFrame(new ReceivedFrame { IsIntact = sequence >= 0, Sequence = sequence }, endSeconds: 0.1 * index, frameSeconds: 0.1);
        }

        Assert.Equal(new LossView(sequences.Length - damaged, damaged, missed, 0, 0, 0), meter.View());
    }

    [Fact]
    public void A_strip_keeps_the_latest_rows_and_the_peaks_of_the_whole_run()
    {
        var strip = new Strip<int>(width: 2, capacity: 4);
        for (int i = 0; i < 10; i++)
        {
            strip.Add([i, i == 1 ? 99 : 0]);
        }

        Assert.Equal([6, 0, 7, 0, 8, 0, 9, 0], strip.Rows(isWhole: false));
        Assert.Equal([3, 99, 7, 0, 9, 0], strip.Rows(isWhole: true));
    }

    [Fact]
    public void A_report_agrees_with_the_harness()
    {
        using var folder = new TempFolder();
        JsonElement harness =
            Tool.Run("loopback", "--line", "powerline", "--fast", "--seconds", "3", "--json", "--report", folder["r.html"]).Json;
        JsonElement saved = Saved(folder["r.html"]);

        Assert.Equal(harness.GetProperty("bytes_delivered").GetInt64(), saved.GetProperty("traffic").GetProperty("bytes").GetInt64());
        double snrDb = saved.GetProperty("frames").GetProperty("tones").GetProperty("snrDb").EnumerateArray().Average(db => db.GetDouble());
        Assert.Equal(harness.GetProperty("snr_db").GetDouble(), snrDb, 1.0);
        Assert.Equal(7, saved.GetProperty("controls").GetArrayLength());
    }

    [Fact]
    public void The_echoes_panel_reaches_an_echo_far_beyond_the_prefix()
    {
        using var folder = new TempFolder();
        string[] line = ["--line", "wire", "--set", "line.echo_ms=20", "--set", "line.echo_decay=0.5", "--set", "line.snr_db=40"];
        Tool.Run(["loopback", "-p", "default", "--set", "prefix_samples=48", .. line, "--fast", "--seconds", "2", "--report", folder["r"]]);
        JsonElement shown = Saved(folder["r"]).GetProperty("frames").GetProperty("line");

        double[] echoDb = [.. shown.GetProperty("echoDb").EnumerateArray().Select(db => db.GetDouble())];
        Assert.InRange(Array.FindLastIndex(echoDb, db => db > -30) * shown.GetProperty("echoStepSeconds").GetDouble(), 0.006, 0.021);
    }

    [Fact]
    public void A_run_that_never_began_leaves_an_older_report_alone_and_a_report_never_replaces_the_capture()
    {
        using var folder = new TempFolder();
        string old = folder.Write("r.html", "old"u8);
        Tool.Run("receive", folder["missing.wav"], "--report", old).Fails(2, "missing.wav");
        Tool.Run("receive", old, "--report", old).Fails(2, "named twice");
        Tool.Run("loopback", "--report", folder["no/r.html"]).Fails(2, "folder does not exist");

        Assert.Equal(["r.html"], folder.Names);
        Assert.Equal("old", File.ReadAllText(old));
    }

    private static JsonElement Saved(string path) =>
        JsonElement.Parse(Regex.Match(File.ReadAllText(path), "application/json\">(.*?)</script>").Groups[1].Value);
}
