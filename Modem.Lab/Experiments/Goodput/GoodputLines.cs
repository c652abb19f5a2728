using PlcModem.Core.Lines;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>The headline figures: fitted goodput on the six reference lines.</summary>
internal sealed class GoodputLines : Experiment
{
    public override string Name => "goodput-lines";

    public override string Summary => "Probe, fit, send and receive on the six reference lines; the worst of three seeds.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from name in FittedLine.ReferenceLines
        from seed in Enumerable.Range(0, settings.Quick ? 1 : 3)
        select (Action<Job>)(job =>
        {
            var line = new FittedLine(LineFile.Load(name), job.Random.Next(), settings.Quick);
            job.Measure(name, seed, line.GoodputBitsPerSecond(line.Fit.Profile) / 1000);
        });

    public override void Present(Results results, Report report)
    {
        foreach (string name in FittedLine.ReferenceLines)
        {
            report.Compare($"{name}, kbit/s", results[name].Points.Min(point => point.Value));
        }
    }
}
