using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;
using PlcModem.Tx;

namespace PlcModem;

/// <summary>The part of the band that one end of a link sends in.</summary>
public enum LinkSplit
{
    /// <summary>All of it. On a pair of cables both ends sound at once, and where an end hears itself they take turns.</summary>
    None,

    /// <summary>The lower half, on a medium that both directions share. The peer takes <see cref="High"/>.</summary>
    Low,

    /// <summary>The upper half. The peer takes <see cref="Low"/>.</summary>
    High,
}

/// <summary>How one end of a link runs. Both ends need the same band.</summary>
public sealed class LinkStreamOptions
{
    private const double MinTimeoutSeconds = 5;

    /// <summary>The lower edge of the band.</summary>
    public double LowHz { get; init; } = Probe.DefaultBand.LowHz;

    /// <summary>The upper edge of the band.</summary>
    public double HighHz { get; init; } = Probe.DefaultBand.HighHz;

    /// <summary>How the two directions share the band.</summary>
    public LinkSplit Split { get; init; }

    /// <summary>How long a peer that has been heard may stay silent: 5 s to an hour.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(new SessionOptions().TimeoutSeconds);

    internal LinkOptions ToLinkOptions()
    {
        if (Timeout.TotalSeconds is < MinTimeoutSeconds or > SessionOptions.MaxTimeoutSeconds)
        {
            throw new ModemInputException(
                $"The timeout is {Timeout.TotalSeconds} s; use {MinTimeoutSeconds} to {SessionOptions.MaxTimeoutSeconds} s.");
        }

        BandHalf? half = Split switch { LinkSplit.Low => BandHalf.Low, LinkSplit.High => BandHalf.High, _ => null };
        return new()
        {
            Bands = BandPlan.Of(BandPlan.Checked(LowHz, HighHz), half),
            Session =
            new() { TimeoutSeconds = Timeout.TotalSeconds }
        };
    }
}
