using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay;

/// <summary>The half of a shared medium's band that an end sends in.</summary>
internal enum BandHalf
{
    Low,
    High,
}

/// <summary>Where an end sends, and where it listens.</summary>
/// <param name="Send">Its own signal stays inside this band.</param>
/// <param name="Listen">The peer's does inside this one.</param>
/// <param name="GuardHz">The gap between them on a shared medium; 0 where each direction has a path of its own.</param>
/// <param name="SampleRateHz">The same at both ends.</param>
internal sealed record BandPlan(Band Send, Band Listen, double GuardHz, int SampleRateHz)
{
    private const double GuardShare = 0.12;
    private const double WidestGuardHz = 800;

    public static BandPlan Of(Band band, BandHalf? half, int sampleRateHz = ProfileRules.SoundCardRateHz)
    {
        if (half is null)
        {
            return new BandPlan(band, band, 0, sampleRateHz);
        }

        double guardHz = Math.Min(WidestGuardHz, GuardShare * (band.HighHz - band.LowHz));
        double middleHz = (band.LowHz + band.HighHz) / 2;
        Band low = band with { HighHz = Math.Round(middleHz - guardHz / 2) };
        Band high = band with { LowHz = Math.Round(middleHz + guardHz / 2) };
        return half == BandHalf.Low ? new(low, high, guardHz, sampleRateHz) : new(high, low, guardHz, sampleRateHz);
    }

    /// <exception cref="ModemInputException">The edges make no band.</exception>
    public static Band Checked(double lowHz, double highHz) => lowHz >= 0 && lowHz < highHz
        ? new Band(lowHz, highHz)
        : throw new ModemInputException($"The band is {lowHz:0}-{highHz:0} Hz; give a lower edge of 0 or more below the upper edge.");

    public bool IsSplit => GuardHz > 0;

    /// <summary>The part of its band that an end sends in once it knows the peer's: what both allow, where that holds a call.</summary>
    public Band SendWith(Band? peers)
    {
        var shared = new Band(Math.Max(Send.LowHz, peers?.LowHz ?? 0), Math.Min(Send.HighHz, peers?.HighHz ?? Send.HighHz));
        return shared == Send || HeaderBand.Inside(shared, SampleRateHz).Any() ? shared : Send;
    }

    /// <summary>A filter that keeps one direction's band from the other; null where none is needed.</summary>
    public Action<Span<float>>? FilterFor(Band band) => IsSplit ? BandPass.Create(band, GuardHz, SampleRateHz).Process : null;

    public BandPlan Reversed() => this with { Send = Listen, Listen = Send };
}
