using System.Diagnostics;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Cli.Signals;

/// <summary>Calls through the real codecs of sox and ffmpeg.</summary>
public sealed class SpeechCodecTests : IDisposable
{
    private const string LowRateCodec = "AMR 6.7";

    /// <summary>Each codec's program, its file's name and the options that make that file.</summary>
    private static readonly Dictionary<string, (string Program, string File, string Options)> Codecs = new()
    {
        ["GSM full rate"] = ("sox", "call.gsm", "-r 8000"),
        ["AMR 12.2"] = ("sox", "call.amr-nb", "-r 8000 -C 7"),
        [LowRateCodec] = ("sox", "call.amr-nb", "-r 8000 -C 3"),
        ["G.711"] = ("sox", "call.wav", "-r 8000 -e a-law"),
        ["G.722"] = ("ffmpeg", "call.g722", "-ar 16000"),
        ["Opus 16k"] = ("ffmpeg", "call.opus", "-application voip -b:a 16k"),
        ["Opus 24k"] = ("ffmpeg", "call.opus", "-application voip -b:a 24k"),
    };

    private readonly TempFolder _folder = new();

    public static TheoryData<string> Names => [.. Codecs.Keys.Where(name => name != LowRateCodec)];

    public void Dispose() => _folder.Dispose();

    [Theory]
    [MemberData(nameof(Names))]
    public void Phone_carries_1_kbit_a_second(string codec)
    {
        for (int seed = 0; seed < (FullTests.IsOn ? 20 : 1); seed++)
        {
            byte[] data = Recording.Payload(1500, seed);
            float[] sent = Recording.Of(data, "--profile", "phone");

            Assert.InRange(8.0 * data.Length * Recording.Second / sent.Length, 1000, 2000);
            Assert.Equal(data, Tool.Run("receive", Call(codec, sent, seed)).Succeeds().Output);
        }
    }

    [Fact]
    public void Where_phone_fails_the_settings_that_it_names_pass()
    {
        const string Settings = "--set band=250-1750 --set coding.rate=1/6";
        Tool.Run("receive", Call(LowRateCodec, Recording.Of(Recording.Payload(500), "--profile", "phone"), 0)).Fails(1, Settings);
        for (int seed = 0; seed < (FullTests.IsOn ? 20 : 1); seed++)
        {
            byte[] data = Recording.Payload(150, seed);
            float[] sent = Recording.Of(data, ["--profile", "phone", .. Settings.Split(' ')]);

            Assert.Equal(data, Tool.Run("receive", Call(LowRateCodec, sent, seed)).Succeeds().Output);
        }
    }

    [Theory]
    [InlineData("GSM full rate")]
    [InlineData("AMR 12.2")]
    [InlineData("Opus 16k")]
    public void Voice_fails_and_is_told_of_phone(string codec)
    {
        float[] sent = Recording.Of(Recording.Payload(3000), "--profile", "voice");

        ToolResult result = Tool.Run("receive", Call(codec, sent, 0)).Fails(1, "--profile phone");
        Assert.DoesNotContain("--profile voice", result.Error);
    }

    private static void Run(string program, params string[] arguments) =>
        ToolProcess.Run(new ProcessStartInfo(Prerequisite.Program(program), arguments)).Succeeds();

    /// <returns>The file of what the far end hears. The seed moves the signal against the codec's frames.</returns>
    private string Call(string codec, float[] sent, int seed)
    {
        (string program, string name, string options) = Codecs[codec];
        float[] padded = [.. new float[15_000 + 211 * seed], .. sent.Each(sample => sample / 2), .. new float[15_000]];
        (string said, string coded, string heard) = (_folder.Write("said.wav", padded.Wav()), _folder[name], _folder["heard.wav"]);

        // With -R, sox dithers the same way in every run.
        string[] start = program == "sox" ? ["-R"] : ["-v", "error", "-y", "-i"];
        Run(program, [.. start, said, .. options.Split(' '), coded]);
        Run(program, [.. start, coded, .. program == "sox" ? (string[])["-e", "signed", "-b", "16"] : [], heard]);
        return heard;
    }
}
