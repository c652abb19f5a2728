using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Impulses;
using PlcModem.Waveform.Frames;

namespace PlcModem.Tests.Rx.Impulses;

public sealed class MainsNoiseCancellerTests
{
    [Theory]
    [InlineData(3, 1.8)]
    [InlineData(6, 1.1)]
    public void It_lowers_noise_that_follows_the_mains(double snrDb, double leastGainDb)
    {
        (bool isMains, double gainDb) = Cancel(snrDb, loudOverQuiet: 10);

        // Even if every other tone's noise were known, the harmonic mean of the noise over the cycle would be left: 3.6 dB less.
        Assert.True(isMains);
        Assert.InRange(gainDb, leastGainDb, 3.6);
    }

    [Fact]
    public void It_leaves_steady_noise_alone() => Assert.Equal((false, 0), Cancel(snrDb: 6, loudOverQuiet: 1));

    private static (bool IsMains, double GainDb) Cancel(double snrDb, double loudOverQuiet)
    {
        var known = new KnownLine(1, "tracking=true", "symbols_per_frame=32");
        (var noise, var coder) = (new MainsNoise(known, 50, loudOverQuiet), new FrameCoder(known.Layout.Shape));
        float power = (float)Decibels.ToPower(-snrDb);
        known.Set(0, power, known.OverBand(_ => Complex32.One));
        new Random(1).NextBytes(coder.Bytes);
        (Complex32[] sent, List<Complex32> heard) = (new Complex32[coder.Shape.Cells], []);
        coder.Encoder.Encode(coder.Bytes, sent);
        for (int symbol = 0; symbol < coder.Shape.Symbols; symbol++)
        {
            Complex32[] band = [.. known.Pilots(symbol, _ => Complex32.One).Zip(noise.Band(symbol, power), (a, b) => a + b)];
            foreach (int bin in known.Pattern.DataBins(symbol))
            {
                heard.Add(band[bin - known.FirstBin] += sent[heard.Count]);
            }

            band.CopyTo(known.Frame.Band(symbol, 0));
            known.Frame.StartSeconds[symbol] = noise.StartSeconds(symbol);
        }

        Complex32[] cells = [.. heard];
        bool isMains = new MainsNoiseCanceller(known.Layout)
            .TryCancel(known.Frame, known.Track(), coder, cells, KnownLine.Flat(1 / power, cells.Length));
        return (isMains, Decibels.FromPower(KnownLine.MeanError([.. heard], sent) / KnownLine.MeanError(cells, sent)));
    }
}
