using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Parsing;
using System.Globalization;
using PlcModem.Cli.Commands;
using PlcModem.Cli.Files;
using PlcModem.Cli.Reports;
using Serilog;
using Serilog.Core;

namespace PlcModem.Cli.Shell;

/// <summary>Parses a command line, runs its command, and turns every failure into one line and an exit code.</summary>
internal sealed class Dispatcher
{
    private const string Name = "plcmodem";

    private static readonly string[] ToolExamples =
    [
        "plcmodem offer photo.jpg",
        "plcmodem accept -o inbox/",
        "plcmodem loopback --line powerline --seconds 10",
        "plcmodem send photo.jpg -o signal.wav",
        "plcmodem receive signal.wav -o copy.jpg",
    ];

    private readonly Option<bool> _verbose = new("--verbose", "-v")
    {
        Description = "Log what happens on standard error.",
        Arity = ArgumentArity.Zero,
        Recursive = true,
    };

    private readonly Option<string?> _logFile = new("--log-file")
    {
        Description = "Append the log to a file, as JSON lines.",
        HelpName = "FILE",
        Recursive = true,
    };

    private readonly Command _root = new(Name, "An OFDM modem for sound cards, power lines and any audio-band channel.");
    private readonly Terminal _terminal;

    private Dispatcher(Terminal terminal, ModemCommand[] commands)
    {
        _terminal = terminal;
        _root.Add(_verbose);
        _root.Add(_logFile);
        _root.Add(new HelpOption("--help", "-h") { Recursive = true });
        _root.Add(new VersionOption());
        Array.ForEach(commands, _root.Add);
    }

    public static int Run(string[] arguments, Terminal terminal, CancellationToken interrupted) =>
        Run(arguments, terminal, CommandList.Create(), interrupted);

    public static int Run(string[] arguments, Terminal terminal, ModemCommand[] commands, CancellationToken interrupted)
    {
        try
        {
            return (int)new Dispatcher(terminal, commands).Dispatch(arguments, interrupted);
        }
        catch (Exception failure)
        {
            terminal.Say($"{Name}: {FailureText.Of(failure)}");
            return (int)FailureText.CodeOf(failure);
        }
    }

    private ExitCode Dispatch(string[] arguments, CancellationToken interrupted)
    {
        arguments = arguments is ["help", .. var topic] ? [.. topic, "--help"] : arguments;

        // A file's name may begin with '@', so there are no response files.
        var configuration = new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false };
        ParseResult parsed = _root.Parse(arguments.Length > 0 ? arguments : ["--help"], configuration);
        var command = parsed.CommandResult.Command as ModemCommand;
        if (parsed.Action is HelpAction || (parsed.Errors.Count == 0 && command is null))
        {
            PrintHelpOrVersion(parsed, command?.Examples ?? ToolExamples);
            return arguments.Length > 0 ? ExitCode.Success : ExitCode.BadInput;
        }

        if (UsageError(parsed, arguments) is { } error)
        {
            throw new ModemInputException($"{error} See '{Name} {(command is null ? "" : command.Name + " ")}--help'.");
        }

        SameFileGuard.Check(parsed, _terminal);
        bool isVerbose = parsed.GetValue(_verbose);
        string? logFile = parsed.GetValue(_logFile);
        using Logger? logger = isVerbose || logFile is not null ? LogSetup.Create(_terminal, isVerbose, logFile) : null;
        ILogger log = logger ?? Logger.None;
        log.Debug("Running {Arguments}", arguments.AsEnumerable());
        return Execute(command!, new CommandContext(parsed, _terminal, log, interrupted));
    }

    private static ExitCode Execute(ModemCommand command, CommandContext context)
    {
        try
        {
            return command.Run(context);
        }
        catch (OperationCanceledException) when (context.Interrupted.IsCancellationRequested)
        {
            return context.Fail(ExitCode.DataLost, "Interrupted before the end.");
        }
        catch (Exception failure)
        {
            if (FailureText.CodeOf(failure) == ExitCode.InternalError)
            {
                context.Log.Error(failure, "{Command} failed", command.Name);
            }

            return context.Fail(FailureText.CodeOf(failure), FailureText.Of(failure));
        }
    }

    private string? UsageError(ParseResult parsed, string[] arguments)
    {
        if (parsed.CommandResult.Command == _root && parsed.Errors.Count > 0)
        {
            string cause = parsed.UnmatchedTokens.Count > 0 ? $"'{parsed.UnmatchedTokens[0]}' is not a command" : "A command is missing";
            return $"{cause}; use one of {string.Join(", ", _root.Subcommands.Select(each => each.Name))}.";
        }

        // The parser takes an unknown option for a file's name wherever one may stand.
        var words = new List<string>();
        foreach (SymbolResult result in parsed.CommandResult.Children)
        {
            foreach (Token token in result.Tokens)
            {
                if (token.Value.Length == 0)
                {
                    return $"{(result as OptionResult)?.Option.Name ?? "An argument"} is empty.";
                }

                if (result is ArgumentResult)
                {
                    words.Add(token.Value);
                }
            }
        }

        words.AddRange(parsed.UnmatchedTokens);
        if (Array.IndexOf(arguments, "--") < 0 && words.Find(word => word.Length > 1 && word[0] == '-') is { } unknown)
        {
            return $"'{unknown}' is not an option of {parsed.CommandResult.Command.Name}.";
        }

        return parsed.Errors.Count > 0 ? parsed.Errors[0].Message.ReplaceLineEndings(" ") : null;
    }

    private void PrintHelpOrVersion(ParseResult parsed, IReadOnlyList<string> examples)
    {
        using var text = new StringWriter(CultureInfo.InvariantCulture);
        if (parsed.Action is HelpAction help)
        {
            help.MaxWidth = _terminal.IsOutputTerminal ? _terminal.Columns() : 120;
            parsed.Invoke(new InvocationConfiguration { Output = text });
            _terminal.Print($"{text.ToString().TrimEnd()}\n\nExamples:\n  {string.Join("\n  ", examples)}");
        }
        else
        {
            _terminal.Print(RunRecord.Version);
        }
    }
}
