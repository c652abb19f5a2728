using System.Numerics;

namespace PlcModem.Dsp.Transforms;

/// <summary>The lowest few bins of a DFT in double precision, by Horner's rule with the bins side by side in vectors.</summary>
internal static class PartialDft
{
    /// <param name="samples">The signal, which is 0 elsewhere.</param>
    /// <param name="size">The transform's size.</param>
    /// <param name="firstIndex">The time of the first sample.</param>
    /// <param name="bins">Gets bins 0, 1, 2 ….</param>
    public static void Transform(ReadOnlySpan<float> samples, int size, int firstIndex, Span<Complex> bins)
    {
        int lanes = Vector<double>.Count;
        for (int first = 0; first < bins.Length; first += 2 * lanes)
        {
            // Two chains at once hide the latency of each.
            Vector<double> numbers = Vector<double>.Indices + Vector.Create((double)first);
            (Vector<double> lowSin, Vector<double> lowCos) = Vector.SinCos(numbers * (-Math.Tau / size));
            (Vector<double> highSin, Vector<double> highCos) = Vector.SinCos((numbers + Vector.Create((double)lanes)) * (-Math.Tau / size));
            Vector<double> lowRe = default, lowIm = default, highRe = default, highIm = default;
            for (int i = samples.Length - 1; i >= 0; i--)
            {
                var sample = Vector.Create((double)samples[i]);
                (lowRe, lowIm) = (lowRe * lowCos + (sample - lowIm * lowSin), lowRe * lowSin + lowIm * lowCos);
                (highRe, highIm) = (highRe * highCos + (sample - highIm * highSin), highRe * highSin + highIm * highCos);
            }

            for (int lane = 0; lane < 2 * lanes && first + lane < bins.Length; lane++)
            {
                Complex sum = lane < lanes ? new(lowRe[lane], lowIm[lane]) : new(highRe[lane - lanes], highIm[lane - lanes]);
                bins[first + lane] = sum * Complex.FromPolarCoordinates(1, -Math.Tau * (first + lane) * firstIndex / size);
            }
        }
    }
}
