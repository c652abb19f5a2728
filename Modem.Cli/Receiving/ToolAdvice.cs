using PlcModem.Core.Diagnosis;
using PlcModem.Rx.Diagnosis;

namespace PlcModem.Cli.Receiving;

/// <summary>Words a remedy with the tool's commands and options.</summary>
internal sealed class ToolAdvice : Advice
{
    public const string OfferHeard = "This is 'plcmodem offer', which needs an answer; run 'plcmodem accept' to take it.";

    protected override string Refit => "measure the line with 'plcmodem probe' and 'plcmodem fit'";

    protected override string LeadIn => "send with --lead-in 500";

    protected override string Update => "update plcmodem";

    protected override string Settings(Remedy remedy) => string.Join(' ', ((string?[])
    [
        remedy.Profile is { } name ? $"--profile {name}" : null,
        remedy.Band is { } band ? $"--set band={band.LowHz:0}-{band.HighHz:0}" : null,
        remedy.CodeRate is { } rate ? $"--set coding.rate={rate}" : null,
        remedy.RedundancyPercent is int percent ? $"--redundancy {percent}" : null,
    ]).OfType<string>());

    protected override string ForOtherSignal(Evidence seen) =>
        seen.Delivery.HeardOffer ? "run 'plcmodem accept' while 'plcmodem offer' runs"
        : seen.Delivery.ForeignPackets > 0 ? "run 'plcmodem link' at both ends"
        : "give it to 'plcmodem fit'";

    protected override string ForPlayback(Evidence seen) =>
        seen.MislabelledSpeed is not null ? seen.Capture.IsRaw ? "give that as --rate" : "correct the file's rate"
        : seen.Capture.IsPlaybackSearched ? base.ForPlayback(seen)
        : "keep the sound in a file and give that to 'plcmodem receive', which undoes up to 2% of speed and 100 Hz of shift";

    protected override string ForNoSignal(Evidence seen) => seen.Capture.IsRaw ? "check --raw and --rate" : base.ForNoSignal(seen);
}
