using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Frames;

namespace PlcModem.Tests.Rx.Frames;

public sealed class EqualiserTests
{
    private static readonly float[] Noise = [0.01f, 0.04f];

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void Maximal_ratio_combining_adds_the_snrs_of_the_branches(int branches)
    {
        static Complex32 Response(int branch, int stream, int bin) => KnownLine.Path(bin, 3) + KnownLine.Path(bin, 20 + 17 * branch, 0.8);

        Check(new KnownLine(branches), Response, (_, bin) =>
            Enumerable.Range(0, branches).Sum(branch => Response(branch, 0, bin).Power / Noise[branch]));
    }

    [Fact]
    public void Zero_forcing_separates_two_streams_at_the_snr_that_is_left_after_projecting_out_the_other()
    {
        static Complex32 Response(int branch, int stream, int bin) =>
            KnownLine.Path(bin, 3 + 9 * branch + 14 * branch * stream, branch == stream ? 1 : 0.5);
        static Complex32 Inner(int a, int b, int bin) => Response(0, a, bin).TimesConjugate(Response(0, b, bin)) * (1 / Noise[0])
            + Response(1, a, bin).TimesConjugate(Response(1, b, bin)) * (1 / Noise[1]);

        LongTermEstimate line = Check(new KnownLine(2, "channels=2"), Response, (stream, bin) =>
            Inner(stream, stream, bin).Re - Inner(0, 1, bin).Power / Inner(1 - stream, 1 - stream, bin).Re);

        Assert.True(line.SeparatesStreams());
    }

    [Fact]
    public void Two_streams_that_were_mixed_down_cannot_be_separated() =>
        Assert.False(Prepare(new KnownLine(2, "channels=2"), (_, _, bin) => KnownLine.Path(bin, 3)).SeparatesStreams());

    private static LongTermEstimate Prepare(KnownLine known, Func<int, int, int, Complex32> response)
    {
        for (int branch = 0; branch < known.Line.Branches.Length; branch++)
        {
            known.Set(
                branch, Noise[branch], known.OverBand(bin => response(branch, 0, bin)), known.OverBand(bin => response(branch, 1, bin)));
        }

        return known.Line;
    }

    /// <summary>Each cell's precision must be the expected SNR, and must match the error that noisy cells really have.</summary>
    private static LongTermEstimate Check(
        KnownLine known, Func<int, int, int, Complex32> response, Func<int, int, double> snrOfStreamAndBin)
    {
        Prepare(known, response);
        FrameChannel[] channels = [.. known.Line.Branches.ToArray().Select(branch =>
        {
            var channel = new FrameChannel(known.Layout.Shape.Symbols, branch.Paths.Length, known.Bins, responseSymbols: 1);
            for (int symbol = 0; symbol < known.Layout.Shape.Symbols; symbol++)
            {
                branch.Noise.Power.CopyTo(channel.Noise(symbol));
                branch.Paths[0].Response.CopyTo(channel.Response(symbol, 0));
                branch.Paths[^1].Response.CopyTo(channel.Response(symbol, branch.Paths.Length - 1));
            }

            return channel;
        })];
        (int[] bins, int tones, var noise) = (known.Layout.Tones.DataBins, known.Layout.Tones.DataTones, new GaussianSource(1));
        (var cells, float[] precision) = (new Complex32[tones], new float[tones]);
        List<float> errorsOverExpected = [];
        for (int symbol = 0; symbol < known.Layout.Shape.Symbols; symbol++)
        {
            Complex32[] sent = [.. Enumerable.Range(0, tones).Select(_ => noise.NextComplex())];
            for (int branch = 0; branch < known.Line.Branches.Length; branch++)
            {
                Span<Complex32> band = known.Frame.Band(symbol, branch);
                noise.Add(band, Noise[branch]);
                for (int tone = 0; tone < tones; tone++)
                {
                    int bin = bins[tone % bins.Length];
                    band[bin - known.FirstBin] += sent[tone] * response(branch, tone / bins.Length, bin);
                }
            }

            new Equaliser(known.Layout).Equalise(known.Frame, channels, symbol, cells, precision);
            errorsOverExpected.AddRange(sent.Select((cell, tone) => (cells[tone] - cell).Power * precision[tone]));
        }

        Assert.All(
            precision, (found, tone) => Assert.Equal(1, found / snrOfStreamAndBin(tone / bins.Length, bins[tone % bins.Length]), 0.01));
        Assert.Equal(1, errorsOverExpected.Average(), 0.07);
        Assert.All(precision, (found, tone) =>
            Assert.Equal(1, found / known.Line.Snr(tone / bins.Length, bins[tone % bins.Length] - known.FirstBin), 0.001));
        return known.Line;
    }
}
