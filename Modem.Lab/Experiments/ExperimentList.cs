using PlcModem.Sweeps.Experiments;

namespace PlcModem.Lab.Experiments;

/// <summary>The Lab's experiments: every subclass of <see cref="Experiment"/> with a parameterless constructor.</summary>
internal static class ExperimentList
{
    public static IReadOnlyList<Experiment> All =>
    [
        .. typeof(ExperimentList).Assembly.GetTypes()
            .Where(type => type.IsSubclassOf(typeof(Experiment)) && !type.IsAbstract && type.GetConstructor(Type.EmptyTypes) is not null)
            .Select(type => (Experiment)Activator.CreateInstance(type)!)
            .OrderBy(experiment => experiment.Name, StringComparer.Ordinal),
    ];
}
