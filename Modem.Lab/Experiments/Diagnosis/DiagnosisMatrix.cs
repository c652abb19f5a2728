using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Lab.Experiments.Diagnosis;

/// <summary>The diagnosis, measured as a detector is. A series is a true cause, and its x is the cause that was named.</summary>
internal sealed class DiagnosisMatrix : Experiment
{
    public const string Right = "true cause named first", WrongAsFact = "wrong cause stated as fact", Followed = "advice succeeds";

    private const string Certain = "stated as fact";

    public override string Name => "diagnosis-matrix";

    public override string Summary => "Transfers that each fail from one known fault; the causes named, and whether the advice helps.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from index in Enumerable.Range(0, settings.Quick ? 2 : 44)
        from cause in Fault.Causes
        where cause != FailureCause.Codec || Ffmpeg.IsInstalled
        select (Action<Job>)(job =>
        {
            if (FaultyTransfer.DrawFailure(cause, job.Random.Next()) is not var (transfer, verdict))
            {
                return;
            }

            job.Count($"{cause}", (int)verdict.Cause, 1, 1);
            Count(job, Right, verdict.Cause == cause);
            Count(job, Certain, verdict.IsCertain);

            // To find no signal is no claim about its cause.
            Count(job, WrongAsFact, verdict.Cause != cause && verdict is { IsCertain: true, Cause: not FailureCause.NoSignal });
            if (transfer.Follow(verdict) is bool succeeds)
            {
                Count(job, Followed, succeeds);
            }
        });

    public override void Present(Results results, Report report)
    {
        foreach (FailureCause cause in Fault.Causes)
        {
            foreach (Estimate named in results[$"{cause}"].Points.OrderByDescending(point => point.Trials))
            {
                report.Compare($"{cause}, named {(FailureCause)named.X}", named.Trials);
            }
        }

        report.Compare("failures", results[Right].Points.Sum(point => point.Trials));
        report.Compare("advice followed", results[Followed].Points.Sum(point => point.Trials));
        foreach (string series in (string[])[Right, Certain, WrongAsFact, Followed])
        {
            report.Compare($"{series}, %", 100 * results[series].Points.Sum(point => point.Value));
        }
    }

    private static void Count(Job job, string series, bool isSo) => job.Count(series, 0, isSo ? 1 : 0, 1);
}
