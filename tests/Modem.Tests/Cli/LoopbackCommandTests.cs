using System.Text.Json;
using PlcModem.Core.Captures;

namespace PlcModem.Tests.Cli;

public class LoopbackCommandTests
{
    [Fact]
    public void A_paced_run_takes_as_long_as_its_signal_and_reports_every_promised_field()
    {
        JsonElement report = Tool.Run("loopback", "--profile", "lowlatency", "--seconds", "1", "--json").Succeeds().Json;

        Assert.All(
            ["goodput_bps", "frames_sent", "realtime_factor", "papr_db"],
            (string name) => Assert.True(report.GetProperty(name).GetDouble() > 0));
        Assert.All(["frames_lost", "bit_errors", "pts_errors"], (string name) => Assert.Equal(0, report.GetProperty(name).GetInt64()));
        Assert.All(["overruns", "underruns"], (string name) => Assert.Equal(JsonValueKind.Number, report.GetProperty(name).ValueKind));
        Assert.True(report.GetProperty("wall_seconds").GetDouble() >= report.GetProperty("seconds").GetDouble());

        double airMs = report.GetProperty("latency_budget_ms").GetProperty("air").GetDouble();
        Assert.InRange(Latency("p99"), Latency("p50"), Latency("max"));
        Assert.True(Latency("p50") > airMs);

        double Latency(string name) => report.GetProperty("latency_ms").GetProperty(name).GetDouble();
    }

    [Fact]
    public void With_no_latency_bound_it_fits_the_line_and_beats_the_one_way_target()
    {
        JsonElement report = Tool.Run("loopback", "--line", "noisy", "--max-latency", "none", "--fast", "--json").Json;

        Assert.InRange(report.GetProperty("settled_goodput_bps").GetDouble(), 85_000, 139_000);
    }

    [Fact]
    public void With_no_profile_named_it_falls_back_where_the_default_is_not_heard_and_says_so()
    {
        ToolResult result = Tool.Run("loopback", "--line", "voice", "--seconds", "4", "--fast", "--json").Succeeds();

        Assert.Matches("(?s)profile default .*Chose", result.Error);
        Assert.InRange(result.Json.GetProperty("settled_goodput_bps").GetDouble(), 15_000, 39_000);
        Assert.Equal(1, Tool.Run("loopback", "--line", "voice", "--profile", "default", "--seconds", "1", "--fast").ExitCode);
    }

    [Fact]
    public void The_report_for_people_has_the_figures_and_the_recording_has_the_signal()
    {
        using var folder = new TempFolder();
        ToolResult result = Tool.Run("loopback", "--fast", "--via", "file", "--seconds", "2", "--record", folder["heard.wav"]).Succeeds();

        Assert.All(["kbit/s settled", "0 lost", "p99", "with PTS", "receive"], (string words) => Assert.Contains(words, result.Text));
        Assert.DoesNotContain('\e', result.Text + result.Error);
        using Capture heard = Capture.Open(folder["heard.wav"], null, TestContext.Current.CancellationToken);
        Assert.InRange(heard.LengthSamples ?? 0, 2 * 48_000, 2.5 * 48_000);
    }

    [Fact]
    public void A_line_that_carries_nothing_exits_1_with_its_report_and_the_cause()
    {
        ToolResult result = Tool.Run("loopback", "--fast", "--set", "line.gain_db=-200", "--seconds", "1", "--json");

        Assert.Equal(1, result.ExitCode);
        Assert.Contains("heard no frame", result.Error);
        Assert.Equal(JsonValueKind.Null, result.Json.GetProperty("latency_ms").GetProperty("p99").ValueKind);
        Assert.Equal(result.Json.GetProperty("frames_sent").GetInt64(), result.Json.GetProperty("frames_lost").GetInt64());
    }

