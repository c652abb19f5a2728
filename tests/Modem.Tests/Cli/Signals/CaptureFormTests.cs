using System.Diagnostics;
using System.Runtime.InteropServices;
using NAudio.Codecs;
using NAudio.Dsp;
using PlcModem.Tests.Core.Captures;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Cli.Signals;

/// <summary>One transmission, saved and mishandled as people really do, by other code than the product's.</summary>
public sealed class CaptureFormTests
{
    private static readonly byte[] Payload = [.. Enumerable.Range(0, 2000).Select(i => (byte)(i * i >> 3))];

    private static readonly Dictionary<string, (string Profile, Func<double[], byte[]> Save)> Forms = new()
    {
        ["44.1 kHz"] = ("default", x => new WavBuilder(RateHz: 44_100).Of(Resampled(x, 44_100))),
        ["96 kHz, 24-bit"] = ("default", x => new WavBuilder(1, 3, 1, 96_000) { IsExtensible = true }.Of(Resampled(x, 96_000))),
        ["64-bit float"] = ("default", new WavBuilder(3, 8).Of),
        ["8-bit"] = ("default", new WavBuilder(Bytes: 1).Of),
        ["big-endian"] = ("default", new WavBuilder { Signature = "RIFX" }.Of),
        ["RF64"] = ("default", new WavBuilder { Signature = "RF64" }.Of),
        ["right channel only"] = ("default", x => new WavBuilder(Channels: 2).Of(x.SelectMany(s => new[] { 0, s }))),
        ["antiphase"] = ("default", x => new WavBuilder(Channels: 2).Of(x.SelectMany(s => new[] { s, -s }))),
        ["louder hum on the left"] =
            ("default", x => new WavBuilder(Channels: 2).Of(x.SelectMany((s, i) => new[] { 0.9 * Math.Sin(i / 150.0), s / 10 }))),
        ["inverted"] = ("default", x => new WavBuilder().Of(x.Select(s => -s))),
        ["40 dB down"] = ("default", x => new WavBuilder().Of(x.Select(s => s / 100))),
        ["floats on a 16-bit scale"] = ("default", x => new WavBuilder(3, 4).Of(x.Select(s => s * 32768))),
        ["floats with NaNs"] = ("default", x => new WavBuilder(3, 4).Of(x.Select((s, i) => i % 5000 == 99 ? double.NaN : s))),
        ["DC offset"] = ("default", x => new WavBuilder().Of(x.Select(s => s / 4 + 0.3))),
        ["treble cut"] = ("default", x => new WavBuilder().Of(x.Zip(x.Prepend(0), (s, before) => 0.6 * s + 0.4 * before))),
        ["clock 300 ppm fast"] = ("default", x => new WavBuilder().Of(Resampled(x, 48_000 / 1.0003))),
        ["a minute of silence first"] =
            ("default", x => new WavBuilder().Around([.. new byte[60 * 96_000], .. new WavBuilder().Of(x)[44..]])),
        ["length unknown"] = ("default", new WavBuilder { DeclaredBytes = uint.MaxValue }.Of),
        ["header never finished"] = ("default", new WavBuilder { DeclaredBytes = 0 }.Of),
        ["overdriven"] = ("robust", x => new WavBuilder().Of(x.Select(s => Math.Clamp(3.2 * s, -1, 0.9999)))),
        ["telephone mu-law"] = ("voice", x => new WavBuilder(7, 1, 1, 8000).Around(
            [.. Resampled(x, 8000).Select(s => MuLawEncoder.LinearToMuLawSample((short)(s * 20_000)))])),
    };

    public static TheoryData<string> Names => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void Each_form_decodes_exactly_from_a_pipe_in_small_writes(string name)
    {
        (string profile, Func<double[], byte[]> save) = Forms[name];
        byte[] sent = Tool.Pipe(Payload, "send", "-", "-o", "-", "--raw", "f64le", "--profile", profile).Succeeds().Output;
        using var pipe = new TricklingPipe(save(MemoryMarshal.Cast<byte, double>(sent).ToArray()), name.Contains("minute") ? 9973 : 37);

        Assert.Equal(Payload, Tool.Run(pipe, ["receive", "-"], TestContext.Current.CancellationToken).Succeeds().Output);
    }

    [Theory]
    [InlineData("a.mp3", "128k", "an MP3 file")]
    [InlineData("a.opus", "96k", "an Ogg file")]
    public void A_lossy_file_opens_but_from_a_pipe_it_is_refused_with_a_command(string name, string bitRate, string kind)
    {
        using var folder = new TempFolder();
        Tool.Pipe(Payload, "send", "-", "-o", folder["sent.wav"], "--profile", "robust").Succeeds();
        Ffmpeg("-i", folder["sent.wav"], "-b:a", bitRate, folder[name]);

        Assert.Equal(Payload, Tool.Run("receive", folder[name]).Succeeds().Output);
        Tool.Pipe(File.ReadAllBytes(folder[name]), "receive", "-").Fails(2, kind, "ffmpeg -i ");
    }

    private static void Ffmpeg(params string[] arguments)
    {
        using var ffmpeg = new ToolProcess(new ProcessStartInfo(Prerequisite.Program("ffmpeg"), arguments));
        ffmpeg.WaitForExit().Succeeds();
    }

    private static double[] Resampled(double[] samples, double rateHz)
    {
        const int Taps = 256;
        var resampler = new WdlResampler();
        resampler.SetMode(true, 0, true, Taps, Taps);
        resampler.SetFeedMode(true);
        resampler.SetRates(48_000, rateHz);
        float[] input = [.. new float[Taps], .. samples.Select(sample => (float)(0.7 * sample)), .. new float[2 * Taps]];
        resampler.ResamplePrepare(input.Length, 1, out Span<float> room);
        input.CopyTo(room);
        float[] output = new float[(int)(input.Length * rateHz / 48_000)];
        return [.. output.Take(resampler.ResampleOut(output, input.Length, output.Length, 1)).Select(sample => (double)sample)];
    }
}
