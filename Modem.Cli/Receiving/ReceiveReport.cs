using PlcModem.Hil.Audio;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;

namespace PlcModem.Cli.Receiving;

/// <summary>What 'receive --json' prints.</summary>
internal static class ReceiveReport
{
    public static object Of(
        ReceivePipeline run, Verdict? verdict, string? message, IReadOnlyList<TransmissionReport> transmissions, string input,
        AudioInput? device, TimeSpan elapsed)
    {
        LineAssessment? line = run.Watch.WhileIntact ?? run.Watch.WhileDamaged;
        return new
        {
            Verified = run.Delivery.IsVerified,
            verdict?.Cause,
            OtherCause = verdict?.Other,
            Message = run.InputFailure?.Message ?? message,
            Bytes = run.Delivery.ReceivedBytes,
            Transmissions = transmissions,
            FramesReceived = run.Delivery.FramesIntact,
            run.Delivery.FramesDamaged,
            GoodputBps = run.Delivery.BitsPerSecond,
            Input = input,
            SignalSeconds = run.HeardSeconds,
            RealtimeFactor = run.HeardSeconds / elapsed.TotalSeconds,
            LevelDbfs = run.Watch.IsSilent ? (double?)null : run.Watch.LevelDbfs,
            line?.SnrDb,
            NeededSnrDb = line?.NeededDb,
            line?.ClockOffsetPpm,
            Coding = run.Watch.Profile?.Coding.ToString(),
            Overruns = device?.Overruns ?? 0,
            Gaps = device?.Gaps ?? 0,
            run.Stages,
        };
    }
}

/// <summary>The bytes from <paramref name="Start"/> up to, but without, <paramref name="End"/>; a null end is the stream's.</summary>
internal sealed record MissingReport(long Start, long? End);

/// <summary>One transmission, or one of its files, in the report.</summary>
internal sealed record TransmissionReport(
    bool Verified, string? Name, string? File, long? Length, long ReceivedBytes, long RepairedBytes, long MissingRanges,
    IReadOnlyList<MissingReport> Missing)
{
    public static TransmissionReport Of(TransferOutcome outcome, string? name, string? file)
    {
        var missing = new List<MissingReport>();
        for (int i = 0; i < outcome.Gaps.Count; i++)
        {
            missing.Add(new(outcome.Gaps[i].Start, outcome.Gaps[i].End));
        }

        if (outcome.Length is null)
        {
            missing.Add(new(outcome.KnownBytes, null));
        }

        long ranges = outcome.GapCount + (outcome.Length is null ? 1 : 0);
        return new(outcome.IsVerified, name, file, outcome.Length, outcome.ReceivedBytes, outcome.RepairedBytes, ranges, missing);
    }
}
