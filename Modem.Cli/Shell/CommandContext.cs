using System.CommandLine;
using PlcModem.Cli.Files;
using PlcModem.Cli.Reports;
using PlcModem.Core.Lines;
using PlcModem.Waveform.Profiles;
using Serilog;

namespace PlcModem.Cli.Shell;

/// <summary>What a running command has to work with.</summary>
internal sealed class CommandContext(ParseResult parsed, Terminal terminal, ILogger log, CancellationToken interrupted)
{
    public Terminal Terminal => terminal;

    /// <summary>Goes to standard error with --verbose, to the file with --log-file, and else nowhere.</summary>
    public ILogger Log => log;

    /// <summary>Set by Ctrl+C. A command then drains, keeps what it has and prints its report.</summary>
    public CancellationToken Interrupted => interrupted;

    public RunRecord Record { get; } = new(parsed);

    /// <summary>The line last given to <see cref="Fail"/>.</summary>
    public string? Failure { get; private set; }

    /// <summary>Every --set, for a command that has <see cref="CommonOptions.Set"/>.</summary>
    public IReadOnlyList<string> Overrides => parsed.GetValue<string[]>(CommonOptions.SetName) ?? [];

    /// <summary>Whether <see cref="LoadProfile"/> gives a built-in profile as it is.</summary>
    public bool HasPlainBuiltInProfile => Overrides.Count == 0
        && ProfileFile.BuiltInNames.Contains(parsed.GetRequiredValue<string>(CommonOptions.ProfileName), StringComparer.OrdinalIgnoreCase);

    /// <summary>The profile that <see cref="CommonOptions.Profile"/> names, with the overrides.</summary>
    public Profile LoadProfile()
    {
        LineFile.RefuseMisplaced(Overrides);
        return Record.Profile = ProfileFile.Load(parsed.GetRequiredValue<string>(CommonOptions.ProfileName), Overrides);
    }

    public T? Get<T>(Option<T> option) => parsed.GetValue(option);

    public T? Get<T>(Argument<T> argument) => parsed.GetValue(argument);

    /// <summary>Whether the user typed the option.</summary>
    public bool Has(Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>Refuses a command line that has both options.</summary>
    public void RefuseTogether(Option first, Option second)
    {
        if (Has(first) && Has(second))
        {
            throw new ModemInputException($"{first.Name} and {second.Name} cannot be used together; leave one out.");
        }
    }

    /// <summary>Refuses files to be read that the command line also writes. Those that it names itself are checked already.</summary>
    public void RefuseWritten(IEnumerable<string> paths) => SameFileGuard.CheckFound(parsed, terminal, paths);

    /// <summary>
    /// Waits for work that Ctrl+C cannot reach, such as opening a named pipe, and leaves it behind if Ctrl+C comes first.
    /// </summary>
    public T UntilInterrupted<T>(Func<T> work)
    {
        Task<T> task = Task.Factory.StartNew(work, interrupted, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        Task.WaitAny([task], interrupted);
        return task.GetAwaiter().GetResult();
    }

    /// <summary>Tells the user one line on standard error, and logs it.</summary>
    public void Say(string line)
    {
        terminal.Say(line);
        log.ForContext(LogSetup.AlreadyShown, true).Information("{Message:l}", line);
    }

    /// <summary>Says why the command did not do its job.</summary>
    public ExitCode Fail(ExitCode code, string line)
    {
        Failure = line;
        terminal.Say($"plcmodem: {line}");
        log.ForContext(LogSetup.AlreadyShown, true).Error("{Message:l}", line);
        return code;
    }

    /// <summary>Prints a measurement: as its text under the record of what ran, or as JSON where there is no text.</summary>
    public void PrintReport<T>(T report, string? text)
    {
        if (text is null)
        {
            PrintJson(report);
            return;
        }

        string changes = Overrides.Count > 0 ? $"\n{"Set",-13} {string.Join(' ', Overrides)}" : "";
        terminal.Print(Terminal.Printable($"{"Run",-13} {Record.Summary}{changes}\n", keepsLayout: true) + text);
    }

    /// <summary>Prints the --json report on standard output, with the record of what ran.</summary>
    public void PrintJson<T>(T report) => terminal.Print(JsonReport.Format(report, Record.ToJson()));
}
