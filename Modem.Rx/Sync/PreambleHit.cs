using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Sync;

/// <summary>A candidate from the <see cref="PreambleSearch"/>: a place where a preamble may start.</summary>
/// <param name="Band">The header band, or the group of them, in which it was found.</param>
/// <param name="StartSample">Its first sample, by the strongest path.</param>
/// <param name="Nats">How unlikely noise is to look like this, as a negative log-probability: about 90 on a clean line.</param>
/// <param name="Step">Input samples for each one sent, roughly.</param>
/// <param name="Symbols">How many symbols of preamble and header are known to be there.</param>
internal readonly record struct PreambleHit(
    HeaderBand Band, double StartSample, float Nats, double Step = 1, int Symbols = HeaderParts.LeadSymbols)
{
    /// <summary>A preamble with this log-likelihood is not noise.</summary>
    public const float CertainNats = 30;

    /// <summary>Whether a header that fails after it counts as damaged.</summary>
    public bool IsSure => Nats > CertainNats || Symbols > HeaderParts.LeadSymbols;

    /// <summary>Whether the two are one header, seen in two of its copies or by two of its echoes.</summary>
    public bool IsSameHeaderAs(PreambleHit other) =>
        Band.FftSize == other.Band.FftSize && Math.Abs(StartSample - other.StartSample) < Band.SymbolSamples
        && (Band.FirstBin - other.Band.FirstBin) % HeaderBand.Tones == 0;
}
