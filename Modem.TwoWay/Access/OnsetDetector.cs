using System.Numerics.Tensors;

namespace PlcModem.TwoWay.Access;

/// <summary>
/// An energy detector for carrier sense. It reacts in 40 ms where the preamble search takes up to 700, but any sound can set it off.
/// </summary>
internal sealed class OnsetDetector
{
    /// <summary>6 dB over the floor. Less would hold turns back for every word spoken.</summary>
    private const double OnsetOverFloor = 4;

    /// <summary>A click is over sooner.</summary>
    private const double OnsetSeconds = 0.04;

    private const double FloorSeconds = 0.3;

    private double _floor = double.PositiveInfinity;
    private double _loudSeconds;

    /// <summary>The time since the input last stood above its floor.</summary>
    public double QuietSeconds { get; private set; }

    /// <returns>Whether a sound has just begun.</returns>
    public bool Process(ReadOnlySpan<float> block, double blockSeconds)
    {
        // The first difference leaves out the low frequencies, where a room's noise is.
        double distance = TensorPrimitives.Distance(block[1..], block[..^1]);
        double power = distance * distance;
        bool wasSounding = _loudSeconds >= OnsetSeconds;
        _loudSeconds = power > OnsetOverFloor * _floor ? _loudSeconds + blockSeconds : 0;
        QuietSeconds = _loudSeconds > 0 ? 0 : QuietSeconds + blockSeconds;
        if (power < _floor / OnsetOverFloor)
        {
            _floor = power;
        }
        else
        {
            _floor += (power - _floor) * blockSeconds / FloorSeconds;
        }

        return !wasSounding && _loudSeconds >= OnsetSeconds;
    }
}
