using System.Text.Json;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Live;

[Collection(LiveCollection.Name)]
public class AudioLoopbackTests
{
    private const int MaxRuns = 4;

    [Theory]
    [InlineData("none", 50, 100)]
    [InlineData("noisy", 15, 25)]
    public void A_loopback_runs_through_a_virtual_cable_and_times_the_device_apart(string line, double leastSnrDb, double mostSnrDb)
    {
        Prerequisite.OnlyInCi();
        // The daemon drops samples when the machine stalls. The tool says so, and only then is the run made again.
        JsonElement report = Enumerable.Range(1, MaxRuns)
            .Select(run => (Run: run, Result: Run(line)))
            .First(each => each.Run == MaxRuns || !each.Result.Error.Contains("the sound devices lost samples"))
            .Result.Succeeds().Json;

        Assert.InRange(report.GetProperty("snr_db").GetDouble(), leastSnrDb, mostSnrDb);
        Assert.InRange(Median("device_round_trip_ms"), 1, Median("latency_ms"));

        // A virtual cable has next to no delay of its own, however long the period of 150 ms makes the queues.
        Assert.InRange(report.GetProperty("device_latency_ms").GetDouble(), -20, 60);
        Assert.InRange(Median("modem_latency_ms"), 90, Median("latency_ms"));

        double Median(string name) => report.GetProperty(name).GetProperty("p50").GetDouble();
    }

    [Fact]
    public void A_sound_server_that_goes_away_ends_the_loopback_with_exit_2()
    {
        using var pulse = PulseAudioDaemon.Start("cable");
        using ToolProcess loopback = pulse.Run("loopback", "--via", "audio", "--device", "cable", "--seconds", "60");
        pulse.WaitForListener(loopback);
        Thread.Sleep(TimeSpan.FromSeconds(2));

        pulse.Process.Kill();

        loopback.WaitForExit(TimeSpan.FromSeconds(3)).Fails(2, "cable");
    }

    private static ToolResult Run(string line)
    {
        using var pulse = PulseAudioDaemon.Start("cable");
        using ToolProcess loopback = pulse.Run(
            "loopback", "--via", "audio", "--device", "cable", "--line", line, "--period", "150", "--seconds", "5", "--json");
        return loopback.WaitForExit();
    }
}
