using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Tests.Lab;

public sealed class LabCommandLineTests : IDisposable
{
    private readonly LabFolder _lab = new(new Dice());

    public void Dispose() => _lab.Dispose();

    [Theory]
    [InlineData(3)]
    [InlineData(14)]
    public void Merged_shards_give_the_same_files_as_one_run(int shards)
    {
        Assert.Equal(0, _lab.Run("run all --seed 7 --out @whole"));
        for (int i = shards; i >= 1; i--)
        {
            Assert.Equal(0, _lab.Run($"run dice --seed 7 --threads 1 --shard {i}/{shards} --out @shards"));
        }

        Assert.Equal(0, _lab.Run("merge @shards --out @merged"));

        foreach (string file in new[] { "dice-rolls.csv", "dice-rolls-summary.csv", "dice-rolls.png" })
        {
            Assert.Equal(File.ReadAllBytes(_lab[$"whole/{file}"]), File.ReadAllBytes(_lab[$"merged/{file}"]));
        }
    }

    [Fact]
    public void The_seed_changes_the_counts_and_the_csv_holds_them()
    {
        _lab.Run("run dice-rolls --out @a");
        _lab.Run("run dice-rolls --seed 2 --out @b");

        string[] rows = File.ReadAllLines(_lab["a/dice-rolls.csv"]);
        Assert.NotEqual(rows, File.ReadAllLines(_lab["b/dice-rolls.csv"]));
        Assert.Equal("series,x,value,low95,high95,events,trials", rows[0]);
        Assert.Matches(@"^""ones, of all"",2,0\.[45]\d*,0\.4\d+,0\.5\d+,\d{3},1200$", rows[1]);
    }

    [Theory]
    [InlineData("run nothing", "no experiment 'nothing'")]
    [InlineData("run all --shard 0/2", "from 1 to n")]
    [InlineData("run all --shard 3/2", "from 1 to n")]
    [InlineData("run all --threads 0", "1 or more")]
    [InlineData("run all --seed x", "--seed")]
    [InlineData("run all --out @cut.json/below", "Cannot write")]
    [InlineData("merge @nowhere", "no shard file")]
    [InlineData("merge @cut.json", "not a whole shard file")]
    [InlineData("merge @one", "lacks shard 2/2")]
    [InlineData("merge @one @other", "different runs")]
    public void Bad_input_gets_one_line_and_exit_code_2(string command, string cause)
    {
        _lab.Run("run all --shard 1/2 --out @one");
        _lab.Run("run all --shard 2/2 --seed 2 --out @other");
        File.WriteAllText(_lab["cut.json"], File.ReadAllText(_lab["one/dice-rolls.1of2.shard.json"])[..200]);

        Assert.Equal(2, _lab.Run(command));
        Assert.Contains(cause, Assert.Single(_lab.Error.Trim().Split('\n')));
    }

    private sealed class Dice : Experiment
    {
        public override string Name => "dice-rolls";

        public override string Summary => "How often a die shows one.";

        public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
            from sides in new[] { 2, 6, 100 }
            from part in Enumerable.Range(0, 4)
            select (Action<Job>)(job =>
            {
                for (int roll = 0; roll < 300; roll++)
                {
                    job.Count("ones, of all", sides, job.Random.NextBelow(sides) == 0 ? 1 : 0, 1);
                }

                // These cancel, so their sum shows any change in the order of adding.
                job.Measure("sensitive", sides, (part % 2 == 0 ? 1 : part - 2) * Math.Pow(1e16, part % 2) + job.Random.NextDouble());
            });

        public override void Present(Results results, Report report)
        {
            report.Compare("ones of six", results["ones, of all"].At(6), 1.0 / 6);
            report.Figure(Name, "Dice", "Sides", "Share", logY: true).Curve(results["ones, of all"]).Reference("theory", [(6, 1.0 / 6)]);
        }
    }
}
