using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Sweeps;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;

namespace PlcModem.Cli.Commands;

/// <summary>Draws error rates and goodput against a field of the profile or the line.</summary>
internal sealed class SweepCommand : ModemCommand
{
    private readonly Option<string> _profile = CommonOptions.Profile();
    private readonly Option<string?> _line =
        CommonOptions.Text("--line", "NAME|FILE", "The simulated line: a built-in or a JSON file. [default: cable]", "-l");
    private readonly Option<string[]> _set = CommonOptions.Set("Fix a field of the profile, or of the line as line.KEY; may be repeated.");
    private readonly Option<string[]> _vary = new("--vary")
    {
        Description = "Vary a field, or profile or line, over FROM:TO:STEP or a list A,B,C. The first that takes numbers is the x axis.",
        HelpName = "KEY=VALUES",
    };
    private readonly Option<int?> _frames =
        CommonOptions.Integer("--frames", "N", $"Frames in each take. [default: {Sweep.UsualFrames}]", 1, Sweep.MaxFrames);
    private readonly Option<int?> _takes = CommonOptions.Integer(
        "--takes", "N", $"Transmissions at each point, each with new echoes and noise. [default: {Sweep.UsualTakes}]", 1, Sweep.MaxTakes);
    private readonly Option<bool> _quick = CommonOptions.Flag("--quick", "Fewer frames and takes, for a first look.");
    private readonly Option<int?> _seed = CommonOptions.Seed();
    private readonly Option<int?> _threads =
        CommonOptions.Integer("--threads", "N", "Use this many cores. The result is the same. [default: all]", 1, 4096);
    private readonly Option<string?> _shard = CommonOptions.Text("--shard", "I/N", "Run share I of N, and leave a file for --merge.");
    private readonly Option<string[]> _merge = new("--merge")
    {
        Description = "Run nothing, and join the files that --shard left, or folders of them.",
        HelpName = "SHARDS",
        AllowMultipleArgumentsPerToken = true,
    };
    private readonly Option<string?> _output =
        CommonOptions.Text("--output", "FOLDER", "Write sweep.csv and the SVG figures here. [default: results]", "-o", "--out");

    public SweepCommand()
        : base(
            "sweep",
            "Draw bit errors, frame errors and goodput against a field of the profile or the line.",
            "plcmodem sweep --profile pts --line wire --vary line.snr_db=6:14:1 --quick -o curves",
            "plcmodem sweep --line powerline --vary bits_per_tone=2:6:1 --vary impulses=none,blank -o curves",
            "plcmodem sweep --merge shards -o curves") =>
        Array.ForEach([.. RunOptions, _merge, _output], Add);

    private Option[] RunOptions => [_profile, _line, _set, _vary, _frames, _takes, _quick, _seed, _threads, _shard];

    public override ExitCode Run(CommandContext context)
    {
        Array.ForEach(RunOptions, option => context.RefuseTogether(_merge, option));
        using var summary = new StringWriter();
        if (context.Has(_merge))
        {
            (Experiment sweep, Results results) = ShardFile.MergeAll(context.Get(_merge)!, RefuseExperiment)[0];
            OpenFolder(context, summary).Publish(sweep, results);
        }
        else
        {
            RunSweep(context, summary);
        }

        context.Terminal.Print(Terminal.Printable(summary.ToString().Trim('\r', '\n'), keepsLayout: true));
        return ExitCode.Success;
    }

    private static Experiment RefuseExperiment(string name) =>
        throw new ModemInputException($"The shards of {name} are from one of the Lab's experiments; merge them with the Lab.");

    private void RunSweep(CommandContext context, TextWriter summary)
    {
        Variation[] variations = [.. (context.Get(_vary) ?? []).Select(Variation.Parse)];
        Sweep sweep = new SweepDefinition(
            context.Get(_profile)!, context.Get(_line) ?? "cable", [.. context.Overrides], variations, context.Get(_frames),
            context.Get(_takes)).Load();
        var settings = new RunSettings((ulong)(context.Get(_seed) ?? 1), context.Get(_quick));
        Shard? shard = context.Get(_shard) is { } text ? Shard.Parse(text) : null;
        int threads = context.Get(_threads) ?? Environment.ProcessorCount;
        ResultFolder folder = OpenFolder(context, summary);

        double shareOfEachJob = 0;
        int jobsDone = 0;
        JobResult[] jobs;
        using (new ProgressLine(context.Terminal, "Sweep", _ => new Progress(jobsDone * shareOfEachJob, $"{jobsDone} takes")))
        {
            jobs = ExperimentRunner.RunShard(sweep, settings, shard ?? Shard.Whole, threads, Advance, context.Interrupted);
        }

        folder.Publish(sweep, settings, shard, jobs);

        void Advance(double share)
        {
            shareOfEachJob = share;
            Interlocked.Increment(ref jobsDone);
        }
    }

    private ResultFolder OpenFolder(CommandContext context, TextWriter summary) =>
        new(context.Get(_output) ?? "results", new SvgPainter(), summary);
}
