using PlcModem.Sweeps.Reporting;

namespace PlcModem.Sweeps.Experiments;

/// <summary>A simulation cut into independent jobs.</summary>
internal abstract class Experiment
{
    /// <summary>The name on the command line and of the result files: the paper's profile, a hyphen, the subject.</summary>
    public abstract string Name { get; }

    public abstract string Summary { get; }

    /// <summary>
    /// The jobs, the same list for the same settings. Each may run on any thread or machine, so they share no mutable state.
    /// </summary>
    public abstract IEnumerable<Action<Job>> Plan(RunSettings settings);

    /// <summary>Draws the figures and sets the paper's values beside ours. Must cope with the fewer points of a quick run.</summary>
    public abstract void Present(Results results, Report report);
}
