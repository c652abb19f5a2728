using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;

namespace PlcModem.Adapt.Modelling;

/// <summary>One recorded channel of a modelled line.</summary>
/// <param name="Taps">The impulse response from each played channel.</param>
/// <param name="Noise">All of the recording that the rest does not explain: noise, hum and impulses as they came.</param>
/// <param name="Changes">How the response changed, if it did.</param>
internal sealed record HeardChannel(float[][] Taps, float[] Noise, ResponseChanges? Changes = null)
{
    /// <summary>The response from the played channel that comes in loudest.</summary>
    public float[] MainTaps => Taps.MaxBy(taps => TensorPrimitives.SumOfSquares<float>(taps))!;

    /// <summary>What it hears of the played channels.</summary>
    /// <param name="sent">They, with silence after them for the response's delay.</param>
    /// <param name="firstSample">Where in the recorded noise and changes to begin; they then go round.</param>
    public float[] Hear(float[][] sent, int firstSample)
    {
        float[] heard = new float[sent[0].Length];
        foreach ((float[] signal, float[] taps) in sent.Zip(Taps))
        {
            // The filter's output is a block late, so it is run a block ahead.
            int block = (int)BitOperations.RoundUpToPowerOf2((uint)Math.Clamp(taps.Length / 2, 512, 8192));
            var filter = new PartitionedFir(taps, block);
            int ahead = Math.Min(block, signal.Length);
            filter.Add([.. signal.AsSpan(0, ahead), .. new float[block - ahead]], new float[block]);
            filter.Add(signal.AsSpan(ahead), heard);
            filter.Add(new float[ahead], heard.AsSpan(signal.Length - ahead));
        }

        if (Changes is not null)
        {
            Span<float> late = heard.AsSpan(ResponseEstimator.LeadTaps);
            TensorPrimitives.Add<float>(late, Changes.Filter(sent[0], firstSample).AsSpan(0, late.Length), late);
        }

        int from = firstSample % Noise.Length;
        for (Span<float> rest = heard; !rest.IsEmpty; from = 0)
        {
            int count = Math.Min(rest.Length, Noise.Length - from);
            TensorPrimitives.Add<float>(rest[..count], Noise.AsSpan(from, count), rest[..count]);
            rest = rest[count..];
        }

        return heard;
    }
}
