using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Shell;
using PlcModem.Hil.Loopback;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Pipelines;

namespace PlcModem.Cli.Commands;

/// <summary>Puts a loopback's status and report into words.</summary>
internal static class LoopbackText
{
    private const string Bars = "▁▂▃▄▅▆▇█";

    /// <summary>Fewer clipped samples than this are impulses or rare peaks, and cost little.</summary>
    private const double HarmfulClippedShare = 1e-3;

    public static string Level(SendingLevel level) => level switch
    {
        { FullLevelPeakDbfs: double.NaN } => "A quiet test did not rise above the noise; sending at full level.",
        { GainDb: 0 } => $"Sending at full level; the input will peak near {level.FullLevelPeakDbfs:0} dBFS.",
        _ => $"At full level the input would clip, at {Math.Max(level.FullLevelPeakDbfs, 0):0} dB over full scale; "
            + $"sending {-level.GainDb} dB lower.",
    };

    public static FinalFigures ForPage(LoopbackReport report) =>
        new(report.GoodputBps, $"{Figures.Rate(report.SettledGoodputBps)} in the second half")
        {
            SnrDb = report.SnrDb,
            ClockOffsetPpm = report.ClockOffsetPpm,
            BitsPerTone = report.BitsPerTone.Mean,
            WorstLatencyMs = report.LatencyMs.Max,
            PaprDb = report.PaprDb,
            PaprNote = report.PaprDb == report.PaprWithoutPtsDb ? "without PTS" : $"{report.PaprWithoutPtsDb:0.0} dB without PTS",
        };

    public static Progress Status(LoopbackStatus status, double totalSeconds) => new(
        status.Seconds / totalSeconds,
        $"{Figures.Rate(8 * status.BytesDelivered / Math.Max(status.Seconds, 1e-9))}, {status.FramesLost} lost, {status.LatencyMs:0} ms, " +
        $"{status.BitsPerTone:0.0} bits a tone");

    public static string Report(LoopbackReport report) => string.Join('\n',
    [
        .. Rows(report).Select(row => $"{row.Label,-13} {row.Text}"),
        "",
        "Stage          Busy    Load   Longest step   Queue mean/max/room   Wait",
        .. report.Stages.Select(StageRow),
    ]);

    /// <summary>Why the run counts as failed, with the likely cause; null if it does not.</summary>
    /// <param name="report">The run's.</param>
    /// <param name="namesProfile">Whether the user gave --profile.</param>
    /// <param name="wasFitted">Whether the user gave --max-latency none.</param>
    public static string? Failure(LoopbackReport report, bool namesProfile, bool wasFitted)
    {
        string fitting = wasFitted
            ? ""
            : $" To fit a profile to the line, {(namesProfile ? "leave out --profile" : "add --max-latency none")}.";
        string lost = $"{report.FramesLost} of {report.FramesSent} frames were lost";
        return report switch
        {
            { BitErrorsDelivered: > 0 } => $"{report.BitErrorsDelivered} wrong bits passed the CRC.",
            { FramesSent: 0 } => "The run ended before any data was sent.",
            { FramesLost: 0 } => null,
            { BitsCompared: 0, Via: LoopbackVia.Audio } =>
                "The receiver heard no frame; check that the input device hears the output device, and their levels.",
            { BitsCompared: 0 } => "The receiver heard no frame; the line may lack this profile's band or be too noisy for its header." +
                fitting,
            _ when report.Via == LoopbackVia.Audio && report.Underruns + report.Overruns + report.Gaps > 0 =>
                $"{lost}, and the sound devices lost samples; try a longer --period, or a less busy machine.",
            { Via: LoopbackVia.Audio, Levels.ClippedShare: > HarmfulClippedShare } =>
                $"{lost}, and {report.Levels.ClippedShare:0.0%} of the input's samples clipped; turn the volume or the microphone down.",
            { Adaptive: false } => $"{lost} at an SNR of {report.SnrDb:0.0} dB; leave out --no-adapt, or lower bits_per_tone.",
            _ => $"{lost}; unless the line changed under the run, raise margin_db with --set.{fitting}",
        };
    }

