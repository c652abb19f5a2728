using PlcModem.Core.Files;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Sweeps.Running;

/// <summary>The folder that results go to. Whatever is written there is also announced.</summary>
internal sealed class ResultFolder
{
    private readonly string _path;
    private readonly IFigurePainter _painter;
    private readonly TextWriter _output;

    /// <exception cref="ModemInputException">The folder cannot be written.</exception>
    public ResultFolder(string path, IFigurePainter painter, TextWriter output)
    {
        OutputFolder.Create(path);
        _path = path;
        _painter = painter;
        _output = output;
    }

    /// <summary>Writes the results of a whole run, or with a <paramref name="shard"/> the file that is merged later.</summary>
    public void Publish(Experiment experiment, RunSettings settings, Shard? shard, JobResult[] jobs)
    {
        if (shard is null)
        {
            Publish(experiment, ExperimentRunner.Pool(settings, jobs));
            return;
        }

        int planned = experiment.Plan(settings).Count();
        var file = new ShardFile(experiment.Name, settings, shard.Value, planned, jobs, (experiment as Sweep)?.Labels);
        _output.WriteLine($"Wrote {file.Write(_path)}");
    }

    public void Publish(Experiment experiment, Results results)
    {
        var report = Report.Of(experiment, results);
        List<string> files = report.Save(experiment.Name, results, _path, _painter);
        if (report.Findings.Count > 0)
        {
            TextConsole.On(_output).Write(report.Summary(experiment.Name));
        }

        _output.WriteLine($"Wrote {string.Join(", ", files)} in {_path}");
    }
}
