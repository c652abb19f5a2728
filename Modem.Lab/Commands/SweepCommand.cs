using System.CommandLine;
using PlcModem.Sweeps;

namespace PlcModem.Lab.Commands;

/// <summary>The command sweep.</summary>
internal static class SweepCommand
{
    public static Command Create()
    {
        var profile =
            new Option<string>("--profile") { Description = "A built-in profile or a JSON file.", DefaultValueFactory = _ => "default" };
        var line = new Option<string>("--line") { Description = "A built-in line or a JSON file.", DefaultValueFactory = _ => "cable" };
        var set = new Option<string[]>("--set") { Description = "Fix one field; the line's begin with 'line.'.", HelpName = "key=value" };
        var vary = new Option<string[]>("--vary")
        {
            Description = "Vary a field, or profile or line, over a range or a list a,b,c. The first that takes numbers is the x axis.",
            HelpName = "key=from:to:step",
        };
        var frames = new Option<int?>("--frames") { Description = $"Frames in each take. [default: {Sweep.UsualFrames}]" };
        var takes = new Option<int?>("--takes")
        {
            Description = $"Transmissions at each point, each with new echoes and noise. [default: {Sweep.UsualTakes}]",
        };
        var command = new Command("sweep", "Measure error rates and goodput of the whole modem as a profile or line varies.")
        {
            profile, line, set, vary, frames, takes,
        };
        var options = new RunOptions(command);
        command.SetAction(arguments =>
        {
            var definition = new SweepDefinition(
                arguments.GetRequiredValue(profile),
                arguments.GetRequiredValue(line),
                arguments.GetValue(set) ?? [],
                [.. (arguments.GetValue(vary) ?? []).Select(Variation.Parse)],
                Count(arguments, frames, Sweep.MaxFrames),
                Count(arguments, takes, Sweep.MaxTakes));
            options.Run(arguments, [definition.Load()]);
        });
        return command;
    }

    private static int? Count(ParseResult arguments, Option<int?> option, int most)
    {
        int? count = arguments.GetValue(option);
        return count < 1 || count > most ? throw new ModemInputException($"{option.Name} is {count}; use 1 to {most}.") : count;
    }
}
