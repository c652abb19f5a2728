using PlcModem.Adapt.Modelling;
using PlcModem.Adapt.Scoring;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Fitting;

/// <summary>How a transmission of random packets fared on a modelled line, with the real transmitter and receiver.</summary>
/// <param name="Profile">What was sent.</param>
/// <param name="Frames">Frames sent.</param>
/// <param name="FramesLost">Those that did not come through intact.</param>
/// <param name="Report">The receiver's last; an SNR of 0 if it never found the signal.</param>
internal sealed record Trial(Profile Profile, long Frames, long FramesLost, LineReport Report)
{
    /// <summary>The effective SNR of each frame that was found.</summary>
    public IReadOnlyList<double> FrameSnrDb { get; init; } = [];

    /// <param name="profile">A valid profile.</param>
    /// <param name="line">The line.</param>
    /// <param name="seconds">About how long to send.</param>
    /// <param name="realisation">Picks the packets and the part of the noise.</param>
    public static Trial Run(Profile profile, LineModel line, double seconds, int realisation)
    {
        // The golden ratio spreads any number of realisations evenly over the recording.
        var trial = new TestTransmission(profile, (ulong)realisation, line.Heard.Length) { CarriesAtOnce = true };
        trial.Score.FrameSnrDb = [];
        trial.Run(
            (sent, heard) => line.Carry(sent, realisation * 0.618034 % 1, heard), 2 * ResponseEstimator.LeadTaps,
            maxSamples: (long)(seconds * profile.SampleRateHz));
        LineReport report = trial.Receiver.Report() ?? new LineReport(new float[trial.Transmitter.Layout.Shape.Tones], 0);
        return new Trial(profile, trial.Score.FramesSent, trial.Score.FramesLost, report) { FrameSnrDb = trial.Score.FrameSnrDb };
    }

    /// <summary>The report at the nearest frequency to each of another plan's data tones.</summary>
    public LineReport ReportFor(TonePlan other)
    {
        var own = new TonePlan(Profile);
        int[] nearest = own.NearestDataTones(other);
        return Report with { Snr = Pick(Report.Snr), NoiseDeviation = Report.NoiseDeviation is null ? null : Pick(Report.NoiseDeviation) };

        float[] Pick(float[] values) => [.. values.Chunk(own.DataBins.Length).SelectMany(stream => nearest.Select(tone => stream[tone]))];
    }
}
