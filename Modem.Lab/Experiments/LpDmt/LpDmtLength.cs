using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Lab.Experiments.LpDmt;

/// <summary>The paper's Fig. 5. Nothing here is random.</summary>
internal sealed class LpDmtLength : Experiment
{
    private static readonly int[] LengthsMetres = [100, 150, 200, 300, 380];

    public override string Name => "lpdmt-length";

    public override string Summary => "Useful bits a symbol against the length of the line.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from metres in LengthsMetres
        from system in PaperSystem.All
        select (Action<Job>)(job => job.Measure(system.Name, metres, system.UsefulBits(system.Load(PaperSystem.SnrOn($"plc-{metres}m")))));

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "Throughput against length", "Length (m)", "Useful bits a symbol");
        foreach (PaperSystem system in PaperSystem.All)
        {
            Stroke stroke = system.IsCoded ? Stroke.Solid : Stroke.Dashed;
            figure.Curve(results[system.Name], colour: system.TonesPerGroup > 1 ? 0 : 1, stroke: stroke);
            foreach (int metres in LengthsMetres)
            {
                report.Compare($"{system.Name} at {metres} m, useful bits a symbol", results[system.Name].At(metres));
            }
        }
    }
}
