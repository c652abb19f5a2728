using PlcModem.Dsp.Filters;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;
using PlcModem.Waveform.Profiles;

namespace PlcModem;

/// <summary>What an <see cref="AcceptEnd"/> takes.</summary>
public sealed class AcceptOptions
{
    /// <summary>Whether to accept without waiting for <see cref="IncomingOffer.Accept"/>.</summary>
    public bool AcceptsAll { get; init; }

    /// <summary>A larger offer is refused.</summary>
    public long MaxBytes { get; init; } = long.MaxValue;

    /// <summary>It listens to all that the sample rate holds, and sounds only where the offering end does.</summary>
    internal static LinkOptions ToLinkOptions() => new()
    {
        Bands = BandPlan.Of(new Band(0, ProfileRules.MaxToneOverRate * ProfileRules.SoundCardRateHz), half: null),
        Session = SessionOptions.ForTransfer(LinkRole.Accept),
    };
}
