using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;

namespace PlcModem.Tests.Rx.Sync;

public sealed class PilotSearchTests
{
    [Theory]
    [InlineData("false", 3.3, 1)]
    [InlineData("true", 3.3, 1)]
    [InlineData("true", 12.95, -1)]
    public void From_any_sample_it_finds_the_next_symbol_its_number_and_the_polarity(string tracking, double startSymbols, float polarity)
    {
        var known = new KnownLine(1, $"tracking={tracking}");
        FrameLayout layout = known.Layout;
        int firstData = layout.OpeningSamples(layout.Profile.TrainingSymbols), next = (int)Math.Ceiling(startSymbols);
        float[] samples = [.. TestSignal.Send(layout.Profile, 0.7).Samples.Select(sample => polarity * sample)];
        PilotSearch search = Search(known, samples, firstData + (long)(startSymbols * layout.SymbolSamples));

        SymbolPlace place = Assert.NotNull(search.Search(known.Line.Primary, step: 1));

        int windowStart = firstData + next * layout.SymbolSamples + layout.Profile.PrefixSamples - layout.Profile.TaperSamples;
        Assert.Equal(windowStart, place.Position, 0.02);
        Assert.Equal((next % known.Pattern.PeriodSymbols, polarity < 0), (place.Symbol, place.IsInverted));
    }

    [Fact]
    public void It_finds_nothing_in_noise()
    {
        float[] samples = new float[1 << 17];
        new GaussianSource(1).Fill(samples, 0.1f);
        var known = new KnownLine(1, "tracking=true");
        PilotSearch search = Search(known, samples, 1000);

        Assert.All(Enumerable.Range(0, 20), _ => Assert.Null(search.Search(known.Line.Primary, step: 1)));
    }

    /// <summary>A search whose estimates are those of a wire with an SNR of 20 dB.</summary>
    private static PilotSearch Search(KnownLine known, float[] samples, long fromSample)
    {
        double rms = Decibels.ToAmplitude(known.Layout.Profile.PeakLevelDbfs - known.Layout.Profile.PeakLimitDb);
        float gain = (float)(KnownLine.FftSize * rms / Math.Sqrt(2 * known.Bins));
        known.Set(0, gain * gain / 100, known.OverBand(_ => new Complex32(gain, 0)));
        KnownLine.Record(samples, known.Line.Primary.History);
        var search = new PilotSearch(known.Layout, known.Pattern);
        search.Start(fromSample);
        return search;
    }
}
