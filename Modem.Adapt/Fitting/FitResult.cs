using PlcModem.Adapt.Modelling;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Fitting;

/// <summary>A fitted profile, and what was found on the way.</summary>
/// <param name="Profile">For the transmitter.</param>
/// <param name="Report">What a receiver measures under that profile.</param>
/// <param name="Line">The line as the probe showed it.</param>
internal sealed record FitResult(Profile Profile, LineReport Report, LineModel Line)
{
    /// <summary>Whether the line was too unsteady to fit, so that the profile is `air`.</summary>
    public bool IsBuiltIn { get; init; }

    /// <summary>The steady rate of packet bits, with the profile's parity left out.</summary>
    public double ExpectedBitsPerSecond => new FrameLayout(Profile).PacketBitsPerSecond / (1 + Profile.RedundancyPercent / 100.0);
}
