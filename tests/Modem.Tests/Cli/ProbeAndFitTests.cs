using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Cli;

public sealed class ProbeAndFitTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Fact]
    public void Probe_fit_send_and_receive_carry_a_file_over_a_telephone_line()
    {
        byte[] data = Recording.Payload(5000);
        _folder.Write("in", data);
        Tool.Run("probe", "-o", _folder["probe.wav"], "--band", "300-3400", "--seconds", "3", "--rate", "8000").Succeeds();
        Tool.Run("line", "voice", _folder["probe.wav"], _folder["heard.wav"]).Succeeds();
        var report = Tool.Run("fit", _folder["heard.wav"], "-o", _folder["line.json"], "--margin", "2", "--json").Succeeds().Json;
        Assert.InRange(report.GetProperty("expected_bps").GetDouble(), 18_000, 30_000);
        Assert.Equal(100, report.GetProperty("clock_offset_ppm").GetDouble(), tolerance: 1);

        Tool.Run("send", _folder["in"], "-o", _folder["tx.wav"], "--profile", _folder["line.json"]).Succeeds();
        Tool.Run("line", "voice", _folder["tx.wav"], _folder["rx.wav"]).Succeeds();
        Tool.Run("receive", _folder["rx.wav"], "-o", _folder["out"]).Succeeds();
        Assert.Equal(data, File.ReadAllBytes(_folder["out"]));
    }

    /// <summary>A stereo fit has neither PTS nor parity, so each frame that a rare peak costs would end a transfer.</summary>
    [Fact]
    public void A_stereo_fit_loses_at_most_one_transfer_in_a_hundred()
    {
        const int TransferSeconds = 15;
        int transfers = FullTests.IsOn ? 200 : 4;
        Tool.Run("probe", "-o", _folder["probe.wav"], "--channels", "2").Succeeds();
        Tool.Run("line", "stereo", _folder["probe.wav"], _folder["heard.wav"]).Succeeds();
        Tool.Run("fit", _folder["heard.wav"], "-o", _folder["line.json"]).Succeeds();
        Assert.False(ProfileFile.Load(_folder["line.json"]).Pts.IsOn);

        var report = Tool.Run(
            "loopback", "--profile", _folder["line.json"], "--line", "stereo", "--seconds", $"{transfers * TransferSeconds}",
            "--no-adapt", "--fast", "--json").Json;

        Assert.InRange(report.GetProperty("frames_lost").GetInt32(), 0, transfers / 100);
    }

    [Fact]
    public void Where_moving_echoes_drown_the_direct_sound_a_fit_gives_air_and_says_so()
    {
        byte[] probe = Tool.Run("probe", "-o", "-").Succeeds().Output;
        byte[] heard = Tool.Pipe(probe, "line", "walking", "-", "-", "--set", "room.closer_db=-6", "--take", "1").Succeeds().Output;

        ToolResult fit = Tool.Pipe(heard, "fit", "-").Succeeds();

        Assert.Contains("the profile 'air'", fit.Error);
        Assert.Equal(Tool.Run("profiles", "air").Text.Trim(), fit.Text.Trim());
    }

    [Fact]
    public void A_fit_with_no_probe_says_so_and_keeps_the_older_profile()
    {
        _folder.Write("in", [1, 2, 3]);
        _folder.Write("line.json", [4, 5, 6]);
        Tool.Run("send", _folder["in"], "-o", _folder["tx.wav"]).Succeeds();
        Tool.Run("fit", _folder["tx.wav"], "-o", _folder["line.json"]).Fails(1, "a transmission but no probe");
        Assert.Equal([4, 5, 6], File.ReadAllBytes(_folder["line.json"]));
    }

    [Fact]
    public void A_probe_cut_short_is_named()
    {
        Tool.Run("probe", "-o", _folder["probe.wav"]).Succeeds();
        _folder.Write("short.wav", File.ReadAllBytes(_folder["probe.wav"]).AsSpan(..150_000));
        Tool.Run("fit", _folder["short.wav"]).Fails(1, "record all of it");
    }

    [Theory]
    [InlineData("3400", "such as 300-3400")]
    [InlineData("3400-300", "the lower first")]
    [InlineData("100-30000", "give LOW-HIGH")]
    [InlineData("1000-1300", "too narrow")]
    public void A_wrong_band_is_refused(string band, string reason) =>
        Tool.Run("probe", "-o", _folder["probe.wav"], "--band", band).Fails(2, reason);

    public void Dispose() => _folder.Dispose();
}
