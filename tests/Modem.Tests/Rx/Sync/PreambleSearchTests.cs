using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Headers;

namespace PlcModem.Tests.Rx.Sync;

public sealed class PreambleSearchTests
{
    [Theory]
    [InlineData(512, 104, 1e-5f)]
    [InlineData(1024, 72, 1)]
    [InlineData(2048, 400, -1e3f)]
    public void At_any_level_it_finds_the_band_and_the_start(int fftSize, int firstBin, float gain)
    {
        var band = new HeaderBand(fftSize, firstBin);

        PreambleHit hit = Hits(fftSize, new HeaderSignal(band, 2, toneSnrDb: 3).Record(gain)).MaxBy(each => each.Nats);

        // The correlation's peak is one over the band's width wide.
        Assert.Equal(band, hit.Band);
        Assert.Equal(HeaderSignal.StartSample, hit.StartSample, 0.15 * fftSize / HeaderBand.Tones);
    }

    [Fact]
    public void Copies_are_found_together_where_one_alone_is_too_weak()
    {
        const double ToneSnrDb = -9;

        List<PreambleHit> alone = Hits(2048, new HeaderSignal(new HeaderBand(2048, 144), 2, ToneSnrDb).Record());
        List<PreambleHit> together = Hits(2048, new HeaderSignal(new HeaderBand(2048, 144, 4), 2, ToneSnrDb).Record());

        Assert.Empty(alone);
        Assert.Equal(HeaderSignal.StartSample, Assert.Single(together).StartSample, 2048.0 / HeaderBand.Tones);
    }

    [Fact]
    public void Noise_and_a_loud_tone_give_no_hit()
    {
        float[] samples = [.. Enumerable.Range(0, 2 * HeaderSignal.RateHz).Select(i => (float)(30 * Math.Sin(0.7 * i)))];
        new GaussianSource(1).Add(samples, 1);

        Assert.Empty(Hits(1024, [KnownLine.Record(samples)]));
    }

    private static List<PreambleHit> Hits(int fftSize, SampleHistory[] channels)
    {
        var search = new PreambleSearch([.. HeaderBand.All.Where(band => band.FftSize == fftSize)], longerPreambles: 2);
        List<PreambleHit> hits = [];
        while (search.DueSample <= channels[0].End)
        {
            search.SearchBlock(channels, hits);
        }

        return hits;
    }
}
