using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Golden;

/// <summary>
/// Files in waveform format 2, which every later release must read. Never change or make them again.
/// The captures carry the same message.txt as those of format 1.
/// </summary>
public sealed class Format2Tests : IDisposable
{
    private const int ShortBytes = 40;

    private readonly TempFolder _scratch = new();

    public static TheoryData<string> Captures =>
    [
        "default", "lowlatency", "voice", "phone", "air", "stereo", "cenelec-a", "pts", "pts-paper", "turbo", "lpdmt", "shaped", "mtcm",
        "fitted", "air-pts", "stereo-tracking",
    ];

    private static byte[] Message => File.ReadAllBytes(PathOf("../message.txt"));

    [Theory]
    [MemberData(nameof(Captures))]
    public void A_capture_gives_its_message(string name) =>
        Assert.Equal(Message, Tool.Run("receive", PathOf($"{name}.wav")).Succeeds().Output);

    [Fact]
    public void A_short_message_comes_out() =>
        Assert.Equal(Message[..ShortBytes], Tool.Run("receive", PathOf("message.wav")).Succeeds().Output);

    [Fact]
    public void Files_come_out_under_their_names()
    {
        Tool.Run("receive", PathOf("names.wav"), "-o", _scratch["inbox"] + "/").Succeeds();
        Assert.Equal(Message, File.ReadAllBytes(_scratch["inbox/message.txt"]));
        Assert.Equal(Message[..ShortBytes], File.ReadAllBytes(_scratch["inbox/notes/short.txt"]));
    }

    [Fact]
    public void A_missed_start_is_decoded_backwards_and_repaired()
    {
        var report = Tool.Run("receive", PathOf("late.wav"), "-o", _scratch["out"], "--json").Succeeds().Json;
        Assert.Equal(Message, File.ReadAllBytes(_scratch["out"]));
        Assert.InRange(report.GetProperty("transmissions")[0].GetProperty("repaired_bytes").GetInt32(), 1, Message.Length);
    }

    /// <summary>It joins just before a header with one training symbol, which is read twice when the receiver looks back.</summary>
    [Fact]
    public void A_stretch_of_a_repeated_transmission_is_enough_and_only_the_frame_that_is_cut_off_is_damaged()
    {
        var report = Tool.Run("receive", PathOf("repeated.wav"), "-o", _scratch["out"], "--json").Succeeds().Json;
        Assert.Equal(Message, File.ReadAllBytes(_scratch["out"]));
        Assert.InRange(report.GetProperty("frames_damaged").GetInt32(), 0, 1);
    }

    [Fact]
    public void A_tracking_profile_still_crosses_the_room_that_it_was_fitted_to()
    {
        Tool.Run("send", PathOf("../message.txt"), "-o", _scratch["sent.wav"], "-p", PathOf("fitted.json")).Succeeds();
        Tool.Run("line", PathOf("line.json"), _scratch["sent.wav"], _scratch["heard.wav"]).Succeeds();
        Assert.Equal(Message, Tool.Run("receive", _scratch["heard.wav"]).Succeeds().Output);
    }

    [Fact]
    public void A_recorded_probe_can_still_be_fitted()
    {
        var report = Tool.Run("fit", PathOf("probe.wav"), "-o", _scratch["fitted.json"], "--json").Succeeds().Json;
        Assert.InRange(report.GetProperty("snr_db").GetDouble(), 20, 30);
    }

    public void Dispose() => _scratch.Dispose();

    private static string PathOf(string name) => Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "Golden", "Format2", name));
}