    [Theory]
    [InlineData(0, "default")]
    [InlineData(12.51, "default")]
    [InlineData(333.3, "lowlatency")]
    [InlineData(80, "air")]
    public void A_known_delay_is_found_to_within_a_sample(double delayMs, string profile)
    {
        string[] line = ["--line", "wire", "--set", FormattableString.Invariant($"line.delay_ms={delayMs}"), "--set", "line.snr_db=30"];
        JsonElement report = Tool.Run(["loopback", "-p", profile, .. line, "--fast", "--seconds", "2", "--json"]).Json;

        Assert.Equal(delayMs, report.GetProperty("device_latency_ms").GetDouble(), tolerance: 1 / 48.0);
    }

    [Theory]
    [InlineData("stereo", 340_000)]
    [InlineData("studio", 1_500_000)]
    public void With_no_profile_named_it_uses_both_wires_and_says_so(string line, double beyondMonoBps)
    {
        ToolResult result = Tool.Run("loopback", "--line", line, "--seconds", "6", "--fast", "--json").Succeeds();

        Assert.Contains("two channels", result.Error);
        Assert.True(result.Json.GetProperty("settled_goodput_bps").GetDouble() > beyondMonoBps, result.Text);
    }

    [Theory]
    [InlineData("pts")]
    [InlineData("turbo")]
    [InlineData("lpdmt")]
    [InlineData("shaped")]
    [InlineData("mtcm")]
    public void The_papers_profiles_find_a_load_for_the_power_line(string profile)
    {
        JsonElement report = Tool.Run("loopback", "-p", profile, "--line", "powerline", "--seconds", "10", "--fast", "--json").Json;

        Assert.InRange(report.GetProperty("settled_goodput_bps").GetDouble(), 10_000, 130_000);
        Assert.InRange(report.GetProperty("frames_lost").GetDouble() / report.GetProperty("frames_sent").GetDouble(), 0, 0.05);
    }

    [Fact]
    public void A_fixed_load_that_will_not_fit_is_said_at_the_start_with_a_line_that_suits()
    {
        string[] run = ["loopback", "-p", "pts", "--no-adapt", "--fast", "--seconds", "1", "--line"];
        string warning = Tool.Run([.. run, "powerline"]).ErrorLines[0];

        Assert.Contains("will not fit", warning);
        Assert.Empty(Tool.Run([.. run, warning.Split(' ')[^1].TrimEnd('.')]).Succeeds().Error);
    }

    [Fact]
    public void A_users_threshold_is_applied_even_where_it_blanks_the_signals_own_peaks()
    {
        // Blanking a Gaussian signal beyond twice its RMS takes a quarter of its power.
        Assert.InRange(SnrDb("--impulse-threshold", "2"), 3, 10);
        Assert.InRange(SnrDb("--impulse-threshold", "2", "--set", "impulses=clip"), 15, 24);
        Assert.InRange(SnrDb(), 35, 70);

        static double SnrDb(params string[] more) =>
            Tool.Run(["loopback", "-p", "pts", "--no-adapt", "--set", "bits_per_tone=2", "--fast", "--seconds", "2", "--json", .. more])
                .Json.GetProperty("snr_db").GetDouble();
    }

    [Fact]
    public void Ctrl_C_drains_and_reports()
    {
        ToolResult result =
            Tool.Run(Stream.Null, ["loopback", "--no-adapt", "--seconds", "1000", "--json"], new CancellationToken(canceled: true));

        Assert.Equal(1, result.Succeeds().Json.GetProperty("frames_sent").GetInt64());
    }

    [Theory]
    [InlineData("--via audio --fast", "own pace")]
    [InlineData("--device 1", "--via audio")]
    [InlineData("--via audio --profile pts-paper", "no sound card")]
    [InlineData("--max-latency none --profile voice", "cannot be used together")]
    [InlineData("--line none --set line.noise_db=-3", "no simulated line")]
    [InlineData("--line nowhere", "powerline")]
    [InlineData("--set pts.phases=4", "odd")]
    [InlineData("--seconds 0", "--seconds")]
    public void Bad_usage_exits_2_with_the_mend(string arguments, string words) =>
        Tool.Run(["loopback", .. arguments.Split(' ')]).Fails(2, words);
}
