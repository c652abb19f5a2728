using System.Text.Json;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Live;

/// <summary>Two real processes on one PulseAudio cable, on which each hears itself and the other.</summary>
[Collection(LiveCollection.Name)]
public sealed class OfferTests : IDisposable
{
    private static readonly string[] Devices = ["--device", "cable", "--buffer", "400"];

    private readonly PulseAudioDaemon _pulse = PulseAudioDaemon.Start("cable");
    private readonly TempFolder _folder = new();

    public void Dispose()
    {
        _pulse.Dispose();
        _folder.Dispose();
    }

    [Fact]
    public void Standard_input_crosses_and_both_reports_say_so()
    {
        byte[] bytes = Recording.Payload(30_000);
        using ToolProcess offer = _pulse.Run(["offer", "-", "--json", .. Devices]);
        offer.Input.Write(bytes);
        offer.Input.Dispose();
        offer.WaitForError("not encrypted");
        using ToolProcess accept = _pulse.Run(["accept", "--yes", "--json", "-o", _folder.Root, .. Devices]);

        JsonElement stored = accept.WaitForExit().Succeeds().Json, offered = offer.WaitForExit().Succeeds().Json;
        Assert.Equal(bytes, File.ReadAllBytes(stored.GetProperty("files")[0].GetString()!));
        Assert.All([stored, offered], report => Assert.Equal(bytes.Length, report.GetProperty("bytes").GetInt32()));
    }

    [Fact]
    public void A_refusal_gives_exit_1_at_both_ends_and_says_why()
    {
        Prerequisite.OnlyInCi();
        using ToolProcess accept = _pulse.Run(["accept", "--yes", "--max-bytes", "1kB", "-o", _folder["inbox"], .. Devices]);
        using ToolProcess offer = _pulse.Run(["offer", _folder.Write("big", new byte[1001]), .. Devices]);

        offer.WaitForExit().Fails(1, "refused", "--max-bytes");
        accept.WaitForExit().Fails(1, "--max-bytes");
        Assert.Equal(["big"], _folder.Names);
    }
}
