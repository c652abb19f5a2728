using PlcModem.Core.Lines;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Simulation;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>One offer of random bytes on a simulated shared medium, from the start of both ends until both are over.</summary>
/// <param name="IsExact">Whether both ends succeeded, and the stored file has the offered bytes.</param>
/// <param name="Seconds">In simulated time.</param>
/// <param name="BusySeconds">The wall time that the offering and the accepting end worked for.</param>
internal sealed record SimulatedOffer(bool IsExact, double Seconds, double[] BusySeconds)
{
    private static readonly TimeSpan Patience = TimeSpan.FromMinutes(10);

    public static SimulatedOffer Run(LineSettings line, int bytes, ulong seed)
    {
        byte[] payload = new byte[bytes];
        new Random((int)seed).NextBytes(payload);
        DirectoryInfo inbox = Directory.CreateTempSubdirectory("plcmodem-offer-");
        try
        {
            LinkOptions offering = new OfferOptions().ToLinkOptions() with { Seed = seed };
            using var offer = new OfferEnd([OfferedFile.FromBytes("data", payload)], isText: false, offering, CancellationToken.None);
            using var accept =
                new AcceptEnd(inbox.FullName, new() { AcceptsAll = true }, AcceptOptions.ToLinkOptions() with { Seed = ~seed });
            var medium = new MediumSimulator(MediumSettings.Shared(line) with { Seed = seed }, offer, accept);
            bool isExact = medium.Run(Patience) && offer.State == EndState.Done && accept.State == EndState.Done
                && File.ReadAllBytes(accept.Files[0]).SequenceEqual(payload);
            return new(isExact, medium.Elapsed.TotalSeconds, medium.BusySeconds);
        }
        finally
        {
            inbox.Delete(recursive: true);
        }
    }
}
