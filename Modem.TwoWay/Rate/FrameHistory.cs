namespace PlcModem.TwoWay.Rate;

/// <summary>How one frame came.</summary>
/// <param name="BitsPerSecond">What the line was good for during it, by its cells' SNR.</param>
/// <param name="IsIntact">Whether it decoded.</param>
internal readonly record struct FrameQuality(double BitsPerSecond, bool IsIntact);

/// <summary>The latest frames under one shape. Noise in a room comes in bursts, so the rate to ask for depends on their spread.</summary>
internal sealed class FrameHistory
{
    private const int KeptFrames = 40;

    private readonly List<double> _bitsPerSecond = [];

    public int Count => _bitsPerSecond.Count;

    /// <summary>What the line is usually good for.</summary>
    public double Median => _bitsPerSecond.Order().ElementAt(_bitsPerSecond.Count / 2);

    /// <summary>
    /// The rate that would have carried most, where each frame that is not good for it is lost. A shallow dip is worth a lower rate, and a
    /// deep one is left to retransmission.
    /// </summary>
    public double MostGoodput => _bitsPerSecond.OrderDescending().Index().MaxBy(each => each.Item * (each.Index + 1)).Item;

    public void Clear() => _bitsPerSecond.Clear();

    public void Add(IEnumerable<FrameQuality> frames)
    {
        _bitsPerSecond.AddRange(frames.Select(frame => frame.BitsPerSecond));
        _bitsPerSecond.RemoveRange(0, Math.Max(_bitsPerSecond.Count - KeptFrames, 0));
    }
}
