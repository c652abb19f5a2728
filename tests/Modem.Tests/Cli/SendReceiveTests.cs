using System.Diagnostics;
using System.Text.Json;
using PlcModem.Core.Captures;
using PlcModem.Tests.Core.Captures;
using PlcModem.Tests.Live;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Cli;

public sealed class SendReceiveTests : IDisposable
{
    private static readonly byte[] First = Payload(9000, 1), Other = Payload(700, 2);
    private static readonly Lazy<float[]> Whole = new(() => Of(First));
    private static readonly Lazy<float[]> Damaged = new(() => Whole.Value.Muted(Second / 2, 5000));
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("default")]
    [InlineData("lowlatency")]
    public void Empty_tiny_and_all_zero_payloads_and_those_around_a_frame_boundary_come_back_exact(string profile)
    {
        // Three bytes of header and eight of hash: the hash fits, then moves to a frame of its own, then the data spills over too.
        int room = new FrameLayout(ProfileFile.Load(profile)).PacketBytes;
        int[] sizes = [0, 1, room - 12, room - 11, room - 10, room - 4, room - 3, room - 2, room - 1, room, room + 1, 2 * room];
        foreach (byte[] data in sizes.Select(size => Payload(size)).Append(new byte[5 * room]))
        {
            JsonElement sent = Tool.Run("send", _folder.Write("in", data), "-o", _folder["a.wav"], "-p", profile, "--no-name", "--json")
                .Succeeds().Json;
            Tool.Run("receive", _folder["a.wav"], "-o", _folder["out"]).Succeeds();

            Assert.Equal(data, File.ReadAllBytes(_folder["out"]));
            Assert.Equal(data.Length <= room - 11, sent.GetProperty("frames_sent").GetInt32() == 1);
            Assert.Equal(["a.wav", "in", "out"], _folder.Names);
        }
    }

    [Fact]
    public void Several_transmissions_follow_each_other_on_standard_output_and_get_a_file_each()
    {
        byte[] wav = ((float[])[.. Whole.Value, .. Of(Other, "-p", "voice"), .. new float[Second], .. Whole.Value]).Wav();
        _folder.Write("out.2", "not ours"u8);

        Assert.Equal([.. First, .. Other, .. First], Tool.Pipe(wav, "receive", "-").Succeeds().Output);
        Tool.Pipe(wav, "receive", "-", "-o", _folder["out"]).Succeeds();

        Assert.Equal([First, "not ours"u8.ToArray(), Other, First], Contents("out", "out.2", "out.3", "out.4"));
    }

    [Fact]
    public void Standard_output_stops_at_the_first_gap_unless_asked_to_go_on()
    {
        JsonElement gap = Tool.Pipe(Damaged.Value.Wav(), "receive", "-", "-o", _folder["out"], "--json").Fails(1).Json
            .GetProperty("transmissions")[0].GetProperty("missing")[0];
        (int start, int end) = (gap.GetProperty("start").GetInt32(), gap.GetProperty("end").GetInt32());
        byte[] wav = ((float[])[.. Damaged.Value, .. Of(Other)]).Wav();

        Assert.Equal(First[..start], Tool.Pipe(wav, "receive", "-").Fails(1).Output);
        Assert.Equal([.. First[..start], .. First[end..], .. Other], Tool.Pipe(wav, "receive", "-", "--keep-going").Fails(1).Output);
    }

    [Fact]
    public void A_failed_run_harms_neither_the_old_file_nor_an_older_partial_one()
    {
        _folder.Write("out", "old"u8);
        _folder.Write("out.partial", "older"u8);

        Tool.Pipe(new float[Second].Wav(), "receive", "-", "-o", _folder["out"]).Fails(1);
        Tool.Pipe("no WAV file at all"u8.ToArray(), "receive", "-", "-o", _folder["out"]).Fails(2);
        Assert.Equal(["old"u8.ToArray(), "older"u8.ToArray()], Contents("out", "out.partial"));

        Tool.Pipe(Damaged.Value.Wav(), "receive", "-", "-o", _folder["out"]).Fails(1);
        byte[][] files = Contents("out", "out.partial", "out.partial.1");
        Assert.Equal(["old"u8.ToArray(), First[..100], "older"u8.ToArray()], [files[0], files[1][..100], files[2]]);
    }

    [Fact]
    public void A_verified_transmission_does_not_replace_a_file_when_a_later_one_fails()
    {
        _folder.Write("out", "old"u8);
        Tool.Pipe(((float[])[.. Of(Other), .. Damaged.Value]).Wav(), "receive", "-", "-o", _folder["out"]).Fails(1);
        Assert.Equal(["old"u8.ToArray(), Other], Contents("out", "out.1", "out.2.partial")[..2]);
    }

    [Fact]
    public void A_link_to_a_file_and_a_device_are_written_through()
    {
        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs Unix links and devices.");
        File.CreateSymbolicLink(_folder["link"], _folder.Write("target", "old"u8));
        File.CreateSymbolicLink(_folder["null"], "/dev/null");

        Tool.Pipe(Whole.Value.Wav(), "receive", "-", "-o", _folder["link"]).Succeeds();
        Assert.Null(Tool.Pipe(Damaged.Value.Wav(), "receive", "-", "-o", _folder["null"], "--json").Json
            .GetProperty("transmissions")[0].GetProperty("file").GetString());

        Assert.Equal([First, [], First], Contents("link", "null", "target"));
        Assert.NotNull(new FileInfo(_folder["link"]).LinkTarget);
    }

    [Fact]
    public void An_offset_from_the_wire_cannot_demand_a_huge_file()
    {
        byte[] packet = new byte[30];
        new PlcModem.Waveform.Packets.TransferHeader(PlcModem.Waveform.Packets.PacketKind.LastData, 1, 1L << 40).Write(packet);
        var samples = new System.Buffers.ArrayBufferWriter<float>();
        new PlcModem.Tx.Transmitter(ProfileFile.Load("default")).SendLast(packet, samples);

        Assert.Contains("not kept", Tool.Pipe(samples.WrittenSpan.ToArray().Wav(), "receive", "-", "-o", _folder["out"]).Fails(1).Error);
        Assert.Empty(_folder.Names);
    }

    [Fact]
    public void A_full_disk_is_one_line()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs /dev/full.");
        Tool.Pipe(Whole.Value.Wav(), "receive", "-", "-o", "/dev/full").Fails(2, "disk is full");
        Tool.Pipe(First, "send", "-o", "/dev/full").Fails(2, "No space");
    }

    [Theory]
    [InlineData("send", "-o", "-")]
    [InlineData("receive")]
    public void A_closed_pipe_is_one_line(string command, params string[] options)
    {
        using Process process = Process.Start(Tool.StartInfo([command, _folder.Write("a.wav", Whole.Value.Wav()), .. options]))!;
        process.StandardOutput.Close();
        string error = process.StandardError.ReadToEnd();
        process.WaitForExit();
        Assert.Single(new ToolResult(process.ExitCode, [], error).Fails(2, "pipe").ErrorLines);
    }

    [Fact]
    public void A_typed_line_comes_out_before_the_next_and_a_stopped_sender_is_not_taken_for_a_finished_one()
    {
        using var sender = ToolProcess.Start("send", "-o", "-");
        using var receiver = ToolProcess.Start("receive", "-");
        int relayed = 0;
        bool Relay(string expected)
        {
            byte[] signal = sender.Output;
            receiver.Input.Write(signal.AsSpan(relayed));
            receiver.Input.Flush();
            relayed = signal.Length;
            return System.Text.Encoding.UTF8.GetString(receiver.Output) == expected;
        }

        foreach (string text in (string[])["one\n", "one\ntwo\n"])
        {
            sender.Input.Write(System.Text.Encoding.UTF8.GetBytes(text[^4..]));
            sender.Input.Flush();
            receiver.WaitUntil(() => Relay(text), "the line comes out");
        }

        Assert.SkipWhen(OperatingSystem.IsWindows(), "Needs signals.");
        sender.Signal("TERM");
        sender.WaitForExit().Fails(1, "Interrupted after 8 bytes");
        receiver.Signal("TERM");
        Assert.Contains("Missing bytes: 8 to the end", receiver.WaitForExit().Fails(1, "Interrupted").Error);
    }

    [Fact]
    public void Ctrl_C_keeps_what_was_received_and_recorded_and_prints_the_report()
    {
        using var interrupt = new CancellationTokenSource();
        string wav = _folder.Write("a.wav", Of(Payload(200_000)).Wav());
        var watcher = new Thread(() =>
        {
            for (int i = 0; i < 3000 && new FileInfo(_folder["out.partial"]) is not { Exists: true, Length: > 0 }; i++)
            {
                Thread.Sleep(10);
            }

            interrupt.Cancel();
        });
        watcher.Start();

        ToolResult result = Tool.Run(
            Stream.Null, ["receive", wav, "-o", _folder["out"], "--realtime", "--record", _folder["heard.wav"], "--json"], interrupt.Token);
        watcher.Join();

        byte[] kept = File.ReadAllBytes(_folder["out.partial"]);
        Assert.Equal(Payload(200_000)[..kept.Length], kept);
        Assert.Equal(kept.Length, result.Fails(1, "Interrupted").Json.GetProperty("bytes").GetInt32());
        Assert.Equal(kept, Tool.Run("receive", _folder["heard.wav"]).Fails(1, "cut short").Output[..kept.Length]);
    }

    [Fact]
    public void An_interrupted_send_leaves_the_old_file()
    {
        Tool.Run(new MemoryStream(First), ["send", "-o", _folder.Write("a.wav", "old"u8)], new CancellationToken(canceled: true)).Fails(1);
        Assert.Equal(["old"u8.ToArray()], Contents("a.wav"));
    }

    [Fact]
    public void Raw_samples_at_another_rate_come_back_and_a_forgotten_rate_is_named()
    {
        byte[] samples = Tool.Pipe(First, "send", "-o", "-", "--raw", "s24be", "--rate", "44100").Succeeds().Output;
        Assert.Equal(First, Tool.Pipe(samples, "receive", "-", "--raw", "s24be", "--rate", "44100").Succeeds().Output);
        Tool.Pipe(samples, "receive", "-", "--raw", "s24be").Fails(1, "Clock offset", "44100 Hz");
    }

    public static TheoryData<string, int, int, string> MoreRawLayouts => FullTests.IsOn
        ? [("s16be", 48_000, 1, "s16le"), ("s16le", 48_000, 2, "s16le"), ("s24le", 48_000, 2, "f32le")]
        : [];

    [Theory]
    [InlineData("s16le", 48_000, 1, "s16be")]
    [InlineData("f32le", 44_100, 2, "S16_LE")]
    [MemberData(nameof(MoreRawLayouts))]
    public void Raw_samples_in_another_layout_are_told_which(string format, int rateHz, int channels, string guess)
    {
        using var raw = new MemoryStream();
        using (var writer = CaptureWriter.Create(raw, "x", Second, new() { RawFormat = format, RateHz = rateHz, Channels = channels }))
        {
            float[] heard = ((float[])[.. new float[4 * Second], .. Whole.Value]).WithNoise(-70);
            writer.Write([.. heard.SelectMany(sample => new[] { 0, sample }[^channels..])], TestContext.Current.CancellationToken);
        }

        Tool.Pipe(raw.ToArray(), "receive", "-", "--raw", guess).Fails(1, $"--raw {format} --rate {rateHz} --channels {channels}.");
    }

    [Theory]
    [InlineData("stereo", 2, 48_000)]
    [InlineData("cenelec-a", 1, 192_000)]
    public void A_signal_has_its_profiles_rate_and_channels_and_so_has_its_recording(string profile, int channels, int rateHz)
    {
        Tool.Pipe(First, "send", "-o", _folder["a.wav"], "-p", profile, "--lead-in", "50").Succeeds();
        Assert.Equal(First, Tool.Run("receive", _folder["a.wav"], "--record", _folder["b.wav"]).Succeeds().Output);

        using var reader = new NAudio.Wave.WaveFileReader(_folder["a.wav"]);
        Assert.Equal((channels, rateHz), (reader.WaveFormat.Channels, reader.WaveFormat.SampleRate));
        Assert.Equal(File.ReadAllBytes(_folder["a.wav"]), File.ReadAllBytes(_folder["b.wav"]));
    }

    [Fact]
    public void A_failure_is_diagnosed_on_the_channel_that_has_the_sound() => Tool
        .Pipe(WavBuilder.OfFloats(Second, new float[Second], new float[Second].WithNoise(-30)), "receive", "-").Fails(1, "-30 dBFS");

    [Fact]
    public void Raw_noise_is_not_blamed_on_its_layout() =>
        Tool.Pipe(new float[Second / 10].WithNoise(-30).Wav()[44..], "receive", "-", "--raw", "f32le").Fails(1, "No signal found");

    [Fact]
    public void A_lead_in_is_sound_in_the_band_and_any_of_it_may_be_swallowed()
    {
        float[] signal = Of(Other, "--lead-in", "500", "-p", "voice");
        float[] leadIn = signal[..(Second / 2)];
        double[] power = FftSharp.FFT.Magnitude(FftSharp.FFT.Forward(
            new FftSharp.Windows.Hanning().Apply([.. leadIn[..16_384].Select(sample => (double)sample)])));

        Assert.Equal(Of(Other, "-p", "voice"), signal[(Second / 2)..]);
        Assert.All(leadIn.Chunk(Second / 50), piece => Assert.InRange(Math.Sqrt(piece.Average(sample => sample * sample)), 0.1, 0.3));
        Assert.InRange(power[(3600 * 16_384 / Second)..].Max() / power.Max(), 0, 1e-3);
        Assert.All([0, Second / 3, Second / 2], lost =>
            Assert.Equal(Other, Tool.Pipe(signal[lost..].Wav(), "receive", "-").Succeeds().Output));
    }

    [Fact]
    public void A_listener_that_starts_in_the_parity_of_an_earlier_transmission_waits_for_the_next()
    {
        // The listener must meet a header inside the parity, or it would hear nothing of that transmission.
        float[] earlier = Of(First, "--redundancy", "50", "--set", "header_interval_s=0.25");
        byte[] wav = ((float[])[.. earlier[(earlier.Length * 4 / 5)..], .. new float[Second], .. Of(Other)]).Wav();

        ToolResult result = Tool.Run(new TricklingPipe(wav, 4096), ["receive", "-"], TestContext.Current.CancellationToken);

        Assert.Equal(Other, result.Succeeds().Output);
        Assert.Contains("earlier transmission", result.Error);
    }

    [Fact]
    public void A_timeout_ends_the_wait_for_another_transmission()
    {
        byte[] wav = ((float[])[.. Whole.Value, .. new float[3 * Second], .. Of(Other)]).Wav();
        Assert.Equal(First, Tool.Pipe(wav, "receive", "-", "--timeout", "2").Succeeds().Output);
    }

    [Theory]
    [InlineData("--detector", "pmt")]
    [InlineData("--impulses", "Blank")]
    public void The_receivers_own_choices_decode_too(string option, string choice) =>
        Assert.Equal(First, Tool.Pipe(Whole.Value.Wav(), "receive", "-", option, choice).Succeeds().Output);

    [Fact]
    public void Threads_give_every_frame_once_even_where_a_burst_outlasts_a_segment()
    {
        byte[] data = Payload(480_000);
        string wav = _folder["a.wav"];
        JsonElement sent = Tool.Pipe(data, "send", "-o", wav, "--set", "header_interval_s=40", "--json").Succeeds().Json;

        JsonElement heard = Tool.Run("receive", wav, "-o", _folder["out"], "--threads", "3", "--json").Succeeds().Json;

        Assert.Equal(4, heard.GetProperty("stages").GetArrayLength());
        Assert.Equal(sent.GetProperty("frames_sent").GetInt32(), heard.GetProperty("frames_received").GetInt32());
        Assert.Equal(data, File.ReadAllBytes(_folder["out"]));
    }

    [Theory]
    [InlineData("cannot read", "send", "{}/nothing", "-o", "{}/a.wav")]
    [InlineData("named twice", "send", "{}/in", "-o", "{}/./in")]
    [InlineData("cannot hold", "send", "{}/in", "-o", "{}/a.wav", "--rate", "8000")]
    [InlineData("cannot hold", "send", "{}/in", "-o", "{}/a.wav", "--rate", "96000", "-p", "cenelec-a")]
    [InlineData("must be odd", "send", "{}/in", "-o", "{}/a.wav", "--set", "pts.phases=4")]
    [InlineData("from 0 to 200", "send", "{}/in", "-o", "{}/a.wav", "--redundancy", "201%")]
    [InlineData("together", "send", "{}/in", "-o", "{}/a.wav", "--device", "1")]
    [InlineData("standard output", "send", "{}/in", "-o", "-", "--json")]
    [InlineData("add -o FILE", "receive", "{}/in", "--json")]
    [InlineData("named twice", "receive", "{}/in", "-o", "{}/in")]
    [InlineData("folder does not exist", "receive", "{}/in", "-o", "{}/no/out")]
    [InlineData("cannot make the folder", "receive", "-", "-o", "{}/in/got/")]
    [InlineData("not a WAV file", "receive", "{}/in", "-o", "{}/got/")]
    [InlineData("two inputs", "receive", "{}/in", "--device", "1")]
    [InlineData("one of mt, pmt", "receive", "{}/in", "--detector", "best")]
    public void Bad_usage_is_one_line_and_leaves_nothing_behind(string words, params string[] arguments)
    {
        _folder.Write("in", Other);
        ToolResult result = Tool.Run([.. arguments.Select(word => word.Replace("{}", _folder.Root, StringComparison.Ordinal))]);
        Assert.Single(result.Fails(2, words).ErrorLines);
        Assert.Equal([Other], Contents("in"));
    }

    /// <summary>The folder must hold just these files.</summary>
    private byte[][] Contents(params string[] names)
    {
        Assert.Equal(names, _folder.Names);
        return [.. names.Select(name => File.ReadAllBytes(_folder[name]))];
    }
}
