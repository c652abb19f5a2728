using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Headers;

namespace PlcModem.Tests.Rx.Sync;

public sealed class HeaderDemodulatorTests
{
    private const int DataSymbols = 60;

    [Theory]
    [InlineData(1, 7)]
    [InlineData(6, 1)]
    public void Its_bit_errors_are_within_a_decibel_of_ideal_differential_detection(int copies, double toneSnrDb)
    {
        var signal = new HeaderSignal(new HeaderBand(1024, 72, copies), DataSymbols, toneSnrDb);

        // It is told of one band, and must find the copies by itself.
        double errorRate = Demodulate(signal, signal.Record(), new HeaderBand(1024, 72), HeaderSignal.StartSample).ErrorRate;

        Assert.InRange(errorRate, IdealErrorRate(copies, toneSnrDb + 0.5), IdealErrorRate(copies, toneSnrDb - 1));
    }

    [Fact]
    public void On_a_still_line_decision_feedback_beats_ideal_differential_detection()
    {
        var signal = new HeaderSignal(new HeaderBand(1024, 72, Copies: 6), DataSymbols, toneSnrDb: 1);

        double errorRate =
            Demodulate(signal, signal.Record(), new HeaderBand(1024, 72), HeaderSignal.StartSample, HeaderMotion.Still).ErrorRate;

        Assert.InRange(errorRate, IdealErrorRate(6, 4), IdealErrorRate(6, 1.5));
    }

    [Theory]
    [InlineData(1, 300)]
    [InlineData(4, -1000)]
    public void It_measures_and_removes_a_clock_offset(int copies, double ppm)
    {
        var band = new HeaderBand(1024, 200, copies);
        var signal = new HeaderSignal(band, DataSymbols, toneSnrDb: 25);
        double step = 1 + ppm / 1e6;
        float[] heard = new float[signal.Samples.Length - 1000];
        signal.Record()[0].Interpolate(new SincInterpolator(0.47), 0, 1 / step, heard);

        (double errorRate, double foundStep) = Demodulate(signal, [KnownLine.Record(heard)], band, HeaderSignal.StartSample * step);

        // With copies the rate is found on a grid, whose steps here are 73 ppm.
        Assert.Equal(0, errorRate);
        Assert.Equal(ppm, (foundStep - 1) * 1e6, 80.0);
    }

    private static (double ErrorRate, double Step) Demodulate(
        HeaderSignal signal, SampleHistory[] channels, HeaderBand band, double start, HeaderMotion motion = HeaderMotion.Moving)
    {
        var demodulator = new HeaderDemodulator(channels, HeaderSignal.RateHz);
        var cells = new Complex32[signal.Changes.Length];
        var hit = new PreambleHit(band, start, Nats: 50, Symbols: HeaderBand.PreambleSymbols + DataSymbols);
        demodulator.Demodulate(hit, cells, motion);
        return (cells.Zip(signal.Changes, WrongShare).Average(), demodulator.Step);
    }

    /// <summary>With perfect timing, and the copies' products summed with equal weights.</summary>
    private static double IdealErrorRate(int copies, double toneSnrDb)
    {
        var noise = new GaussianSource(3);
        float rms = (float)Decibels.ToAmplitude(-toneSnrDb);
        Complex32 change = Complex32.FromPhase(Math.PI / 4);
        Complex32 Product() => (change + noise.NextComplex() * rms).TimesConjugate(Complex32.One + noise.NextComplex() * rms);
        return Enumerable.Range(0, 20_000)
            .Average(_ => WrongShare(Enumerable.Range(1, copies - 1).Aggregate(Product(), (sum, _) => sum + Product()), change));
    }

    private static double WrongShare(Complex32 found, Complex32 sent) =>
        (found.Re * sent.Re > 0 ? 0 : 0.5) + (found.Im * sent.Im > 0 ? 0 : 0.5);
}
