using System.Buffers;
using PlcModem.Adapt.Fitting;
using PlcModem.Dsp.Filters;
using PlcModem.Tx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>What `probe` and `fit` do, over a loopback's own path. The fitter sees only the recording.</summary>
internal static class LineSounding
{
    /// <summary>A fit counts on parity for the rare frame that a clatter or a movement takes. A loopback has none.</summary>
    private const double NoParityMarginDb = 2;

    /// <summary>Probes at the rate and with the channels of the options' profile.</summary>
    /// <exception cref="ModemInputException">The probe was not heard, or no profile gets through.</exception>
    public static Profile Fit(LoopbackOptions options, CancellationToken cancellation)
    {
        int rateHz = options.Profile.SampleRateHz;
        Band band = rateHz > Probe.RateHz ? options.Profile.Band : Probe.DefaultBand;
        var probe = new ArrayBufferWriter<float>();
        Probe.Write(band, Probe.MaxSeconds, probe, rateHz, options.Profile.Channels);
        var heard = PathRecording.Of(probe.WrittenSpan, options, cancellation);
        var wishes = new FitOptions { ChangingLineMarginDb = NoParityMarginDb, Cancellation = cancellation };
        return ProfileFitter.Fit(heard.Samples.Span, wishes, rateHz, heard.Channels).Profile;
    }
}
