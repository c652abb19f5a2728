using PlcModem.Dsp.Numerics;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay;

/// <summary>Takes two scratch ends through a short exchange, so that no turn of a live one has to wait for the JIT compiler.</summary>
internal static class WarmUp
{
    private const double MaxSeconds = 8;

    /// <summary>Too much for a light burst.</summary>
    private const int Bytes = 3000;

    /// <param name="hasCalled">Called once a call has been made, after which a live end can make its own without a pause.</param>
    public static void Run(Action hasCalled)
    {
        LinkOptions options = new OfferOptions().ToLinkOptions();
        var offer = new LinkEnd(options);
        offer.Session.Outgoing.Write(new byte[Bytes]);
        LinkEnd? accept = null;
        var noise = new GaussianSource(1);
        float[] forth = new float[1024], back = new float[forth.Length];
        while (offer.NowSeconds < MaxSeconds && accept?.Session.Incoming.Available != Bytes)
        {
            if (offer.Play(forth) > 0 && accept is null)
            {
                hasCalled();
                accept = new LinkEnd(options with { Session = SessionOptions.ForTransfer(LinkRole.Accept) });
            }

            accept?.Play(back);
            Carry(back, offer);
            Carry(forth, accept);
        }

        void Carry(Span<float> samples, LinkEnd? to)
        {
            noise.Add(samples, 0.02f);
            while (to is not null && !samples.IsEmpty)
            {
                samples = samples[to.Hear(samples)..];
            }
        }
    }
}
