using System.CommandLine;
using PlcModem.Lab.Reporting;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;
using Spectre.Console;

namespace PlcModem.Lab.Commands;

/// <summary>The options that every command which runs experiments shares, and the running itself.</summary>
internal sealed class RunOptions
{
    private readonly Option<ulong> _seed = new("--seed") { Description = "The root of every random number.", DefaultValueFactory = _ => 1 };
    private readonly Option<bool> _quick = new("--quick") { Description = "Fewer points and trials, for a first look." };
    private readonly Option<string> _out = FolderOption();
    private readonly Option<string> _shard =
        new("--shard") { Description = "Run share i of n, and leave a file for merge.", HelpName = "i/n" };
    private readonly Option<int?> _threads = new("--threads") { Description = "Use this many cores, not all. The result is the same." };

    public RunOptions(Command command)
    {
        foreach (Option option in new Option[] { _seed, _quick, _out, _shard, _threads })
        {
            command.Add(option);
        }
    }

    public static Option<string> FolderOption() =>
        new("--out") { Description = "The folder for the results.", HelpName = "folder", DefaultValueFactory = _ => "results" };

    public static ResultFolder OpenFolder(ParseResult arguments, Option<string> option) =>
        new(arguments.GetRequiredValue(option), new PngPainter(), arguments.InvocationConfiguration.Output);

    public void Run(ParseResult arguments, IEnumerable<Experiment> experiments)
    {
        var settings = new RunSettings(arguments.GetValue(_seed), arguments.GetValue(_quick));
        Shard? shard = arguments.GetValue(_shard) is { } text ? Shard.Parse(text) : null;
        int threads = arguments.GetValue(_threads) ?? Environment.ProcessorCount;
        if (threads < 1)
        {
            throw new ModemInputException($"--threads is {threads}; use 1 or more.");
        }

        ResultFolder folder = OpenFolder(arguments, _out);
        foreach (Experiment experiment in experiments)
        {
            JobResult[] jobs = TextConsole.On(arguments.InvocationConfiguration.Error).Progress()
                .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new PercentageColumn(), new ElapsedTimeColumn())
                .Start(progress =>
                {
                    ProgressTask bar = progress.AddTask(experiment.Name, maxValue: 1);
                    JobResult[] done = ExperimentRunner.RunShard(experiment, settings, shard ?? Shard.Whole, threads, bar.Increment);
                    bar.Value = 1;
                    return done;
                });
            folder.Publish(experiment, settings, shard, jobs);
        }
    }
}