    private static IEnumerable<(string Label, string Text)> Rows(LoopbackReport report)
    {
        yield return ("Profile", $"{report.Profile}: {report.Coding}");
        yield return ("Path", $"line {report.Line ?? "none"}, via {report.Via.ToString().ToLowerInvariant()}, " +
            $"{Figures.Duration(report.Seconds)} of signal in {Figures.Duration(report.WallSeconds)}");
        yield return ("Goodput", $"{Figures.Rate(report.GoodputBps)} over the whole run" +
            (report.StartUp.SoundingSeconds > 0 ? $", with its first {Figures.Duration(report.StartUp.SoundingSeconds)} of sounding" : ""));
        yield return ("", $"{Figures.Rate(report.SettledGoodputBps)} settled, in its second half");
        if (report.OfferedBps is { } offered)
        {
            yield return ("", $"{Figures.Rate(offered)} offered; {Figures.Bytes(report.BytesUnsent)} still waiting at the end");
        }

        yield return ("Frames", $"{report.FramesSent} sent, {report.FramesLost} lost ({report.FramesDamaged} damaged); " +
            $"losses of sync: {report.SyncLosses}");
        yield return ("Bit errors", $"{report.BitErrors} in {report.BitsCompared} bits; {report.BitErrorsDelivered} in delivered data");
        foreach ((string Label, string Text) row in report.BytesDelivered > 0 ? LatencyRows(report) : [])
        {
            yield return row;
        }

        yield return ("Bits a tone", $"mean {report.BitsPerTone.Mean:0.0}, from {report.BitsPerTone.Min} to {report.BitsPerTone.Max}  " +
            Skyline(report.BitsPerTone));
        if (double.IsFinite(report.SnrDb))
        {
            yield return ("Line", $"SNR {report.SnrDb:0.0} dB, clock offset {report.ClockOffsetPpm:0.0} ppm; retunes: {report.Retunes}");
        }

        if (report.Via == LoopbackVia.Audio)
        {
            yield return ("Peaks", $"{report.Levels.SentPeakDbfs:0.0} dBFS sent, {report.Levels.HeardPeakDbfs:0.0} dBFS heard" +
                (report.Levels.ClippedShare > 0 ? $"; {report.Levels.ClippedShare:0.000%} of the input's samples clipped" : ""));
        }

        if (double.IsFinite(report.DeviceLatencyMs))
        {
            yield return (report.Via == LoopbackVia.Audio ? "Device delay" : "Line delay",
                $"{report.DeviceLatencyMs:0.00} ms, found from the signal");
        }

        yield return ("PAPR at 1%", report.PaprDb == report.PaprWithoutPtsDb
            ? $"{report.PaprDb:0.0} dB, with no PTS"
            : $"{report.PaprDb:0.0} dB with PTS, {report.PaprWithoutPtsDb:0.0} dB without");
        if (report.PtsDetector is { } detector)
        {
            bool hasTrellis = report.Coding.StartsWith("tcm", StringComparison.Ordinal);
            yield return ("PTS errors", $"{report.PtsErrors} in {report.PtsPhasesCompared} phases" +
                (hasTrellis ? $", detected with {detector.ToString().ToUpperInvariant()}" : ""));
        }

        yield return ("Real time", $"{report.RealtimeFactor:0.0#}x on one core; " +
            $"{report.Underruns} underruns, {report.Overruns} overruns" + (report.Via == LoopbackVia.Audio ? $", {report.Gaps} gaps" : ""));
        yield return ("Memory", $"{report.Memory.EndMb:0} MB; {report.Memory.Gen2Collections} full collections");
    }

    private static IEnumerable<(string Label, string Text)> LatencyRows(LoopbackReport report)
    {
        yield return ("Latency", Percentiles(report.LatencyMs) + (report.Paced ? "" : " (signal time, without computing)"));
        if (report is { ModemLatencyMs: { } modem, DeviceRoundTripMs: { } device })
        {
            yield return ("  the modem", Percentiles(modem));
            yield return ("  the device", Percentiles(device));
        }

        LatencyBudget mean = report.LatencyBudgetMs;
        yield return ("  mean, ms", $"queue {mean.Queue:0.0} + transmit {mean.Transmit:0.0} + air {mean.Air:0.0} + " +
            $"{(report.Via == LoopbackVia.Audio ? "device" : "line")} {mean.Line:0.0} + receive {mean.Receive:0.0}");
    }

    private static string Skyline(ToneBits bits) =>
        string.Concat(bits.AcrossBand.Select(mean => Bars[(int)Math.Round(mean / bits.Max * (Bars.Length - 1))]));

    private static string Percentiles(LatencyPercentiles ms) =>
        $"p50 {ms.P50:0.0}, p90 {ms.P90:0.0}, p99 {ms.P99:0.0}, max {ms.Max:0.0} ms";

    private static string StageRow(StageStatistics stage) =>
        $"{stage.Name,-10} {stage.BusySeconds,6:0.00} s {stage.Load,7:0.0%} {stage.LongestStepMs,11:0.0} ms" +
        (stage.Queue is { } queue
            ? $"   {$"{queue.MeanDepth:0.0} / {queue.MaxDepth} / {queue.Capacity}",19}   {queue.MeanWaitMs:0.0} ms"
            : "");
}
