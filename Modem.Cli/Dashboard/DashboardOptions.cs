using System.CommandLine;
using PlcModem.Cli.Reports;
using PlcModem.Cli.Shell;
using PlcModem.Core.Files;

namespace PlcModem.Cli.Dashboard;

/// <summary>Gives a command --dashboard, --report and --export.</summary>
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
    private readonly Option<string?> _export =
        CommonOptions.Text("--export", "FOLDER", "Write tones.csv, frames.csv and constellation.csv here.");
    private readonly Command _command;

    public DashboardOptions(Command command, bool exports = false)
    {
        _command = command;
        Array.ForEach(exports ? All : All[..^1], command.Add);
    }

    public Option[] All => [_dashboard, _port, _report, _export];

    public bool IsLive(CommandContext context) => context.Get(_dashboard) || context.Has(_port);

    /// <summary>Runs a command's work, with a watcher if the user asked for a view.</summary>
    /// <param name="context">The command's.</param>
    /// <param name="work">Calls <see cref="RunWatcher.Begin"/> once its input is open.</param>
    public ExitCode Run(CommandContext context, Func<RunWatcher?, ExitCode> work)
    {
        string? reportPath = context.Get(_report);
        string? exportPath = context.Has(_export) ? context.Get(_export) : null;
        if (reportPath is null && exportPath is null && !IsLive(context))
        {
            return work(null);
        }

        if (reportPath == "-" || exportPath == "-")
        {
            throw new ModemInputException(reportPath == "-" ? "--report needs a file's name." : "--export needs a folder's name.");
        }

        RunExport? export = exportPath is null ? null : new(exportPath);
        var watcher = new RunWatcher(_command.Name, context.Record, export);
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
            End(failure is OperationCanceledException ? "Interrupted before the end." : FailureText.Of(failure));
            throw;
        }

        End(context.Failure);
        if (server is not null && context.Terminal.IsInteractive && !context.Interrupted.IsCancellationRequested)
        {
            context.Say($"The dashboard stays at {server.Address} until Ctrl+C.");
            context.Interrupted.WaitHandle.WaitOne();
        }

        return code;

        void End(string? failure)
        {
            watcher.End(failure, context.Interrupted.IsCancellationRequested);
            report?.Stream.Write(DashboardPage.Html(watcher.Snapshot()));
            report?.Commit();
            export?.Write();
        }
    }
}
