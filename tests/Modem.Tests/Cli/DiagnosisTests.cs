using System.Buffers;
using System.Globalization;
using System.Text.RegularExpressions;
using PlcModem.Tests.Core.Captures;
using PlcModem.TwoWay.Reliable;
using PlcModem.Tx;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Cli;

public class DiagnosisTests
{
    private static readonly Lazy<float[]> Lazy = new(() => Of(Payload(30_000)));

    private static float[] Signal => Lazy.Value;

    private static double SignalDbfs => 10 * Math.Log10(Signal.Average(sample => sample * sample));

    [Fact]
    public void Silence() => Diagnose(new float[Second].Wav(), "no_signal", "digital silence");

    [Fact]
    public void A_file_too_short_for_anything() => Diagnose(new float[5].Wav(), "no_signal", "shorter than any transmission");

    [Fact]
    public void A_tone() =>
        Diagnose(Enumerable.Range(0, Second).Select(i => MathF.Sin(i * 0.1f) / 2).ToArray().Wav(), "no_signal", "-9 dBFS", "tone");

    [Fact]
    public void An_unplugged_input() => Diagnose(new float[Second].WithNoise(-85).Wav(), "too_quiet", "-85 dBFS");

    [Fact]
    public void A_signal_lost_in_the_last_bits() =>
        Diagnose(new WavBuilder().Of(Signal.Select(sample => sample / 10_000.0)), "too_quiet", "Too quiet", "the SNR is");

    [Theory]
    [InlineData(1)]
    [InlineData(0.1)]
    public void Clipping_before_or_after_the_volume_control(double volume) =>
        Diagnose(Signal.Each(sample => Math.Clamp(sample * 6, -1, 1) * volume).Wav(), "clipped", "% of the samples");

    [Theory]
    [InlineData(6)]
    [InlineData(12)]
    public void Noise_is_measured_to_2_dB(double snrDb)
    {
        string message = Diagnose(Signal.WithNoise(SignalDbfs - snrDb).Wav(), "low_snr", "the profile needs");

        // The signal fills about five eighths of the spectrum, so its tones stand 2 dB higher.
        Assert.InRange(Figure(message, "the SNR is (\\S+) dB"), snrDb, snrDb + 4);
    }

    [Fact]
    public void A_low_pass_filter()
    {
        string message = Diagnose(Signal.Resampled(0.5).Resampled(2).WithNoise(-50).Wav(), "band_missing");
        Assert.InRange(Figure(message, "from (\\S+) kHz"), 10.8, 13);
    }

    [Fact]
    public void A_sample_rate_that_cannot_hold_the_band() => Diagnose(Signal.Resampled(0.5).Wav(24_000), "rate_too_low", "ends at 12 kHz");

    [Fact]
    public void A_wide_profile_on_a_telephone_line() =>
        Diagnose(Of(Payload(4000), "--profile", "robust").Resampled(1 / 6.0).Resampled(6).Wav(), "band_missing", "--profile phone");

    [Fact]
    public void A_sample_rate_that_cannot_hold_even_the_header() =>
        Diagnose(Signal[..Second].Resampled(1 / 6.0).Wav(8000), "rate_too_low", "8 kHz", "too low a sample rate");

    [Fact]
    public void A_wide_signal_recorded_at_48_kHz()
    {
        float[] wide = Of(Payload(3000), "--set", "sample_rate_hz=96000", "--set", "band=1000-40000");
        Diagnose(wide.Resampled(0.5).Wav(), "rate_too_low", "reaches 40 kHz", "Record at 96 kHz");
    }

    [Theory]
    [InlineData(1, 0.5, 0.5)]
    [InlineData(2, 0.5, 0.5)]
    [InlineData(2, 1, 0)]
    [InlineData(2, 0, 1)]
    public void A_stereo_signal_mixed_down_or_with_a_dead_channel(int channels, double left, double right)
    {
        bool isMixed = left * right > 0;
        IEnumerable<double> heard = Of(Payload(20_000), "--profile", "stereo").Chunk(2).SelectMany(pair =>
            isMixed ? Enumerable.Repeat(left * pair[0] + right * pair[1], channels) : [left * pair[0], right * pair[1]]);
        float[] noisy = heard.Select(sample => (float)sample).ToArray().WithNoise(-70);
        Diagnose(new WavBuilder(Channels: channels).Of(noisy.Select(sample => (double)sample)), "mono_path", "two channels");
    }

    public static TheoryData<string, string, string> Rooms => FullTests.IsOn
        ? [.. from profile in (string[])["default", "robust", "voice"]
              from room in ((string, string)[])[("across", "long_echoes"), ("seminar", "long_echoes"), ("walking", "movement")]
              where profile == "default" || room.Item1 != "walking"
              select (profile, room.Item1, room.Item2)]
        : [("robust", "across", "long_echoes"), ("voice", "seminar", "long_echoes")];

