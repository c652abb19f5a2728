using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Hil.Loopback.Metrics;

/// <summary>The peak of what the receiver hears, and how much of it is clipped.</summary>
internal sealed class InputLevelMeter
{
    /// <summary>Resampling and dither move a clipped sample a little below full scale.</summary>
    public const float ClippedLevel = 0.995f;

    private float _peak;
    private long _samples;
    private long _clipped;

    public double PeakDbfs => 2 * Decibels.FromPower(_peak);

    public double ClippedShare => (double)_clipped / _samples;

    public void Add(ReadOnlySpan<float> samples)
    {
        float peak = samples.IsEmpty ? 0 : Math.Abs(TensorPrimitives.MaxMagnitude(samples));
        _peak = Math.Max(_peak, peak);
        _samples += samples.Length;
        foreach (float sample in peak >= ClippedLevel ? samples : [])
        {
            if (Math.Abs(sample) >= ClippedLevel)
            {
                _clipped++;
            }
        }
    }
}
