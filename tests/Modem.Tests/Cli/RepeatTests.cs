using System.IO.Pipes;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Cli;

/// <summary>One-way transfers that are played more than once, and senders that must not claim a success.</summary>
public sealed class RepeatTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("air", 32)]
    [InlineData("air", 9000)]
    [InlineData("default", 100_000)]
    public void A_listener_joins_a_repeat_at_any_moment(string profile, int bytes)
    {
        byte[] data = Payload(bytes);
        int neededSamples = (int)(1.15 * Of(data, "-p", profile).Length) + 5 * Second;
        float[] signal = Of(data, "-p", profile, "--repeat", $"{(neededSamples / Second) + 14}");

        foreach (int start in (int[])[9000, 130_000, 333_333, 600_000])
        {
            Assert.Equal(data, Tool.Pipe(signal[start..(start + neededSamples)].Wav(), "receive", "-").Succeeds().Output);
        }
    }

    [Fact]
    public void A_files_name_may_follow_repeat_and_Ctrl_C_is_its_usual_end()
    {
        File.WriteAllBytes(_folder["a"], Payload(100));
        using var interrupt = new CancellationTokenSource();
        using var output = new InterruptingStream(interrupt, afterBytes: 100_000);

        Tool.Run(Stream.Null, output, ["send", "--repeat", _folder["a"], "-o", "-"], interrupt.Token).Succeeds();

        Tool.Pipe(output.ToArray(), "receive", "-", "-o", _folder["got"] + "/").Succeeds();
        Assert.Equal(Payload(100), File.ReadAllBytes(Assert.Single(Directory.GetFiles(_folder["got"], "a*"))));
    }

    [Fact]
    public void An_endless_repeat_is_not_written_to_a_file() =>
        Tool.Pipe([1], "send", "-o", _folder["a.wav"], "--repeat").Fails(2, "seconds");

    [Fact]
    public void Two_damaged_copies_give_one_file()
    {
        byte[] data = Payload(30_000);
        float[] signal = Of(data);
        float[] both = [.. signal.Muted(Second, 9000), .. signal.Muted(2 * Second, 9000)];

        Tool.Pipe(both.Wav(), "receive", "-", "-o", _folder["out"]).Succeeds();

        Assert.Equal(data, File.ReadAllBytes(Assert.Single(Directory.GetFiles(_folder.Root))));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1_000_000)]
    public void A_file_that_changes_while_it_is_sent_fails(int newBytes)
    {
        File.WriteAllBytes(_folder["a"], Payload(1_000_000));
        using var change = new CancellationTokenSource();
        change.Token.Register(() =>
        {
            using var file = new FileStream(_folder["a"], FileMode.Truncate, FileAccess.Write, FileShare.ReadWrite);
            file.Write(new byte[newBytes]);
        });
        using var output = new InterruptingStream(change, afterBytes: 100_000);

        Tool.Run(Stream.Null, output, ["send", _folder["a"], "-o", "-"], TestContext.Current.CancellationToken).Fails(2, "changed");
    }

    [Fact]
    public void Ctrl_C_stops_a_send_whose_pipe_is_blocked()
    {
        using var pipe = new AnonymousPipeServerStream(PipeDirection.Out);
        using var interrupt = new CancellationTokenSource(300);

        Tool.Run(new MemoryStream(Payload(100_000)), pipe, ["send", "-o", "-"], interrupt.Token).Fails(1, "Interrupted");
        pipe.DisposeLocalCopyOfClientHandle();
    }

    [Theory]
    [InlineData("peak_limit_db=5", true)]
    [InlineData("peak_limit_db=10", false)]
    public void A_profile_that_a_perfect_wire_cannot_carry_gets_a_warning(string change, bool warns) =>
        Assert.Equal(warns, Tool.Pipe([1], "send", "-o", "-", "--set", change).Succeeds().Error.Contains("peak_limit_db"));

    [Fact]
    public void A_profile_may_have_a_null_description()
    {
        File.WriteAllText(_folder["p.json"], """{ "version": 1, "description": null }""");

        Assert.Equal([1], Tool.Pipe(Of([1], "-p", _folder["p.json"]).Wav(), "receive", "-").Succeeds().Output);
    }

    [Fact]
    public async Task The_library_tells_several_files_apart()
    {
        File.WriteAllBytes(_folder["a"], Payload(100));
        File.WriteAllBytes(_folder["b"], Payload(200));
        using var wav = new MemoryStream(Tool.Run("send", _folder["a"], _folder["b"], "-o", "-").Succeeds().Output);

        ReceiveResult result = await AudioModem.ReceiveAsync(wav, Stream.Null, TestContext.Current.CancellationToken);

        Assert.Null(result.Name);
        Assert.Equal([("a", 0, 100, true), ("b", 100, 200, true)], result.Files.Select(f => (f.Name, f.Offset, f.Length, f.IsVerified)));
    }

    private sealed class InterruptingStream(CancellationTokenSource interrupt, int afterBytes) : MemoryStream
    {
        public override void Flush()
        {
            if (Length > afterBytes)
            {
                interrupt.Cancel();
            }
        }
    }
}
