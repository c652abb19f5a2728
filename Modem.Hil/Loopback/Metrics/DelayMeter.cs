using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;

namespace PlcModem.Hil.Loopback.Metrics;

/// <summary>Finds where the start of the sent signal lies in the heard one, with a matched filter.</summary>
internal sealed class DelayMeter(int sampleRateHz)
{
    /// <summary>A clock offset of 50 ppm moves the middle of this many samples by under half a sample.</summary>
    private const int SentSamples = 1 << 14;

    private const int MaxHeardSeconds = 3, MaxHeardSamples = 1 << 19;

    /// <summary>A header comes again and matches as well, so the first peak counts that has this share of the highest.</summary>
    private const float FirstPeakShare = 0.7f;

    /// <summary>The highest of half a million noise samples is about five times their RMS.</summary>
    private const float MinPeakOverRms = 8;

    private readonly List<float> _sent = new(SentSamples);
    private readonly List<float> _heard = new((int)Math.Min((long)MaxHeardSeconds * sampleRateHz, MaxHeardSamples));

    public void OnSent(ReadOnlySpan<float> interleaved, int channels) => KeepFirstChannel(interleaved, channels, _sent);

    public void OnHeard(ReadOnlySpan<float> interleaved, int channels) => KeepFirstChannel(interleaved, channels, _heard);

    /// <summary>The delay of the strongest path; NaN if the signal was not found.</summary>
    public double MeasureSeconds()
    {
        float[] matched = [.. _heard, .. new float[_sent.Count]];
        new Convolver([.. Enumerable.Reverse(_sent)]).Process(matched);
        Span<float> byDelay = matched.AsSpan(_sent.Count - 1);
        TensorPrimitives.Abs(byDelay, byDelay);
        float highest = TensorPrimitives.Max<float>(byDelay);
        if (!(highest > MinPeakOverRms * TensorPrimitives.Norm(byDelay) / MathF.Sqrt(byDelay.Length)))
        {
            return double.NaN;
        }

        int first = 0;
        while (byDelay[first] < FirstPeakShare * highest)
        {
            first++;
        }

        ReadOnlySpan<float> around = byDelay.Slice(first, Math.Min(SentSamples / 4, byDelay.Length - first));
        return (double)(first + TensorPrimitives.IndexOfMax(around)) / sampleRateHz;
    }

    private static void KeepFirstChannel(ReadOnlySpan<float> interleaved, int channels, List<float> kept)
    {
        for (int i = 0; i < interleaved.Length && kept.Count < kept.Capacity; i += channels)
        {
            kept.Add(interleaved[i]);
        }
    }
}
