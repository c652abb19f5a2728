using System.CommandLine;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Running;

namespace PlcModem.Lab.Commands;

/// <summary>The commands list, run and merge.</summary>
internal static class ExperimentCommands
{
    public static Command List(IReadOnlyList<Experiment> experiments)
    {
        var command = new Command("list", "Name the experiments.");
        command.SetAction(arguments =>
        {
            foreach (Experiment experiment in experiments)
            {
                string name = experiment.Name.PadRight(experiments.Max(each => each.Name.Length));
                arguments.InvocationConfiguration.Output.WriteLine($"{name}  {experiment.Summary}");
            }
        });
        return command;
    }

    public static Command Run(IReadOnlyList<Experiment> experiments)
    {
        var names = new Argument<string[]>("name")
        {
            Description = "An experiment, a paper (such as pts) for all of its experiments, or all.",
            Arity = ArgumentArity.OneOrMore,
        };
        var command = new Command("run", "Run experiments on every core, and write CSV files and figures.") { names };
        var options = new RunOptions(command);
        command.SetAction(arguments =>
            options.Run(arguments, [.. arguments.GetRequiredValue(names).SelectMany(name => Select(experiments, name)).Distinct()]));
        return command;
    }

    public static Command Merge(IReadOnlyList<Experiment> experiments)
    {
        var sources =
            new Argument<string[]>("shards") { Description = "Shard files, or folders of them.", Arity = ArgumentArity.OneOrMore };
        Option<string> output = RunOptions.FolderOption();
        var command = new Command("merge", "Join the files left by --shard into the result of one whole run.") { sources, output };
        command.SetAction(arguments =>
        {
            (Experiment, Results)[] runs = ShardFile.MergeAll(arguments.GetRequiredValue(sources), name => Select(experiments, name)[0]);
            ResultFolder folder = RunOptions.OpenFolder(arguments, output);
            foreach ((Experiment experiment, Results results) in runs)
            {
                folder.Publish(experiment, results);
            }
        });
        return command;
    }

    private static Experiment[] Select(IReadOnlyList<Experiment> experiments, string name)
    {
        Experiment[] chosen = [.. experiments.Where(each => each.Name == name)];
        if (chosen.Length == 0)
        {
            chosen = [.. experiments.Where(each => name == "all" || each.Name.StartsWith(name + "-", StringComparison.Ordinal))];
        }

        return chosen.Length > 0 ? chosen : throw new ModemInputException($"There is no experiment '{name}'; the list command names them.");
    }
}
