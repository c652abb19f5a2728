using System.Diagnostics;
using System.Text.Json;
using PlcModem.Lab.Experiments.Diagnosis;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Cli;

public sealed class PlaybackTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("phone", "clock_ppm=-15000", "flutter=0.001", "too fast")]
    [InlineData("default", "clock_ppm=19000", "flutter=0", "too slowly")]
    [InlineData("phone", "shift_hz=-83", "noise_db=-30", "too low")]
    public void A_speed_error_or_a_shift_is_found_and_undone(string profile, string fault, string other, string words)
    {
        byte[] payload = Payload(300), signal = Of(payload, "--profile", profile).Wav();
        Tool.Pipe(signal, "line", "cable", "-", _folder["heard.wav"], "--set", fault, "--set", other).Succeeds();

        ToolResult result = Tool.Run("receive", _folder["heard.wav"]).Succeeds();
        Assert.Equal(payload, result.Output);
        Assert.Contains(words, result.Error);
    }

    [Fact]
    public void A_list_shows_each_transmission_and_writes_nothing_and_a_part_gives_one_of_them()
    {
        byte[] second = Payload(700);
        float[] first = Of(Payload(9000)), gap = new float[2 * Second];
        File.WriteAllBytes(
            _folder["both.wav"], ((float[])[.. gap, .. first, .. gap, .. Of(second, "--profile", "robust")]).WithNoise(-50).Wav());
        double secondStart = 4 + (double)first.Length / Second;

        JsonElement[] entries =
            [.. Tool.Run("receive", _folder["both.wav"], "--list", "--json").Succeeds().Json.GetProperty("contents").EnumerateArray()];
        Assert.Equal(["default", "robust"], entries.Select(entry => entry.GetProperty("profile").GetString()));
        Assert.Equal(2, entries[0].GetProperty("start_seconds").GetDouble(), 0.1);
        Assert.Equal(secondStart, entries[1].GetProperty("start_seconds").GetDouble(), 0.1);
        Assert.Equal(["both.wav"], _folder.Names);
        Assert.Equal(second, Tool.Run("receive", _folder["both.wav"], "--start", $"{(int)secondStart - 1}").Succeeds().Output);
    }

    [Fact]
    public void A_transmission_whose_header_was_lost_is_told_of()
    {
        float[] lost = Of(Payload(3000), "--set", "header_interval_s=10")[(Second / 10)..], gap = new float[Second];
        ToolResult result = Tool.Pipe(((float[])[.. gap, .. lost, .. gap, .. Of(Payload(10))]).Wav(), "receive", "-");

        Assert.Contains("could not be read", result.Error);
    }

    [Theory]
    [InlineData("m4a")]
    [InlineData("flac")]
    public void A_compressed_recording_opens_and_a_broken_one_gets_one_line(string extension)
    {
        Live.Prerequisite.Require(Ffmpeg.IsInstalled, "It needs ffmpeg.");
        byte[] payload = Payload(500);
        string memo = _folder[$"-memo.{extension}"];
        File.WriteAllBytes(_folder["sent.wav"], Of(payload, "--profile", "air").Wav());
        using (var ffmpeg = Process.Start("ffmpeg", ["-nostdin", "-v", "error", "-i", _folder["sent.wav"], "-b:a", "128k", memo]))
        {
            ffmpeg.WaitForExit();
        }

        Assert.Equal(payload, Tool.Run("receive", memo).Succeeds().Output);
        File.WriteAllBytes(memo, File.ReadAllBytes(memo)[..40]);
        Assert.Single(Tool.Run("receive", memo).Fails(2, "ffmpeg").ErrorLines);
    }
}
