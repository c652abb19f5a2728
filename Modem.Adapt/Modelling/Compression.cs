using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx;

namespace PlcModem.Adapt.Modelling;

/// <summary>An amplifier's compression before the line: odd powers of the signal up to the seventh, added to it.</summary>
/// <param name="Coefficients">Of the first, third, fifth and seventh power of the signal over its peak.</param>
/// <param name="DistortionDb">The distortion against the probe.</param>
internal sealed record Compression(float[] Coefficients, double DistortionDb)
{
    private const int Terms = 4;

    /// <summary>Noise alone would explain about one sample's power for each term.</summary>
    private const double MinExplainedSamples = 100;

    private static readonly SincInterpolator Interpolator = new(Resampler.DefaultPassbandOverRate);
    private static readonly float Peak = (float)Decibels.ToAmplitude(Probe.PeakLevelDbfs);

    /// <summary>
    /// Finds the compression that explains most of a residual, and takes it out of that. Null if there is none to speak of.
    /// </summary>
    public static Compression? Fit(float[] sent, ResponseEstimator response, float[] residual)
    {
        // Gram-Schmidt on the filtered powers, with each basis signal's make-up kept beside it.
        List<(float[] Signal, float[] MakeUp)> basis = [];
        float[] coefficients = new float[Terms];
        float[] rest = [.. residual];
        double explained = 0;
        for (int term = 0; term < Terms; term++)
        {
            float[] makeUp = new float[Terms];
            makeUp[term] = 1;
            float[] signal = response.Filter(term == 0 ? sent : Evaluate(sent, makeUp));
            foreach ((float[] other, float[] otherMakeUp) in basis)
            {
                float share = Project(signal, other);
                TensorPrimitives.MultiplyAdd(other, -share, signal, signal);
                TensorPrimitives.MultiplyAdd(otherMakeUp, -share, makeUp, makeUp);
            }

            basis.Add((signal, makeUp));
            float weight = Project(rest, signal);
            TensorPrimitives.MultiplyAdd(signal, -weight, rest, rest);
            TensorPrimitives.MultiplyAdd(makeUp, weight, coefficients, coefficients);
            explained += term == 0 ? 0 : weight * weight * TensorPrimitives.SumOfSquares<float>(signal);
        }

        if (!(explained > MinExplainedSamples * TensorPrimitives.SumOfSquares<float>(rest) / rest.Length))
        {
            return null;
        }

        rest.CopyTo(residual, 0);
        return new Compression(coefficients, Decibels.FromPower(explained / TensorPrimitives.SumOfSquares<float>(basis[0].Signal)));
    }

    public void Apply(float[] samples) => TensorPrimitives.Add<float>(samples, Evaluate(samples, Coefficients), samples);

    private static float Project(float[] signal, float[] onto) =>
        TensorPrimitives.Dot<float>(signal, onto) / (TensorPrimitives.SumOfSquares<float>(onto) + float.Epsilon);

    /// <summary>At twice the rate, so that little aliases into the band: the mean of the results at and between the samples.</summary>
    private static float[] Evaluate(float[] samples, float[] coefficients)
    {
        int margin = 2 * Interpolator.Reach;
        float[] padded = new float[samples.Length + 2 * margin], between = new float[samples.Length + margin + 1];
        float[] result = new float[samples.Length];
        samples.CopyTo(padded, margin);
        Interpolator.Read(padded, Interpolator.Reach - 0.5, 1, between);
        Distort(between, coefficients);
        Interpolator.Read(between, Interpolator.Reach + 0.5, 1, result);
        Distort(padded, coefficients);
        TensorPrimitives.AddMultiply<float>(result, padded.AsSpan(margin, samples.Length), 0.5f, result);
        return result;
    }

    private static void Distort(Span<float> samples, float[] coefficients)
    {
        for (int i = 0; i < samples.Length; i += Vector<float>.Count)
        {
            Vector<float> sample = ComplexVector.Load(samples, i), gain = default;
            Vector<float> square = Vector.MinNative(sample * sample * (1 / (Peak * Peak)), Vector<float>.One);
            for (int term = Terms - 1; term >= 0; term--)
            {
                gain = gain * square + Vector.Create(coefficients[term]);
            }

            ComplexVector.Store(sample * gain, samples, i);
        }
    }
}
