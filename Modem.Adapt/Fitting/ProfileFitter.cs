using System.Buffers;
using PlcModem.Adapt.Modelling;
using PlcModem.Adapt.Scoring;
using PlcModem.Dsp.Filters;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Adapt.Fitting;

/// <summary>The best profile for a line, from a recorded probe alone: models the line, then tries the real modem on the model.</summary>
internal static class ProfileFitter
{
    /// <summary>Below this SNR among moving echoes a receiver loses its timing, which no trial on the model shows.</summary>
    private const double LeastMovingSnrDb = 2.5;

    /// <summary>Echoes that move less than this share are too steady to do that.</summary>
    private const double MovingEchoShare = 0.3;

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
            if (AirAmongMovingEchoes(line, report) is { } air)
            {
                return air;
            }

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

    /// <summary>Runs a trial's code on a perfect line. On a spare core, that compiles it while the probe is being identified.</summary>
    public static void WarmUp()
    {
        Profile air = ProfileFile.Load("air");
        float[] snr = [.. Enumerable.Repeat(100f, new TonePlan(air).DataTones)];
        foreach (CodingChoice coding in TurboCodes.For(true, new LineReport(snr, 0)))
        {
            coding.Scheme.Load(coding, snr, marginDb: 0, snr.Length);
        }

        var trial = new TestTransmission(air, seed: 0);
        trial.Run((sent, heard) => heard.Write(sent), tailSamples: 0, maxFrames: 2);
        trial.Receiver.Report();
    }

    /// <summary>Where moving echoes drown the direct sound, the built-in profile that is made for them is surer than a fit.</summary>
    private static FitResult? AirAmongMovingEchoes(LineModel line, LineReport report)
    {
        const double TrialSeconds = 4;
        double snrDb = EffectiveSnr.Db(report.Snr);
        if (line.EchoChangeShare < MovingEchoShare || snrDb - line.OverratesSnrByDb(snrDb) >= LeastMovingSnrDb)
        {
            return null;
        }

        Profile air = ProfileFile.Load("air");
        if (line.SampleRateHz != air.SampleRateHz || line.Streams > 1
            || line.Band.LowHz > air.Band.LowHz || line.Band.HighHz < air.Band.HighHz)
        {
            return null;
        }

        Trial trial = Trial.Run(air, line, TrialSeconds, realisation: 0);
        return trial.FramesLost == 0 ? new FitResult(air, trial.Report, line) { IsBuiltIn = true } : null;
    }
}
