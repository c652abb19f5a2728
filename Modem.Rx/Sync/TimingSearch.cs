namespace PlcModem.Rx.Sync;

/// <summary>How far to each side of a predicted timing a symbol is looked for.</summary>
/// <param name="NearSamples">As far as the prediction may be wrong.</param>
/// <param name="FarSamples">As far as a jolt or a slip may take it without being confused with a neighbouring correlation peak.</param>
/// <param name="IsOnePeak">Whether the near range holds just one peak.</param>
internal readonly record struct TimingSearch(double NearSamples, double FarSamples, bool IsOnePeak)
{
    private const double Deviations = 5;

    /// <summary>A search reaches at most this share of a symbol further for an unsure prediction.</summary>
    private const double MaxSymbolShare = 1.0 / 64;

    public static TimingSearch Around(double predictedVariance, int firstBin, int lastBin, int fftSize)
    {
        // In a narrow band the peaks beside the true one are nearly as high, so the search keeps within the prediction where it can.
        double cycleSamples = 2.0 * fftSize / (firstBin + lastBin);
        double leastSamples = cycleSamples * (lastBin > 2 * firstBin ? 2 : 0.45);
        double unsureSamples = Math.Min(Deviations * Math.Sqrt(predictedVariance), leastSamples + MaxSymbolShare * fftSize);
        double onePeakSamples = DelayFinder.OnePeakCycles * fftSize / lastBin;
        return new(Math.Max(unsureSamples, onePeakSamples), Math.Max(unsureSamples, leastSamples), unsureSamples <= onePeakSamples);
    }
}
