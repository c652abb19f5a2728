using PlcModem.Sweeps.Experiments;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Pts;

/// <summary>Counts the errors of the paper's three receivers on one noisy frame, each in a series of its own.</summary>
internal sealed class Detectors(string label)
{
    public const string Informed = "SI known";
    public const string Mt = "MT";
    public const string Pmt = "PMT";

    private readonly string[] _series = [.. Names.Select(name => Series(label, name))];

    public static IReadOnlyList<string> Names { get; } = [Informed, Mt, Pmt];

    public static string Series(string label, string detector) => $"{label}, {detector}";

    public void Count(Job job, PaperLink link, double ebN0Db)
    {
        link.Hear(link.SnrDb(ebN0Db));
        job.Count(_series[0], ebN0Db, link.BitErrorsWithSideInformation(), link.Bits);
        job.Count(_series[1], ebN0Db, link.BitErrors(PtsDetector.Mt), link.Bits);
        job.Count(_series[2], ebN0Db, link.BitErrors(PtsDetector.Pmt), link.Bits);
    }
}
