using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;
using PlcModem.Tx;

namespace PlcModem;

/// <summary>How an <see cref="OfferEnd"/> runs. The accepting end takes the band from it.</summary>
public sealed class OfferOptions
{
    /// <summary>17.5 to 20 kHz, which few adults hear.</summary>
    public static OfferOptions Inaudible { get; } = new() { LowHz = 17_500, HighHz = 20_000 };

    /// <summary>The lower edge of the band that both ends may sound in.</summary>
    public double LowHz { get; init; } = Probe.DefaultBand.LowHz;

    /// <summary>Its upper edge.</summary>
    public double HighHz { get; init; } = Probe.DefaultBand.HighHz;

    internal LinkOptions ToLinkOptions() => new()
    {
        Bands = BandPlan.Of(BandPlan.Checked(LowHz, HighHz), half: null),
        Session = SessionOptions.ForTransfer(LinkRole.Offer),
    };
}
