using System.Diagnostics;
using System.Text.RegularExpressions;
using PlcModem.Tests.Cli;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Link;

/// <summary>Two real processes, joined by two PulseAudio cables.</summary>
[Collection(LiveCollection.Name)]
public sealed partial class LiveLinkTests : IDisposable
{
    private static readonly string[] Near = ["link", "--output-device", "ab", "--input-device", "ba", "--buffer", "400"];
    private static readonly string[] Far = ["link", "--output-device", "ba", "--input-device", "ab", "--buffer", "400"];
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(3);

    private readonly PulseAudioDaemon _pulse;

    public LiveLinkTests()
    {
        Prerequisite.OnlyInCi();
        _pulse = PulseAudioDaemon.Start("ab", "ba");
    }

    public void Dispose() => _pulse.Dispose();

    [Fact]
    public async Task A_file_goes_each_way_at_once()
    {
        byte[] there = Noise(300_000), back = Noise(200_001);
        using ToolProcess near = _pulse.Run(Near);
        near.WaitForError("waiting for the peer");
        using ToolProcess far = _pulse.Run(Far);
        Task writing = Task.WhenAll(
            Task.Run(() => Feed(near, there), TestContext.Current.CancellationToken),
            Task.Run(() => Feed(far, back), TestContext.Current.CancellationToken));
        Assert.Equal(there, far.WaitForExit(Patience).Succeeds().Output);
        Assert.Equal(back, near.WaitForExit(Patience).Succeeds().Output);
        Assert.Contains("300000 bytes acknowledged, 200001 received", near.Errors);
        await writing;
    }

    [Fact]
    public void The_end_of_one_input_reaches_the_far_reader_while_its_answer_is_still_to_come()
    {
        // wc answers only at the end of its input, and its answer is the far end's input.
        using var folder = new TempFolder();
        ProcessStartInfo tool = Tool.StartInfo(Far);
        const string Script = "loop=$1; shift; mkfifo \"$loop\"; \"$@\" < \"$loop\" | wc -c > \"$loop\"";
        using ToolProcess far = _pulse.Launch(new("/bin/sh", ["-c", Script, "sh", folder["loop"], tool.FileName, .. tool.ArgumentList]));
        using ToolProcess near = _pulse.Run(Near);
        Feed(near, Noise(77));
        Assert.Equal("77", near.WaitForExit(Patience).Succeeds().Text.Trim());
    }

    [Fact]
    public void A_restarted_peer_gives_exit_1_and_the_bytes_acknowledged()
    {
        using ToolProcess near = _pulse.Run(Near);
        using (ToolProcess far = _pulse.Run(Far))
        {
            near.Input.Write("hello"u8);
            near.Input.Flush();
            far.WaitUntil(() => far.Output.Length == 5, "the greeting arrives");

            // Whatever the far end sends from now on carries its acknowledgement too.
            far.Input.Write("!"u8);
            far.Input.Flush();
            near.WaitUntil(() => near.Output.Length == 1, "the answer arrives");
        }

        using ToolProcess again = _pulse.Run(Far);
        ToolResult result = near.WaitForExit(Patience);
        Assert.Equal(1, result.ExitCode);
        Assert.Contains("The peer restarted; start this end again too. 5 bytes acknowledged, 1 received.", result.Error);
    }

    [Fact]
    public void Ping_crosses_between_two_network_namespaces_and_again_after_the_peer_restarts()
    {
        string ip = Prerequisite.Program("ip"), ping = Prerequisite.Program("ping");
        string unshare = Prerequisite.Program("unshare"), enter = Prerequisite.Program("nsenter");
        Prerequisite.Require(File.Exists("/dev/net/tun"), "there is no /dev/net/tun");
        ToolResult trial = Finish(unshare, "--net", ip, "tuntap", "add", "plc0", "mode", "tun");
        Prerequisite.Require(trial.ExitCode == 0, "network namespaces need root");

        // Each end gets a nameless namespace, which goes away with it.
        using ToolProcess near = InNewNamespace(Near, "10.77.0.1/30");
        using (ToolProcess first = InNewNamespace(Far, "10.77.0.2/30"))
        {
            Ping(first);
        }

        using ToolProcess far = InNewNamespace(Far, "10.77.0.2/30");
        Ping(far);
        Assert.Contains("The peer restarted; reconnecting.", near.Errors);
        near.Signal("TERM");
        near.WaitForExit(Patience).Succeeds();
        far.WaitForExit(Patience).Succeeds();

        void Ping(ToolProcess peer)
        {
            peer.WaitForError("Trained");
            ToolResult result = Inside(near, ping, "-c", "5", "-i", "0.3", "-s", "1400", "-W", "20", "-w", "50", "10.77.0.2");
            Assert.Matches(FiveReplies(), result.Succeeds().Text);
        }

        ToolProcess InNewNamespace(string[] arguments, string address)
        {
            // The timeout must outlast the peer's restart on a slow machine, or this end gives up.
            ProcessStartInfo tool = Tool.StartInfo([.. arguments, "--tun", "plc0", "--timeout", "25"]);
            ToolProcess end = _pulse.Launch(new ProcessStartInfo(unshare, ["--net", tool.FileName, .. tool.ArgumentList]));
            end.WaitForError("waiting for the peer");
            Inside(end, ip, "address", "add", address, "dev", "plc0").Succeeds();
            Inside(end, ip, "link", "set", "plc0", "up").Succeeds();
            return end;
        }

        ToolResult Inside(ToolProcess end, params string[] command) => Finish(enter, [$"--net=/proc/{end.Id}/ns/net", .. command]);
    }

    private static ToolResult Finish(string program, params string[] arguments)
    {
        using var process = new ToolProcess(new ProcessStartInfo(program, arguments));
        return process.WaitForExit();
    }

    private static byte[] Noise(int count)
    {
        byte[] bytes = new byte[count];
        new Random(count).NextBytes(bytes);
        return bytes;
    }

    private static void Feed(ToolProcess process, byte[] bytes)
    {
        using Stream input = process.Input;
        input.Write(bytes);
    }

    [GeneratedRegex(@"\b([5-9]|\d\d+) received")]
    private static partial Regex FiveReplies();
}
