using PlcModem.Adapt.Fitting;
using PlcModem.Cli.Shell;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Fitting;

/// <summary>What `fit` found and chose. The members are the fields of its JSON.</summary>
internal sealed record FitReport(
    double ExpectedBps,
    double LowHz,
    double HighHz,
    double SnrDb,
    double EchoMs,
    double ClockOffsetPpm,
    double? CompressionDb,
    bool HasImpulses,
    int FftSize,
    int PrefixSamples,
    string Coding,
    double BitsPerTone,
    double PeakLimitDb,
    int PtsSubblocks,
    string Impulses,
    double MarginDb,
    double? DropoutSeconds,
    int SampleRateHz,
    int Streams,
    int HeardChannels,
    bool IsMonoPath,
    bool IsTracking,
    double? SpeedMetresPerSecond,
    double? MainsHz,
    double NoiseBurstDb,
    int RedundancyPercent)
{
    /// <summary>Echoes are followed until they are 20 dB down.</summary>
    private const double EchoShareLeft = 0.01;

    public static FitReport Of(FitResult fit)
    {
        Profile profile = fit.Profile;
        var layout = new FrameLayout(profile);
        return new FitReport(
            Math.Round(fit.ExpectedBitsPerSecond),
            Math.Round(profile.Band.LowHz),
            Math.Round(profile.Band.HighHz),
            Math.Round(fit.Report.Snr.Average(snr => Decibels.FromPower(snr)), 1),
            Math.Round(1000 * fit.Line.EchoSeconds(EchoShareLeft), 1),
            Math.Round(fit.Line.ClockOffsetPpm, 1),
            fit.Line.Compression is { } compression ? Math.Round(compression.DistortionDb) : null,
            fit.Line.HasImpulses,
            profile.FftSize,
            profile.PrefixSamples,
            $"turbo {profile.Coding["rate"]}",
            Math.Round((double)layout.Shape.Map.TotalBits / layout.Shape.Tones, 1),
            profile.PeakLimitDb,
            layout.Pts.Subblocks,
            profile.Impulses.ToString().ToLowerInvariant(),
            profile.MarginDb,
            fit.Line.BreakSeconds is { } seconds ? Math.Round(seconds, 1) : null,
            profile.SampleRateHz,
            profile.Channels,
            fit.Line.Heard.Length,
            fit.Line.IsMonoPath,
            profile.Tracking,
            fit.Line.Movement is { } movement ? Math.Round(movement.MetresPerSecond, 4) : null,
            fit.Line.MainsHz is { } hertz ? Math.Round(hertz, 2) : null,
            Math.Round(Math.Max(fit.Line.BurstinessDb, 0), 1),
            profile.RedundancyPercent);
    }

    public string[] Lines() =>
    [
        $"Line: {LowHz:0} to {HighHz:0} Hz at {SnrDb:0.0} dB SNR, echoes of {EchoMs:0.0} ms, clock {ClockOffsetPpm:+0.0;-0.0;0} ppm"
            + (CompressionDb is null ? "" : $", amplifier distortion {CompressionDb} dB")
            + (SpeedMetresPerSecond is null ? "" : $", moving at {1000 * SpeedMetresPerSecond:0.#} mm/s")
            + (MainsHz is null ? "" : $", following mains of {MainsHz:0.0} Hz")
            + (IsTracking && NoiseBurstDb >= 1 ? $", noise bursts of {NoiseBurstDb:0} dB" : "")
            + (HasImpulses ? ", impulses." : ".")
            + (IsMonoPath ? " The path mixes the two channels or loses one, so one stream is sent."
                : Streams > 1 ? " Each channel carries its own stream."
                : HeardChannels > 1 ? " Both recorded channels are used; record the transfer with both too." : ""),
        $"Profile: FFT {FftSize} with prefix {PrefixSamples}, {Coding} on {BitsPerTone:0.0} bits a tone, peaks {PeakLimitDb:0.##} dB, "
            + $"PTS {(PtsSubblocks > 1 ? "on" : "off")}, impulses: {Impulses}, margin {MarginDb:0.0} dB"
            + (IsTracking ? $", tracking, {RedundancyPercent}% parity." : "."),
        $"Expect about {Figures.Rate(ExpectedBps)}."
            + (DropoutSeconds is null ? "" : $" A dropout left only {DropoutSeconds:0.0} s of the probe; record it again for a surer fit."),
    ];
}
