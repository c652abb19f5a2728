using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Tells whether a noise-like sound came through a reverberant room, with no knowledge of what was sent. Late echoes put a fine ripple
/// on the spectrum. That ripple is the same in every block, while the sound's own differs from block to block.
/// </summary>
internal static class Reverberation
{
    /// <summary>At 48 kHz, 0.34 s.</summary>
    private const int BlockSamples = 1 << 14;

    /// <summary>Taking out the mean of so many bins leaves delays of over 50 ms, and drops the pattern of null tones.</summary>
    private const int SmoothingBins = 7;

    /// <summary>1.5 kHz. Bands are judged apart, since other sounds may drown the transmission in most of them.</summary>
    private const int BandBins = 512;

    /// <summary>A room's ripple is limited by Rayleigh's law. More than this is the harmonics of a hum or of music.</summary>
    private const double MostRipple = 0.7;

    /// <summary>A room makes dips, which skew the ripple downwards. Faint harmonics make peaks.</summary>
    private const double MostSkewness = 0.2;

    /// <summary>Bands 30 dB below the loudest hold only what leaks into them.</summary>
    private const double BandRangeNats = 7;

    /// <summary>A block 6 dB below a band's loudest lies before or after the sound.</summary>
    private const double BlockRangeNats = 1.4;
    private const int LeastBlocks = 3;

    /// <returns>
    /// The upper quartile of the bands' lasting ripple, as the variance of the power's natural logarithm: 0.2 or more in a living room, and
    /// under 0.05 on a cable. It is 0 if the sound is too short or mostly tones.
    /// </returns>
    public static double Ripple(ReadOnlySpan<float> samples, int sampleRateHz)
    {
        float[][] blocks = LogSpectra(samples, BlockSamples * ProfileRules.OversamplingAt(sampleRateHz));
        if (blocks.Length < LeastBlocks)
        {
            return 0;
        }

        List<(double Level, double Ripple)> bands = [];
        for (int first = SmoothingBins; first + BandBins + SmoothingBins < blocks[0].Length; first += BandBins / 2)
        {
            bands.Add(MeasureBand(blocks, first));
        }

        double loudest = bands.Max(band => band.Level);
        double[] ripples = [.. bands.Where(band => band.Level > loudest - BandRangeNats).Select(band => band.Ripple).Order()];

        // The most in any band would not do: a header that recurs, or a whistle, leaves a ripple in a few.
        return ripples[3 * ripples.Length / 4] is var ripple and < MostRipple ? ripple : 0;
    }

    /// <summary>The ripple is the covariance between blocks, as a mean over all pairs of them.</summary>
    private static (double Level, double Ripple) MeasureBand(float[][] blocks, int first)
    {
        float level = blocks.Max(Level);
        float[][] loud = [.. blocks.Where(block => Level(block) > level - BlockRangeNats)];
        if (loud.Length < LeastBlocks)
        {
            return (level, 0);
        }

        double products = 0, squares = 0, cubes = 0;
        for (int bin = first; bin < first + BandBins; bin++)
        {
            double sum = 0, sumOfSquares = 0;
            foreach (float[] block in loud)
            {
                double ripple = block[bin] - TensorPrimitives.Average<float>(block.AsSpan(bin - SmoothingBins / 2, SmoothingBins));
                (sum, sumOfSquares) = (sum + ripple, sumOfSquares + ripple * ripple);
            }

            (products, squares, cubes) = (products + sum * sum - sumOfSquares, squares + sum * sum, cubes + sum * sum * sum);
        }

        bool hasPeaks = cubes / BandBins > MostSkewness * Math.Pow(squares / BandBins, 1.5);
        return (level, hasPeaks ? 0 : products / (BandBins * loud.Length * (loud.Length - 1)));

        float Level(float[] block) => TensorPrimitives.Average<float>(block.AsSpan(first, BandBins));
    }

    private static float[][] LogSpectra(ReadOnlySpan<float> samples, int blockSamples)
    {
        var fft = new RealFft(blockSamples);
        float[] window = Taper.Window(blockSamples, blockSamples / 2);
        float[] windowed = new float[blockSamples];
        var bins = new Complex32[blockSamples / 2 + 1];
        float[][] spectra = new float[samples.Length / blockSamples][];
        for (int block = 0; block < spectra.Length; block++)
        {
            TensorPrimitives.Multiply(samples.Slice(block * blockSamples, blockSamples), window, windowed);
            fft.Forward(windowed, bins);
            spectra[block] = Array.ConvertAll(bins, bin => MathF.Log(bin.Power + 1e-20f));
        }

        return spectra;
    }
}
