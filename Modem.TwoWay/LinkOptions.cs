using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PlcModem.Rx;
using PlcModem.TwoWay.Rate;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay;

/// <summary>How one end runs.</summary>
internal sealed record LinkOptions
{
    public required BandPlan Bands { get; init; }

    public int SampleRateHz => Bands.SampleRateHz;

    /// <inheritdoc cref="RateOptions.MaxFrameSeconds"/>
    public double MaxFrameSeconds { get; init; } = double.PositiveInfinity;

    /// <inheritdoc cref="RateOptions.MarginDb"/>
    public double MarginDb { get; init; }

    public SessionOptions Session { get; init; } = new();

    /// <summary>Picks the session ids and the backoffs, so that a simulated run can be repeated. Null takes them at random.</summary>
    public ulong? Seed { get; init; }

    /// <summary>Watches the end, for a display.</summary>
    public IModemObserver? Observer { get; init; }

    public ILogger Log { get; init; } = NullLogger.Instance;

    /// <summary>What the log calls this end.</summary>
    public string Name { get; init; } = "near";
}
