using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Frames;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Estimation;

/// <summary>Scales the long-term noise in each symbol and part of the band, by a moving mean of the pilots' errors.</summary>
internal sealed class PilotNoiseMeter(FrameLayout layout, EstimatorSettings settings)
{
    private const float LeastRatio = 1e-3f, MostRatio = 1e6f;

    private readonly int _firstBin = layout.Tones.FirstBin;
    private readonly int _pilots = layout.Tones.PilotBins.Length;

    /// <summary>Pilots that share one ratio. The moving mean changes little over a quarter of its reach.</summary>
    private readonly int _stepPilots = settings.NoiseReachPilots / 4;

    /// <summary>By symbol, the running sums of the errors over their expected power.</summary>
    private readonly double[] _sums = new double[layout.Shape.Symbols * layout.Tones.PilotBins.Length + 1];

    /// <param name="spectra">Gives the pilots' places.</param>
    /// <param name="errors">By symbol and pilot.</param>
    /// <param name="usualNoise">The long-term estimate, by bin.</param>
    /// <param name="channel">Gets the noise, and its ratios to the long-term estimate.</param>
    public void Measure(FrameSpectra spectra, ReadOnlySpan<Complex32> errors, ReadOnlySpan<float> usualNoise, FrameChannel channel)
    {
        int symbols = errors.Length / _pilots;
        for (int symbol = 0, index = 0; symbol < symbols; symbol++)
        {
            foreach (int bin in spectra.PilotBins(symbol))
            {
                float ratio = errors[index].Power / usualNoise[bin - _firstBin];
                _sums[index + 1] = _sums[index] + (ratio < MostRatio ? ratio : MostRatio);
                index++;
            }
        }

        // Soft decisions need the right scale, also when the noise has fallen and is yet to be learnt.
        double meanRatio = Math.Max(_sums[errors.Length] / errors.Length, LeastRatio);
        bool hasFallen = meanRatio < 1 / LongTermEstimate.ChangedNoiseRatio && errors.Length >= LongTermEstimate.RecentPilots / 2;
        double sumOfLogs = 0, leastLog = double.MaxValue;
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            double log = ScaleSymbol(symbol, spectra.PilotBins(symbol), hasFallen ? meanRatio : 1, usualNoise, channel.Noise(symbol));
            sumOfLogs += log;
            leastLog = Math.Min(leastLog, log);
        }

        channel.NoiseRatio = Math.Exp(sumOfLogs / symbols);
        channel.QuietestNoiseRatio = Math.Exp(leastLog);
        channel.LastingNoiseRatio = Math.Max(channel.NoiseRatio, Math.Min(meanRatio, 1));
    }

    /// <returns>The mean logarithm of the measured ratios.</returns>
    private double ScaleSymbol(int symbol, ReadOnlySpan<int> bins, double usualRatio, ReadOnlySpan<float> usualNoise, Span<float> noise)
    {
        ReadOnlySpan<double> sums = _sums.AsSpan(symbol * _pilots, _pilots + 1);
        double sumOfLogs = 0;
        int steps = 0;
        for (int pilot = 0, start = 0; pilot < _pilots; pilot += _stepPilots)
        {
            int centre = pilot + _stepPilots / 2, next = pilot + _stepPilots;
            int from = Math.Max(centre - settings.NoiseReachPilots, 0), to = Math.Min(centre + settings.NoiseReachPilots + 1, _pilots);
            double ratio = Math.Max((sums[to] - sums[from]) / (to - from), LeastRatio);
            bool isBelieved = ratio > usualRatio * (1 + settings.NoiseDeviations / Math.Sqrt(to - from));
            int end = next < _pilots ? (bins[next - 1] + bins[next]) / 2 + 1 - _firstBin : noise.Length;
            TensorPrimitives.Multiply(usualNoise[start..end], (float)(isBelieved ? ratio : usualRatio), noise[start..end]);
            sumOfLogs += MathF.Log((float)ratio);
            steps++;
            start = end;
        }

        return sumOfLogs / steps;
    }
}
