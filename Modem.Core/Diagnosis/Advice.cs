using PlcModem.Rx.Diagnosis;

namespace PlcModem.Core.Diagnosis;

/// <summary>Words a remedy for a program that uses the library. The tool puts its own options in place of the library's names.</summary>
internal class Advice
{
    protected virtual string Refit => "fit a profile with LineProbe";

    protected virtual string LeadIn => "play half a second of sound first";

    protected virtual string Update => "update the library";

    /// <returns>One line: what was seen, the cause, and what to do.</returns>
    public string Message(Verdict verdict) => $"{VerdictText.Describe(verdict)} {VerdictText.Capital(Mend(verdict))}."
        + (verdict.Other is { } other and not FailureCause.NoSignal && Mend(verdict with { Cause = other }) is var second
            && second != Mend(verdict)
            ? $" Failing that, {second}."
            : "");

    protected virtual string Settings(Remedy remedy) => string.Join(" and ", ((string?[])
    [
        remedy.Profile is { } name ? $"the profile {name}" : null,
        remedy.Band is { } band ? $"the override band={band.LowHz:0}-{band.HighHz:0}" : null,
        remedy.CodeRate is { } rate ? $"the override coding.rate={rate}" : null,
        remedy.RedundancyPercent is int percent ? $"a RedundancyPercent of {percent}" : null,
    ]).OfType<string>());

    protected virtual string ForOtherSignal(Evidence seen) =>
        seen.Delivery.HeardOffer ? "take it with an AcceptEnd" : seen.Delivery.ForeignPackets > 0 ? "use a link at both ends"
            : "give it to LineProbe.Fit";

    protected virtual string ForPlayback(Evidence seen) => seen.MislabelledSpeed is null
        ? "switch off any change of speed or pitch, or tune the radio"
        : "give the true sample rate";

    protected virtual string ForNoSignal(Evidence seen) => "check the input, its channel and its mute switch";

    private string Mend(Verdict verdict)
    {
        Evidence seen = verdict.Evidence;
        var remedy = Remedy.For(verdict);
        string? send = Settings(remedy) is [_, ..] settings ? $"send with {settings}" : null;
        return verdict.Cause switch
        {
            FailureCause.NoSignal => ForNoSignal(seen),
            FailureCause.NewerFormat => Update,
            FailureCause.OtherSignal => ForOtherSignal(seen),
            FailureCause.ClockOffset or FailureCause.FrequencyShift => ForPlayback(seen),
            FailureCause.TooQuiet => "check the cable, and raise the level to about -20 dBFS",
            FailureCause.Clipped => "turn the sender or the input gain down",
            FailureCause.CutShort => "record until the sender has finished",
            FailureCause.LateStart => $"start listening first; for a radio or a loudspeaker that is slow to wake, {LeadIn}",
            FailureCause.MonoPath => "connect and record both channels, or send with a one-channel profile",
            FailureCause.RateTooLow => $"record at {VerdictText.Hertz(VerdictText.NeededRateHz(seen))}, or send in a narrower band",
            FailureCause.Hum => "break the ground loop with an isolating transformer, or switch off what hums",
            FailureCause.LowSnr =>
                send is null ? $"raise the level by {remedy.GainDb} dB" : $"{send}, or raise the level by {remedy.GainDb} dB",
            FailureCause.Codec => send ?? "use a higher bit rate or a lossless format; a vocoder passes no modem",
            FailureCause.Flutter => send ?? "use a steadier player",
            FailureCause.LongEchoes => $"{send ?? "bring the microphone closer"}, or {Refit}",
            FailureCause.Movement => send is null ? "hold both ends still" : $"{send}, or hold both ends still",
            FailureCause.BandMissing => $"{send ?? "send in another band"}, or {Refit}",
            _ => send ?? "send it again",
        };
    }
}
