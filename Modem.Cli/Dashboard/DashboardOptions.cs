using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Core.Files;

namespace PlcModem.Cli.Dashboard;

/// <summary>Gives a command --dashboard and --report.</summary>
internal sealed class DashboardOptions
{
    /// <summary>A demo's length, where a run that makes its own data is given none.</summary>
    public const double DemoSeconds = 3600;

    private readonly Option<bool> _dashboard = CommonOptions.Flag("--dashboard", "Show the run live on a page at 127.0.0.1.");

    // Browsers leave port 80 out of the Host header, and the ports below 1024 are the system's anyway.
    private readonly Option<int?> _port =
        CommonOptions.Integer("--dashboard-port", "N", "The dashboard's port. [default: any free one]", 1024, 65535);
    private readonly Option<string?> _report =
        CommonOptions.Text("--report", "FILE.html", "Save the dashboard's view of the run, even a failed one.");
    private readonly Command _command;

    public DashboardOptions(Command command)
    {
        _command = command;
        Array.ForEach<Option>([_dashboard, _port, _report], command.Add);
    }

    public bool IsLive(CommandContext context) => context.Get(_dashboard) || context.Has(_port);

    /// <summary>Runs a command's work, with a watcher if the user asked for a view.</summary>
    /// <param name="context">The command's.</param>
    /// <param name="work">Calls <see cref="RunWatcher.Begin"/> once its input is open.</param>
    public ExitCode Run(CommandContext context, Func<RunWatcher?, ExitCode> work)
    {
        string? reportPath = context.Get(_report);
        if (reportPath is null && !IsLive(context))
        {
            return work(null);
        }

        if (reportPath == "-")
        {
            throw new ModemInputException("--report needs a file's name.");
        }

        var watcher = new RunWatcher(_command.Name);
        using OutputFile? report = reportPath is null ? null : new(reportPath);
        using DashboardServer? server = IsLive(context) ? new(watcher, context.Get(_port)) : null;
        if (server is not null)
        {
            context.Say($"Dashboard: {server.Address}");
        }

        ExitCode code;
        try
        {
            code = work(watcher);
        }
        catch (Exception failure) when (watcher.HasBegun)
        {
            End(watcher, failure is OperationCanceledException ? "Interrupted before the end." : FailureText.Of(failure), report);
            throw;
        }

        End(watcher, context.Failure, report);
        if (server is not null && context.Terminal.IsInteractive && !context.Interrupted.IsCancellationRequested)
        {
            context.Say($"The dashboard stays at {server.Address} until Ctrl+C.");
            context.Interrupted.WaitHandle.WaitOne();
        }

        return code;
    }

    private static void End(RunWatcher watcher, string? failure, OutputFile? report)
    {
        watcher.End(failure);
        report?.Stream.Write(DashboardPage.Html(watcher.Snapshot()));
        report?.Commit();
    }
}
