using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Estimation;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class IsiCancellerTests
{
    private const int Size = KnownLine.FftSize;
    private const int PrefixSamples = 128;
    private const float EchoGain = 0.3f;

    private readonly KnownLine _known = new(1, $"prefix_samples={PrefixSamples}", "taper_samples=0");
    private readonly RealFft _fft = new(Size);

    [Fact]
    public void Paths_well_inside_the_prefix_need_no_cancelling() =>
        Assert.False(Start(_known.OverBand(bin => KnownLine.Path(bin, 20) + KnownLine.Path(bin, 90, EchoGain)), []).IsActive);

    [Theory]
    [InlineData(200)]
    [InlineData(400)]
    public void It_removes_nine_tenths_of_the_interference_that_a_direct_convolution_gives(int echoSamples)
    {
        var random = new SplitMix64(1);
        Complex32[][] sent = [.. Enumerable.Range(0, 20).Select(_ => _known.OverBand(_ => random.NextQpsk()))];
        float[] signal = [.. sent.SelectMany(Modulate)];
        IsiCanceller canceller = Start(Response(echoSamples), sent[0]);
        List<double> before = [], after = [];

        for (int symbol = 1; symbol < sent.Length; symbol++)
        {
            IEnumerable<int> window = Enumerable.Range(symbol * (PrefixSamples + Size) + PrefixSamples, Size);
            var bins = new Complex32[Size / 2 + 1];
            _fft.Forward([.. window.Select(i => (signal[i] + EchoGain * signal[i - echoSamples]) / Size)], bins);
            Complex32[] heard = _known.OverBand(bin => bins[bin]);
            Complex32[] ideal = [.. Response(echoSamples).Zip(sent[symbol], (gain, tone) => gain * tone)];

            canceller.Observe(_known.Line.Branches, heard);

            before.Add(KnownLine.MeanError(heard, ideal));
            after.Add(KnownLine.MeanError([.. heard.Zip(canceller.Interference(0).ToArray(), (a, b) => a - b)], ideal));
        }

        // Where the echo is late it lacks this symbol and brings the one before, which doubles its power there.
        Assert.True(canceller.IsActive);
        Assert.Equal(1, before.Average() / (2 * EchoGain * EchoGain * (echoSamples - PrefixSamples) / Size), 0.2);
        Assert.InRange(after.Average() / before.Average(), 0, 0.1);
    }

    private Complex32[] Response(int echoSamples) => _known.OverBand(bin => Complex32.One + KnownLine.Path(bin, echoSamples, EchoGain));

    private IsiCanceller Start(Complex32[] response, Complex32[] lastSent)
    {
        _known.Set(0, 0.01f, response);
        _known.Line.Isi.Start(_known.Line.Branches, lastSent);
        return _known.Line.Isi;
    }

    private float[] Modulate(Complex32[] band)
    {
        (var bins, float[] symbol) = (new Complex32[Size / 2 + 1], new float[Size]);
        band.CopyTo(bins, _known.FirstBin);
        _fft.Inverse(bins, symbol);
        return [.. symbol[^PrefixSamples..], .. symbol];
    }
}
