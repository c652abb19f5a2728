using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Frames;

namespace PlcModem.Adapt.Modelling;

/// <summary>Tells impulses from steady noise, by the energy of short blocks.</summary>
internal static class Impulsiveness
{
    private const int BlockSamples = 32;

    private const double HitOverMedian = 6;
    private const int SegmentSamples = 128;

    /// <summary>Whether impulses hold more than about a tenth of the noise in a band.</summary>
    public static bool IsImpulsive(float[] noise, Band band, int sampleRateHz)
    {
        // The band's edges are left out: the model fits them least well, and what it misses there comes in bursts.
        double edgeHz = (band.HighHz - band.LowHz) / 8;
        (int first, int last) = TonePlan.BinsOf(new Band(band.LowHz + edgeHz, band.HighHz - edgeHz), (double)sampleRateHz / SegmentSamples);
        float[] weights = [.. Spectra.Power(noise, SegmentSamples)[first..(last + 1)].Select(power => (float)(1 / (power + 1e-30)))];
        double[] levels = [.. Spectra.Periodograms(noise, SegmentSamples)
            .Select(power => (double)TensorPrimitives.Dot<float>(power.AsSpan(first, weights.Length), weights))];

        // Even steady noise has its mean above its median, and more so in fewer bins.
        return levels.Average() > (1.1 + 0.6 / (last - first + 1)) * Spectra.Median(levels);
    }

    /// <summary>Zeroes the blocks that an impulse hit.</summary>
    public static void Blank(Span<float> noise)
    {
        double[] energies = Energies(noise);
        double threshold = HitOverMedian * Spectra.Median(energies);
        for (int block = 0; block < energies.Length; block++)
        {
            if (energies[block] > threshold)
            {
                noise.Slice(block * BlockSamples, BlockSamples).Clear();
            }
        }
    }

    /// <summary>Of the differences between samples, so that hum does not hide the impulses.</summary>
    private static double[] Energies(ReadOnlySpan<float> noise)
    {
        double[] energies = new double[noise.Length / BlockSamples];
        Span<float> differences = stackalloc float[BlockSamples - 1];
        for (int block = 0; block < energies.Length; block++)
        {
            ReadOnlySpan<float> samples = noise.Slice(block * BlockSamples, BlockSamples);
            TensorPrimitives.Subtract(samples[1..], samples[..^1], differences);
            energies[block] = TensorPrimitives.SumOfSquares<float>(differences);
        }

        return energies;
    }
}
