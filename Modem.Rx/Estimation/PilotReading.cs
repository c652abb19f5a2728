namespace PlcModem.Rx.Estimation;

/// <summary>What one symbol's pilots show.</summary>
/// <param name="Gain">Their level against the channel estimate's; near 0 if the signal is gone or the timing lost.</param>
/// <param name="GainVariance">The variance of that, at the expected noise.</param>
/// <param name="NoiseRatio">Their error against the expected noise, once the gain is taken out.</param>
/// <param name="MarkGain">The gain of the pilots that the end mark negates.</param>
/// <param name="OtherGain">The gain of the rest.</param>
internal readonly record struct PilotReading(double Gain, double GainVariance, double NoiseRatio, double MarkGain, double OtherGain)
{
    /// <summary>Below this gain the pilots are not there, and say nothing of the clock.</summary>
    public const double MinPresentGain = 0.35;

    /// <summary>Whether the pilots are missing beyond doubt.</summary>
    public bool IsAbsent => Gain < MinPresentGain / 2 && (1 - Gain) * (1 - Gain) > 16 * GainVariance * NoiseRatio;

    /// <summary>Whether every other pilot is negated. A false alarm costs only a try at decoding.</summary>
    public bool HasEndMark => OtherGain > MinPresentGain / 2 && MarkGain < -OtherGain / 4;
}
