namespace PlcModem.TwoWay.Rate;

/// <summary>The limits of what an end asks its peer for.</summary>
internal sealed record RateOptions(int SampleRateHz)
{
    /// <summary>No frame is longer, unless it would hold too little.</summary>
    public double MaxFrameSeconds { get; init; } = double.PositiveInfinity;

    /// <summary>SNR to keep in hand. With 0, margin is traded for speed until a frame in some tens is lost.</summary>
    public double MarginDb { get; init; }
}
