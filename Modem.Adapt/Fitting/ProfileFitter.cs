using PlcModem.Adapt.Modelling;
using PlcModem.Dsp.Filters;
using PlcModem.Tx;

namespace PlcModem.Adapt.Fitting;

/// <summary>The best profile for a line, from a recorded probe alone: models the line, then tries the real modem on the model.</summary>
internal static class ProfileFitter
{
    /// <param name="recording">Frames, with the channels interleaved; the first probe in them is used.</param>
    /// <param name="options">The margin and the latency bound.</param>
    /// <param name="sampleRateHz">The recording's: 48, 96 or 192 kHz. The profile gets the probe's own.</param>
    /// <param name="channels">1 or 2.</param>
    /// <exception cref="ModemInputException">There is no probe, or the line carries nothing.</exception>
    public static FitResult Fit(ReadOnlySpan<float> recording, FitOptions options, int sampleRateHz = Probe.RateHz, int channels = 1)
    {
        LineModel line = LineModel.Measure(recording, sampleRateHz, channels);
        var spectrum = new LineSpectrum(line);
        var loader = new ProfileLoader(line, options);
        if (new ShapeSearch(line, spectrum, loader, options).Run() is { } shape
            && new LoadingSearch(line, spectrum, loader, options).Run(shape) is var (profile, report))
        {
            var result = new FitResult(profile, report, line);
            string description = $"Fitted to a probe: {profile.Band.LowHz:0} to {profile.Band.HighHz:0} Hz, "
                + $"{result.ExpectedBitsPerSecond / 1000:0.0} kbit/s.";
            return result with { Profile = profile with { Description = description } };
        }

        Band band = spectrum.BestBand(Probe.PeakLevelDbfs - 7);
        throw new ModemInputException(
            $"No profile gets through this line: its SNR is {spectrum.MeanSnrDb(band, Probe.PeakLevelDbfs - 7):0.0} dB at best, from "
            + $"{band.LowHz:0} to {band.HighHz:0} Hz; raise the level, lower the noise, or record the probe again without dropouts.");
    }
}
