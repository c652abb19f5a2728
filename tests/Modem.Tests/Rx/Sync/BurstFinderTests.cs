using PlcModem.Rx;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Headers;

namespace PlcModem.Tests.Rx.Sync;

public sealed class BurstFinderTests
{
    [Theory]
    [InlineData("lowlatency")]
    [InlineData("default")]
    [InlineData("air")]
    public void A_preamble_is_placed_alike_on_either_side_of_a_search_blocks_end(string profile)
    {
        TestSignal signal = TestSignal.Send(profile, 0.1);
        float[] samples = [.. new float[40_000], .. signal.Samples, .. new float[60_000]];
        SampleHistory[] channels = [KnownLine.Record(samples)];
        HeaderBand band = HeaderBand.For(signal.Profile);

        // The rake reaches a prefix beyond a block's last lag, where it sees only the fringe of the preamble's peak.
        int lastReached = band.SearchSamples - band.PreambleSamples + band.PrefixSamples;
        List<double> starts = [];
        for (int earlySamples = lastReached - 64; earlySamples < lastReached + 64; earlySamples += 2)
        {
            var finder = new BurstFinder(channels, 48_000, new ReceiverStatistics());
            finder.Stop();
            finder.Start(40_000 - earlySamples);
            PreambleHit? hit = null;
            while (hit is null && finder.DueSample <= samples.Length)
            {
                hit = finder.Step();
            }

            starts.Add(Assert.NotNull(hit).StartSample);
        }

        Assert.All(starts, start => Assert.Equal(40_000, start, tolerance: 32));
    }
}
