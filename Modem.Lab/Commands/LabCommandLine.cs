using System.CommandLine;
using PlcModem.Lab.Benchmarks;
using PlcModem.Sweeps.Experiments;

namespace PlcModem.Lab.Commands;

/// <summary>Parses and runs the Lab's commands. Bad usage or input is one line on standard error and exit code 2.</summary>
internal static class LabCommandLine
{
    private const int BadInput = 2;

    public static int Invoke(string[] args, IReadOnlyList<Experiment> experiments, TextWriter output, TextWriter error)
    {
        var root = new RootCommand("PlcModem's laboratory: the papers' experiments, sweeps and benchmarks.")
        {
            ExperimentCommands.List(experiments),
            ExperimentCommands.Run(experiments),
            SweepCommand.Create(),
            ExperimentCommands.Merge(experiments),
            BenchCommand.Create(),
        };

        ParseResult arguments = root.Parse(args.Length == 0 ? ["--help"] : args);
        if (arguments.Errors.Count > 0)
        {
            error.WriteLine($"{arguments.Errors[^1].Message} See --help.");
            return BadInput;
        }

        try
        {
            return arguments.Invoke(new InvocationConfiguration { Output = output, Error = error, EnableDefaultExceptionHandler = false });
        }
        catch (Exception fault) when (fault is ModemInputException or IOException or UnauthorizedAccessException)
        {
            error.WriteLine(fault.Message);
            return BadInput;
        }
    }
}
