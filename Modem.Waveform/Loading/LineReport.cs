using PlcModem.Waveform.Profiles;

namespace PlcModem.Waveform.Loading;

/// <summary>What a receiver knows of the line, for the transmitter's bit-loading and for display.</summary>
/// <param name="Snr">Each data tone's SNR at 0 dB gain, as a power ratio; with two streams, all of the first's tones come first.</param>
/// <param name="ClockOffsetPpm">How much faster the receiver's sample clock runs than the transmitter's.</param>
internal sealed record LineReport(float[] Snr, double ClockOffsetPpm)
{
    /// <summary>Time-varying noise lies this many standard deviations above its mean in about one symbol of a thousand.</summary>
    private const float WorstDeviations = 6;

    /// <summary>A code tolerates one symbol with this many times the noise that it was loaded for.</summary>
    private const float BearableNoise = 2;

    public int Streams { get; init; } = 1;

    /// <summary>For each data tone, the power of the line's response, on a scale of the receiver's own.</summary>
    public float[]? ResponsePower { get; init; }

    /// <summary>For each data tone, the standard deviation of its noise power from symbol to symbol, over the mean.</summary>
    public float[]? NoiseDeviation { get; init; }

    /// <summary>The standard deviation of the noise on all tones together, from symbol to symbol.</summary>
    public double CommonDeviationDb { get; init; }

    /// <summary>The share of the noise that the training's empty tones did not show: distortion, and what movement does.</summary>
    public double SignalNoiseShare { get; init; }

    /// <summary>The power delay profile against its strongest step, from the earliest path that the prefix holds.</summary>
    public float[]? EchoProfileDb { get; init; }

    public double EchoStepSeconds { get; init; }

    /// <summary>The share of the response's energy that falls outside the prefix and so disturbs the symbols.</summary>
    public double EchoSpill { get; init; }

    /// <summary>How fast the path through air grows longer, with the clock offset taken out; 0 unless the profile is tracking.</summary>
    public double SpeedMetresPerSecond { get; init; }

    /// <summary>The RMS of that speed over the last seconds.</summary>
    public double MovementMetresPerSecond { get; init; }

    /// <summary>The noise against its quietest step, over one half-cycle of the mains; null where it follows no mains.</summary>
    public float[]? NoiseByMainsPhaseDb { get; init; }

    public double MainsHz { get; init; }

    /// <summary>
    /// The SNR to load by: lower than the mean where the noise varies with time. A tracking receiver weights each cell by its own noise,
    /// so only the mean counts there.
    /// </summary>
    /// <param name="profile">What is to be loaded.</param>
    /// <param name="averagedSymbols">How many symbols the code averages the noise over.</param>
    public float[] UsableSnr(Profile profile, int averagedSymbols = 1) => NoiseDeviation is null || profile.Tracking
        ? Snr
        : [.. Snr.Zip(NoiseDeviation, (snr, deviation) =>
            snr / Math.Max(1, (1 + WorstDeviations * deviation / MathF.Sqrt(averagedSymbols)) / BearableNoise))];
}
