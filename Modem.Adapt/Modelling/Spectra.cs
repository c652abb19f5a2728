using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;

namespace PlcModem.Adapt.Modelling;

/// <summary>Spectra of whole recordings. A fit takes thousands, so they run on the modem's own FFT.</summary>
internal static class Spectra
{
    /// <summary>
    /// Hann-windowed spectra of half-overlapping segments, scaled so that white noise of power 1 has power 1 in each bin.
    /// </summary>
    public static IEnumerable<Complex32[]> Segments(float[] samples, int size)
    {
        var fft = new RealFft(size);
        float[] window = Taper.Window(size, size / 2);
        TensorPrimitives.Divide(window, TensorPrimitives.Norm<float>(window), window);
        float[] segment = new float[size];
        for (int start = 0; start + size <= samples.Length; start += size / 2)
        {
            TensorPrimitives.Multiply<float>(samples.AsSpan(start, size), window, segment);
            var bins = new Complex32[size / 2 + 1];
            fft.Forward(segment, bins);
            yield return bins;
        }
    }

    /// <summary>The power in each bin of the <see cref="Segments"/>.</summary>
    public static IEnumerable<float[]> Periodograms(float[] samples, int size) => Segments(samples, size).Select(bins =>
    {
        float[] power = new float[bins.Length];
        Spectrum.Power(bins, power);
        return power;
    });

    public static double Median(IEnumerable<double> values)
    {
        double[] sorted = [.. values];
        Array.Sort(sorted);
        return sorted[sorted.Length / 2];
    }

    /// <summary>Welch's estimate of the power in each bin.</summary>
    public static double[] Power(float[] samples, int size)
    {
        float[] sum = new float[size / 2 + 1];
        int count = 0;
        foreach (float[] power in Periodograms(samples, size))
        {
            TensorPrimitives.Add<float>(sum, power, sum);
            count++;
        }

        return Array.ConvertAll(sum, each => (double)each / Math.Max(count, 1));
    }

    /// <summary>The spectrum of samples padded with silence to the FFT's size.</summary>
    public static Complex32[] Of(ReadOnlySpan<float> samples, RealFft fft)
    {
        float[] padded = new float[fft.Size];
        samples.CopyTo(padded);
        var bins = new Complex32[fft.Size / 2 + 1];
        fft.Forward(padded, bins);
        return bins;
    }
}
