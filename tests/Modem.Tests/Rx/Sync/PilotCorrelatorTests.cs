using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Sync;

namespace PlcModem.Tests.Rx.Sync;

public sealed class PilotCorrelatorTests
{
    private const int Symbols = 8;
    private const float Noise = 0.5f;
    private const double LateSamples = -21.4;

    private readonly KnownLine _known = new(1, "tracking=true");

    public PilotCorrelatorTests() => _known.Set(0, Noise, _known.OverBand(Response));

    [Fact]
    public void It_finds_the_delay_and_its_likelihood_follows_from_the_pilots_snr()
    {
        double totalSnr = Enumerable.Range(0, Symbols).Sum(symbol => _known.Pilots(symbol, Response).Sum(pilot => pilot.Power)) / Noise;
        int pilots = Symbols * _known.Layout.Tones.PilotBins.Length;

        (Delay delay, _, double nats) = Find(gain: 1);

        Assert.Equal(LateSamples, delay.Samples, 3 * Math.Sqrt(delay.Variance));
        Assert.InRange(delay.Variance, 0, 0.002);
        Assert.Equal(1, nats / (pilots * Math.Log(1 + totalSnr / pilots)), 0.15);
    }

    [Fact]
    public void Noise_alone_is_no_likelier_than_the_best_of_its_hundred_delays() =>
        Assert.InRange(Find(gain: 0).Nats, 0, Math.Log(100) + 3);

    [Fact]
    public void A_jammed_pilot_does_not_move_the_delay() => Assert.Equal(LateSamples, Find(gain: 1, jam: 1000).Delay.Samples, 0.1);

    [Theory]
    [InlineData(0.04, false)]
    [InlineData(-7.3, false)]
    [InlineData(0.04, true)]
    [InlineData(5, true)]
    public void One_symbols_delay_is_unbiased_and_scatters_as_it_reports(double lateSamples, bool hasEndMark)
    {
        var correlator = new PilotCorrelator(_known.Layout, _known.Bins);
        var noise = new GaussianSource(1);

        Delay[] delays = [.. Enumerable.Range(0, 400).Select(symbol =>
        {
            Complex32[] band = _known.Pilots(symbol, bin => Response(bin) * KnownLine.Path(bin, lateSamples));
            noise.Add(band, Noise);
            if (hasEndMark)
            {
                _known.Pattern.ToggleEndMark(symbol, _known.FirstBin, band);
            }

            return correlator.Measure(_known.Expected(symbol), band, predictedVariance: 1e-4, mayBeMarked: true)!.Value;
        })];

        Assert.Equal(lateSamples, delays.Average(delay => delay.Samples), 0.01);
        Assert.Equal(1, delays.Average(delay => Math.Pow(delay.Samples - lateSamples, 2) / delay.Variance), 0.25);
    }

    private static Complex32 Response(int bin) => KnownLine.Path(bin, 5) + KnownLine.Path(bin, 31, 0.5);

    private PilotMatch Find(double gain, float jam = 0)
    {
        var correlator = new PilotCorrelator(_known.Layout, Symbols * _known.Bins);
        var noise = new GaussianSource(1);
        correlator.Reset();
        for (int symbol = 0; symbol < Symbols; symbol++)
        {
            Complex32[] band = _known.Pilots(symbol, bin => Response(bin) * KnownLine.Path(bin, LateSamples, gain));
            noise.Add(band, Noise);
            band[_known.Pattern.PilotBins(symbol)[^1] - _known.FirstBin] += new Complex32(jam, 0);
            correlator.Add(_known.Expected(symbol), band);
        }

        return correlator.Find(maxSamples: 50);
    }
}
