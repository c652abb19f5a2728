using PlcModem.TwoWay;
using PlcModem.TwoWay.Simulation;

namespace PlcModem.Link.Simulation;

/// <summary>What `link --simulate` runs.</summary>
/// <param name="Link">The near end's options; the far end's have the bands the other way round.</param>
/// <param name="Medium">What joins the ends.</param>
/// <param name="Seconds">The length of the run, from the start of both ends.</param>
internal sealed record SimulationOptions(LinkOptions Link, MediumSettings Medium, double Seconds)
{
    public bool IsFast { get; init; }
}
