using System.Globalization;
using PlcModem.Sweeps;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Lab;

public sealed class SweepTests : IDisposable
{
    private const string NoiseSweep = "sweep --profile shaped --line @mine.json --vary coding.mode=peak,average "
        + "--vary line.noise_db=-60,-26,10 --frames 6 --takes 2";

    private readonly LabFolder _lab = new();

    public SweepTests() => File.WriteAllText(_lab["mine.json"], """{ "clock_ppm": 30, "echo_ms": 1 }""");

    public void Dispose() => _lab.Dispose();

    [Fact]
    public void A_sweep_goes_from_no_losses_to_all_and_its_shards_merge_without_the_users_files()
    {
        Assert.Equal(0, _lab.Run($"{NoiseSweep} --out @whole"));
        Assert.All([1, 2, 3], i => Assert.Equal(0, _lab.Run($"{NoiseSweep} --shard {i}/3 --out @shards")));
        File.Delete(_lab["mine.json"]);

        Assert.Equal(0, _lab.Run("merge @shards --out @merged"));

        Assert.Equal(5, Directory.GetFiles(_lab["whole"]).Length);
        Assert.All(Directory.GetFiles(_lab["whole"]), file =>
            Assert.Equal(File.ReadAllBytes(file), File.ReadAllBytes(_lab[$"merged/{Path.GetFileName(file)}"])));
        Assert.Equal(0, Value("frame error rate, coding.mode=peak", -60));
        Assert.Equal(1, Value("frame error rate, coding.mode=average", 10));
        Assert.Equal(0, Value("bit error rate, coding.mode=average", -60));
        Assert.Equal(1, Value("frame error rate, coding.mode=peak", -26));
        Assert.InRange(Value("bit error rate, coding.mode=peak", -26), 0.03, 0.25);
        double steadyKbps = new FrameLayout(ProfileFile.Load("shaped")).PacketBitsPerSecond / 1000;
        Assert.InRange(Value("goodput (kbit/s), coding.mode=peak", -60), 0.6 * steadyKbps, steadyKbps);
    }

    [Fact]
    public void Shards_do_not_merge_if_the_line_file_changed_between_them()
    {
        _lab.Run("sweep --profile shaped --line @mine.json --frames 1 --takes 2 --shard 1/2 --out @shards");
        File.WriteAllText(_lab["mine.json"], """{ "clock_ppm": 31, "echo_ms": 1 }""");
        _lab.Run("sweep --profile shaped --line @mine.json --frames 1 --takes 2 --shard 2/2 --out @shards");

        Assert.Equal(2, _lab.Run("merge @shards --out @merged"));
        Assert.Contains("different runs", _lab.Error);
    }

    [Theory]
    [InlineData("k=0:0.3:0.1", "0|0.1|0.2|0.3")]
    [InlineData("k=-30:-35:2", "-30|-32|-34")]
    [InlineData("k=5:5:1", "5")]
    [InlineData("k=a, b,a", "a|b")]
    [InlineData("k=3,2;7,5", "3,2|7,5")]
    [InlineData(@"profile=C:\a.json,robust", @"C:\a.json|robust")]
    public void Ranges_and_lists_are_read(string text, string values) => Assert.Equal(values.Split('|'), Variation.Parse(text).Values);

    [Theory]
    [InlineData("--vary bits_per_tone", "key=from:to:step")]
    [InlineData("--vary bits_per_tone=2:8", "three numbers")]
    [InlineData("--vary bits_per_tone=2:8:0", "not 0")]
    [InlineData("--vary bits_per_tone=2:1e300:1", "three numbers")]
    [InlineData("--vary margin_db=0:1:1e-9", "larger step")]
    [InlineData("--vary margin_db=0:1:0.001 --vary line.gain_db=0:1:0.001", "fewer keys")]
    [InlineData("--vary margin_db=1,2 --vary margin_db=3", "twice")]
    [InlineData("--vary bits_per_tone=2:8:1", "At bits_per_tone=3")]
    [InlineData("--vary line.nosie_db=1,2", "nosie_db")]
    [InlineData("--line @absent.json", "no line")]
    [InlineData("--frames 0", "--frames is 0")]
    public void A_sweep_that_cannot_run_is_refused_before_it_starts(string arguments, string cause)
    {
        Assert.Equal(2, _lab.Run($"sweep --profile shaped {arguments} --out @out"));
        Assert.Contains(cause, Assert.Single(_lab.Error.Trim().Split('\n')));
        Assert.False(Directory.Exists(_lab["out"]));
    }

    private double Value(string series, int x) => double.Parse(
        File.ReadLines(_lab["whole/sweep.csv"])
            .Single(row => row.StartsWith($"\"{series}\",{x},", StringComparison.Ordinal)).Split(',')[^5],
        CultureInfo.InvariantCulture);
}
