using PlcModem.Core.Lines;

namespace PlcModem.TwoWay.Simulation;

/// <summary>A time in which the stations cannot hear each other.</summary>
internal readonly record struct Outage(double FromSeconds, double ToSeconds);

/// <summary>What joins the stations of a <see cref="SimulatedMedium"/>.</summary>
/// <param name="Line">Each station hears the others through such a line.</param>
internal sealed record MediumSettings(LineSettings Line)
{
    /// <summary>A station's own sound at its input, over another's. Null is separate wires, on which it does not hear itself.</summary>
    public double? OwnDb { get; init; }

    /// <summary>From a station's output to any input: the sound devices and their buffers.</summary>
    public double LatencySeconds { get; init; }

    public Outage? Outage { get; init; }

    /// <summary>Station i hears the line with this seed plus i.</summary>
    public ulong Seed { get; init; } = 1;

    /// <summary>Laptops in a room: each hears its own loudspeaker far louder than another's, through devices of the usual delay.</summary>
    public static MediumSettings Shared(LineSettings line) => new(line) { OwnDb = 20, LatencySeconds = 0.12 };
}
