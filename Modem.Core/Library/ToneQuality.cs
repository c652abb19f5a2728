using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem;

/// <summary>What a decoder has measured on one data tone.</summary>
public readonly struct ToneQuality
{
    /// <summary>It keeps the decibels of a dead tone finite.</summary>
    private const double LeastPower = 1e-15;

    /// <summary>0, or 1 for the second channel of a stereo signal.</summary>
    public int Stream { get; private init; }

    /// <summary>The tone's centre.</summary>
    public double FrequencyHz { get; private init; }

    /// <summary>The line's gain here, against the mean power over all tones. A receiver cannot know how loud the sender was.</summary>
    public double ResponseDb { get; private init; }

    /// <summary>Against all that disturbs the tone: noise, distortion and late echoes.</summary>
    public double SnrDb { get; private init; }

    /// <summary>The bits that the tone carries in a symbol, redundancy included.</summary>
    public int Bits { get; private init; }

    /// <returns>Empty unless the report is of that profile.</returns>
    internal static ToneQuality[] Of(Profile? profile, LineReport? report)
    {
        if (profile is null || report?.ResponsePower is not { } response)
        {
            return [];
        }

        var plan = new TonePlan(profile);
        ToneMap map = FrameLayout.ShapeOf(profile, plan).Map;
        double meanPower = response.Average() + LeastPower;
        return map.Count != response.Length ? [] :
        [
            .. Enumerable.Range(0, map.Count).Select(tone => new ToneQuality
            {
                Stream = tone / plan.DataBins.Length,
                FrequencyHz = plan.DataBins[tone % plan.DataBins.Length] * plan.SpacingHz,
                ResponseDb = Decibels.FromPower(response[tone] / meanPower + LeastPower),
                SnrDb = Decibels.FromPower(report.Snr[tone] + LeastPower),
                Bits = map[tone].Bits,
            }),
        ];
    }
}
