using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Shell;
using PlcModem.Hil.Audio;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;

namespace PlcModem.Cli.Receiving;

/// <summary>What 'receive --json' prints.</summary>
internal static class ReceiveReport
{
    private const int MaxShownFiles = 4;

    public static FinalFigures ForPage(ReceivePipeline run, IReadOnlyList<TransmissionReport> files)
    {
        LineAssessment? line = run.Watch.WhileIntact ?? run.Watch.WhileDamaged;
        TransmissionReport[] failedFirst = [.. files.OrderBy(file => file.Verified)];
        TransmissionReport[] rest = [.. failedFirst.Skip(MaxShownFiles)];
        string[] more = rest.Length > 0 ? [$"{rest.Length} more, of which {rest.Count(file => file.Verified)} verified."] : [];
        return new(run.Delivery.BitsPerSecond, $"{Figures.Bytes(run.Delivery.ReceivedBytes)} received")
        {
            SnrDb = line?.SnrDb,
            ClockOffsetPpm = line?.ClockOffsetPpm,
            Results = [.. failedFirst.Take(MaxShownFiles).Select(file => file.Describe()), .. more],
        };
    }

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

    public string Describe()
    {
        const int MaxShownRanges = 5;
        string repaired = RepairedBytes > 0 ? $", of which parity repaired {Figures.Bytes(RepairedBytes)}" : "";
        string ranges = string.Join(
            ", ", Missing.Take(MaxShownRanges).Select(gap => $"{gap.Start} to {gap.End - 1}{(gap.End is null ? "the end" : "")}"));
        string more = MissingRanges > MaxShownRanges ? $" and {MissingRanges - MaxShownRanges} more ranges" : "";
        string missing = Missing.Count > 0 ? $" Missing: bytes {ranges}{more}." : "";
        return $"{(Verified ? "Verified" : "Not verified")}: {Name ?? "data"}, {Figures.Bytes(ReceivedBytes)}{repaired}.{missing}";
    }
}
