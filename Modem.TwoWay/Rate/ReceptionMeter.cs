using System.Numerics.Tensors;
using PlcModem.Adapt.Fitting;
using PlcModem.Rx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;

namespace PlcModem.TwoWay.Rate;

/// <summary>Adds up the frames of the burst being heard, for the next <see cref="Reception"/>.</summary>
internal sealed class ReceptionMeter
{
    /// <summary>Resampling rounds a clipped peak off a little.</summary>
    private const float ClippedAmplitude = 0.95f;

    private readonly List<FrameQuality> _frames = [];
    private double _energy;
    private long _clipped;
    private long _samples;

    public int Frames => _frames.Count;

    public static double LevelOf(in ReceivedFrame frame) => TensorPrimitives.Norm(frame.Samples) / Math.Sqrt(frame.Samples.Length);

    public void Add(in ReceivedFrame frame, FrameLayout layout)
    {
        _frames.Add(new FrameQuality(RateModel.BitsPerSecond(layout, frame.CellSnr), frame.IsIntact));
        _energy += TensorPrimitives.SumOfSquares(frame.Samples);
        _samples += frame.Samples.Length;
        foreach (float sample in frame.Samples)
        {
            _clipped += Math.Abs(sample) > ClippedAmplitude ? 1 : 0;
        }
    }

    public Reception ToReception(FrameLayout layout, LineReport report) => new(layout, report)
    {
        Frames = [.. _frames],
        Level = Math.Sqrt(_energy / _samples),
        ClippedShare = (double)_clipped / _samples,
    };

    public void Reset()
    {
        _frames.Clear();
        _energy = 0;
        _clipped = 0;
        _samples = 0;
    }
}
