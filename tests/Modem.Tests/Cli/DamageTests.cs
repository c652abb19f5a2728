using System.Runtime.InteropServices;
using System.Text.Json;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Cli;

public class DamageTests
{
    private static readonly byte[] Data = Payload(36_000);
    private static readonly Lazy<float[]> Signal = new(() => Of(Data));

    private static readonly Dictionary<string, Func<float[], int, float[]>> Mishaps = new()
    {
        ["dropout"] = (x, at) => x.Muted(at, Second / 4),
        ["lost samples"] = (x, at) => x.Spliced(at, 1000, []),
        ["one lost sample"] = (x, at) => x.Spliced(at, 1, []),
        ["inserted samples"] = (x, at) => x.Spliced(at, 0, new float[700]),
        ["repeated buffer"] = (x, at) => x.Spliced(at, 0, x[Math.Max(at - 4096, 0)..at]),
        ["click"] = (x, at) => x.Spliced(at, 400, new float[400].WithNoise(0)),
        ["gain step"] = (x, at) => x.Spliced(at, x.Length, x[at..].Each(sample => sample / 4)),
        ["late start"] = (x, at) => x[at..],
    };

    public static TheoryData<string> MishapNames => [.. Mishaps.Keys];

    [Theory]
    [MemberData(nameof(MishapNames))]
    public void The_receiver_is_back_within_2_s_and_keeps_the_good_bytes_at_their_offsets(string mishap)
    {
        double bytesPerSample = (double)Data.Length / Signal.Value.Length;
        foreach (int at in (int[])[70_000, 90_000, 110_000])
        {
            using var folder = new TempFolder();
            ToolResult result =
                Tool.Pipe(Mishaps[mishap](Signal.Value, at).WithNoise(-50).Wav(), "receive", "-", "-o", folder["out"], "--json");

            JsonElement transmission = Assert.Single(result.Json.GetProperty("transmissions").EnumerateArray());
            byte[] expected = [.. Data];
            foreach (JsonElement gap in transmission.GetProperty("missing").EnumerateArray())
            {
                (int start, int end) = (gap.GetProperty("start").GetInt32(), gap.GetProperty("end").GetInt32());
                Assert.InRange(end / bytesPerSample, 0, at + (mishap == "dropout" ? Second / 4 : 0) + (2 * Second));
                Assert.Contains($"{start}-{end - 1}", result.Error);
                expected.AsSpan(start..end).Clear();
            }

            bool isWhole = expected.AsSpan().SequenceEqual(Data);
            Assert.Equal(isWhole ? 0 : 1, result.ExitCode);
            Assert.Equal([isWhole ? "out" : "out.partial"], folder.Names);
            Assert.Equal(expected, File.ReadAllBytes(folder[folder.Names[0]]));
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void With_20_percent_redundancy_30_s_survive_three_dropouts_of_1_s(bool losesSamples)
    {
        byte[] data = Payload(130_000);
        float[] signal = Of(data, "--redundancy", "20");
        data = Payload((int)(data.Length * 30.0 * Second / signal.Length));
        signal = Of(data, "--redundancy", "20").WithNoise(-50);
        for (int seed = 0; seed < (FullTests.IsOn ? 50 : 2); seed++)
        {
            // The first case takes the very first and last frames.
            var random = new Random(seed);
            int[] starts = seed == 0
                ? [0, 15 * Second, signal.Length - Second]
                : [.. Enumerable.Range(0, 3).Select(_ => random.Next(signal.Length - Second))];
            float[] heard =
                starts.OrderDescending().Aggregate(signal, (x, at) => losesSamples ? x.Spliced(at, Second, []) : x.Muted(at, Second));

            ToolResult result = Tool.Pipe(heard.Wav(), "receive", "-");
            Assert.True(result.ExitCode == 0 && result.Output.AsSpan().SequenceEqual(data), $"Seed {seed}: {result.Error}");
        }
    }

    [Fact]
    public void A_cut_of_up_to_two_thirds_of_the_parity_is_mended_wherever_it_falls()
    {
        int transmissions = FullTests.IsOn ? 24 : 4, cuts = FullTests.IsOn ? 10 : 4;
        double maxBytes = FullTests.IsOn ? 1e6 : 3e4;
        List<string> failures = [];
        for (int seed = 0; seed < transmissions; seed++)
        {
            using var folder = new TempFolder();
            var random = new Random(seed);
            byte[] data = Payload((int)Math.Round(2000 * Math.Pow(maxBytes / 2000, seed / (transmissions - 1.0))), seed);
            string[] send = ["send", folder.Write("in", data), "-o", folder["raw"], "--raw", "f32le", "--json"];
            JsonElement sent = Tool.Run([.. send, "--redundancy", $"{random.Next(10, 101)}"]).Succeeds().Json;
            float[] signal = MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(folder["raw"])).ToArray().WithNoise(-50, (ulong)seed);

            // The parity's length is its bytes at the rate of the frames, without the headers.
            var layout = new FrameLayout(ProfileFile.Load("default"));
            int longest = (int)(2.0 / 3 * sent.GetProperty("parity_bytes").GetInt32() / layout.PacketBytes * layout.FrameSamples);
            for (int cut = 0; cut < cuts; cut++)
            {
                // The first cuts take the very start, the very end, and as much as is allowed from the middle.
                int count = cut < 3 ? longest : random.Next(1, longest);
                int start = cut == 0 ? 0 : cut == 1 ? signal.Length - count : random.Next(signal.Length - count);
                float[] heard = random.Next(2) == 0 ? signal.Spliced(start, count, []) : signal.Muted(start, count);

                ToolResult result = Tool.Pipe(heard.Wav(), "receive", "-");
                if (result.ExitCode != 0 || !result.Output.AsSpan().SequenceEqual(data))
                {
                    failures.Add($"Seed {seed}, {count} samples at {start} of {signal.Length}, leaving {heard.Length}: {result.Error}");
                }
            }
        }

        Assert.True(failures.Count == 0, string.Concat(failures));
    }

    [Theory]
    [InlineData(10)]
    [InlineData(30)]
    public void Parity_costs_about_what_was_asked(int percent) =>
        Assert.InRange(100.0 * Of(Data, "--redundancy", $"{percent}").Length / Signal.Value.Length - 100, percent, percent + 10);

    [Theory]
    [InlineData(32, "header_interval_s=10")]
    [InlineData(150_000, "header_interval_s=60")]
    public void With_parity_the_first_header_may_be_missed(int bytes, string setting)
    {
        float[] signal = Of(Payload(bytes), "--redundancy", "5", "--set", setting);
        Assert.Equal(Payload(bytes), Tool.Pipe(signal[(Second / 25)..].Wav(), "receive", "-").Succeeds().Output);
    }

    [Fact]
    public void Noise_gives_no_data()
    {
        for (ulong minute = 0; minute < (FullTests.IsOn ? 60u : 1u); minute++)
        {
            float[] noise = new float[60 * Second].WithNoise(-10 - (double)(minute % 5 * 10), minute);
            Assert.Empty(Tool.Pipe(noise.Wav(), "receive", "-", "--keep-going").Fails(1, "No signal found in 60.0 s").Output);
        }
    }

    [Fact]
    public void No_damaged_capture_crashes_or_passes_wrong_bytes_as_right()
    {
        byte[] data = Payload(3000);
        float[][] signals =
            [Of(data), Of(data, "--redundancy", "40"), Of(data, "--profile", "lowlatency"), Of(data, "--profile", "shaped")];
        int runs = FullTests.IsOn ? 1000 : 60, whole = 0;
        for (int seed = 0; seed < runs; seed++)
        {
            var random = new Random(seed);
            float[] heard = signals[seed % signals.Length];
            for (int count = random.Next(4); count > 0 && heard.Length > 0; count--)
            {
                heard = Mishaps.Values.ElementAt(random.Next(Mishaps.Count))(heard, random.Next(heard.Length));
            }

            double drive = random.Next(4) == 0 ? 1 + random.NextDouble() : 1;
            byte[] wav = heard.WithNoise(-random.Next(22, 70), (ulong)seed).Each(sample => Math.Clamp(sample * drive, -1, 1)).Wav();
            for (int flips = random.Next(3) == 0 ? random.Next(20) : 0; flips > 0; flips--)
            {
                wav[random.Next(random.Next(8) == 0 ? 44 : wav.Length)] = (byte)random.Next(256);
            }

            ToolResult result = Tool.Pipe(random.Next(8) == 0 ? wav[..random.Next(wav.Length)] : wav, "receive", "-");

            Assert.True(data.AsSpan().StartsWith(result.Output), $"Seed {seed} gave wrong bytes.");
            Assert.False(result.Error.Contains("Internal error", StringComparison.Ordinal), $"Seed {seed}: {result.Error}");
            Assert.True(result.ExitCode != 0 || result.Output.Length == data.Length, $"Seed {seed} passed a part as the whole.");
            whole += result.ExitCode == 0 ? 1 : 0;
        }

        Assert.InRange(whole, runs / 10, runs * 9 / 10);
    }
}