    [Theory]
    [MemberData(nameof(Rooms))]
    [InlineData("default", "handheld", "movement")]
    [InlineData("voice", "walking", "long_echoes")]
    [InlineData("default", "room", "long_echoes")]
    public void A_room_under_a_profile_for_still_lines(string profile, string line, string cause) =>
        Diagnose(Through(line, Of(Payload(profile == "default" ? 15_000 : 4000), "--profile", profile)), cause, "--profile air");

    [Fact]
    public void A_weak_line_is_neither_moving_nor_echoing() => Diagnose(Through("weak", Signal), "low_snr", "--profile message");

    [Fact]
    public void Air_in_too_much_noise_is_told_how_much_louder_to_be() =>
        Diagnose(Of(Payload(500), "--profile", "air").WithNoise(-1).Each(x => x / 8).Wav(), "low_snr", "aise the level by");

    [Theory]
    [InlineData("air", 3000)]
    [InlineData("default", 20_000)]
    public void Lost_samples_are_not_taken_for_movement(string profile, int bytes)
    {
        float[] signal = Of(Payload(bytes), "--profile", profile, "--redundancy", "0");
        Diagnose(signal.Spliced(2 * Second, 3, []).Spliced(Second, 20_000, []).WithNoise(-40).Wav(), "dropout");
    }

    [Fact]
    public void A_pipe_that_plays_too_slowly_is_told_how_to_have_that_undone() =>
        Diagnose(Of(Payload(2000), "--profile", "air").Resampled(1.006).Wav(), "clock_offset", "too slowly", "Keep the sound in a file");

    [Theory]
    [InlineData(3000)]
    [InlineData(-4000)]
    [InlineData(9000)]
    public void A_clock_far_off(double ppm)
    {
        string message = Diagnose(Signal.Resampled(1 + (ppm * 1e-6)).WithNoise(-50).Wav(), "clock_offset");
        Assert.InRange(Figure(message, "about (\\S+) ppm"), Math.Abs(ppm) * 0.7, Math.Abs(ppm) * 1.3);
    }

    [Fact]
    public void A_recording_stopped_too_soon() => Diagnose(Signal[..(2 * Second)].Wav(), "cut_short", "ends at 2.0 s");

    [Fact]
    public void A_recording_stopped_in_its_first_frame()
    {
        float[] bare = Recording.Of(Recording.Payload(3000));

        Diagnose(((float[])[.. new float[Second], .. bare[..10_000]]).Wav(), "cut_short");
    }

    [Fact]
    public void A_file_cut_in_copying() => Diagnose(Signal.Wav()[..(8 * Second)], "cut_short", "header promises");

    [Fact]
    public void A_late_start() => Diagnose(Signal[Second..].Wav(), "late_start");

    [Fact]
    public void A_dropout() =>
        Assert.InRange(Figure(Diagnose(Signal.Muted(2 * Second, 9000).WithNoise(-50).Wav(), "dropout"), "at (\\S+) s"), 1.8, 2);

    [Fact]
    public void A_newer_format()
    {
        var samples = new ArrayBufferWriter<float>();
        Profile profile = ProfileFile.Load("default");
        new HeaderModulator(HeaderBand.For(profile), new byte[8], 0.8f, version: 3).Write(new SymbolWriter(), samples);
        Diagnose(((float[])[.. samples.WrittenSpan, .. new float[Second]]).Wav(), "newer_format", "version 3");
    }

    [Fact]
    public void A_probe()
    {
        var samples = new ArrayBufferWriter<float>();
        Probe.Write(Probe.DefaultBand, Probe.MinSeconds, samples);
        Diagnose(samples.WrittenSpan.ToArray().Wav(), "other_signal", "plcmodem fit");
    }

    [Fact]
    public void A_link()
    {
        var samples = new ArrayBufferWriter<float>();
        byte[] packet = new byte[PacketHeader.Bytes + 10];
        new PacketHeader { From = 1 }.Write(packet);
        new Transmitter(ProfileFile.Load("default")).SendLast(packet, samples);
        Diagnose(samples.WrittenSpan.ToArray().Wav(), "other_signal", "plcmodem link");
    }

    private static byte[] Through(string line, float[] signal) => Tool.Pipe(signal.Wav(), "line", line, "-", "-").Succeeds().Output;

    private static double Figure(string message, string pattern) =>
        double.Parse(Regex.Match(message, pattern).Groups[1].Value, CultureInfo.InvariantCulture);

    private static string Diagnose(byte[] wav, string cause, params string[] words)
    {
        using var folder = new TempFolder();
        ToolResult result = Tool.Pipe(wav, "receive", "-", "-o", folder["out"], "--json");
        Assert.True(cause == result.Json.GetProperty("cause").GetString(), result.Error);
        Assert.DoesNotContain("out", folder.Names);
        return result.Fails(1, words).ErrorLines[^1];
    }
}
