using System.Text.Json;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Link;

public class LinkCommandTests
{
    [Fact]
    public void The_power_line_keeps_its_documented_rate_through_an_outage()
    {
        JsonElement report = Simulate("powerline", "--seconds", "60", "--outage", "20-25").Succeeds().Json;
        Assert.InRange(Number(report, "goodput_bps"), 80_000, 125_000);
        Assert.Equal(0, Number(report, "bit_errors"));
        Assert.InRange(Number(report, "retransmissions"), 10, Number(report, "frames_sent") / 4);

        // Bytes sent as the line went down wait out the outage and the retraining.
        Assert.InRange(Number(report.GetProperty("latency_ms"), "max"), 5000, 12_500);
        Assert.InRange(Number(report.GetProperty("round_trip_ms"), "p50"), 100, 1500);
        Assert.All(["frames_lost", "realtime_factor", "papr_db"], name => Assert.True(Number(report, name) > 0, name));
        Assert.All(["pts_errors", "overruns", "underruns"], name => Assert.Equal(0, Number(report, name)));
    }

    [Fact]
    public void A_split_band_carries_both_directions_under_an_echo_20_dB_louder_than_the_peer()
    {
        JsonElement report = Simulate("cable", "--seconds", "16", "--split", "low", "--set", "line.gain_db=-20").Succeeds().Json;
        Assert.InRange(Number(report, "settled_goodput_bps"), 60_000, 200_000);
        Assert.Equal(0, Number(report, "bit_errors"));
    }

    [Fact]
    public void On_a_shared_medium_the_ends_take_turns_and_each_gets_nearly_half_of_the_line()
    {
        JsonElement report = Simulate("noisy", "--shared", "--seconds", "50").Succeeds().Json;

        Assert.True(report.GetProperty("takes_turns").GetBoolean());
        Assert.InRange(Number(report, "goodput_bps"), 30_000, 60_000);
        Assert.Equal(0, Number(report, "bit_errors"));
    }

    [Fact]
    public void A_call_spoilt_by_a_dropout_does_not_hold_the_rate_down()
    {
        JsonElement report = Simulate("cable", "--band", "300-6000", "--seconds", "24", "--outage", "0.9-1.2").Succeeds().Json;
        Assert.InRange(Number(report, "settled_goodput_bps"), 70_000, 120_000);
    }

    [Fact]
    public void A_silent_peer_is_reported_with_the_bytes_acknowledged()
    {
        ToolResult result = Simulate("voice", "--band", "300-3400", "--outage", "12-60", "--timeout", "5");
        long[] acknowledged =
            [.. result.Json.GetProperty("directions").EnumerateArray().Select(each => (long)Number(each, "bytes_acknowledged"))];
        Assert.All(acknowledged, bytes => Assert.InRange(bytes, 3000, 30_000));
        Assert.Equal(1, result.ExitCode);
        Assert.Matches($"silent for 5 s; .* ({acknowledged[0]}|{acknowledged[1]}) bytes acknowledged", result.Error);
    }

    [Theory]
    [InlineData("--fast", "add --simulate")]
    [InlineData("--simulate cable --tun plc0", "cannot be used together")]
    [InlineData("--simulate cable --outage 25-20", "such as 20-25")]
    [InlineData("--simulate cable --band 1000-1400", "too narrow")]
    [InlineData("--simulate cable --band 300-2000 --split low", "too narrow")]
    [InlineData("--simulate cable --band 300-30000", "within")]
    [InlineData("--simulate cable --set fft_size=512", "line.KEY")]
    [InlineData("--simulate nowhere", "nowhere")]
    [InlineData("--tun a/b", "not an interface name")]
    public void Bad_usage_gets_one_line(string arguments, string words) => Tool.Run(["link", .. arguments.Split(' ')]).Fails(2, words);

    private static ToolResult Simulate(string line, params string[] more) =>
        Tool.Run(["link", "--simulate", line, "--fast", "--json", .. more]);

    private static double Number(JsonElement report, string name) => report.GetProperty(name).GetDouble();
}
