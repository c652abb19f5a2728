using System.Buffers;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Sync;
using PlcModem.Tests.Rx;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Tests.Tx;

public sealed class HeaderModulatorTests
{
    private const int StartSample = 1000;

    /// <summary>The distortion is the same each time that a header is sent, so one that it breaks is never heard.</summary>
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    [InlineData(6)]
    [InlineData(12)]
    public void Its_own_peak_limit_leaves_the_phases_well_inside_their_quadrants(int copies)
    {
        HeaderBand band = HeaderBand.Inside(new(500, 20_000), 48_000, copies).First(each => each.FftSize == 4096);
        var random = new Random(1);
        var modulator = new HeaderModulator(band, [.. Enumerable.Range(0, 600).Select(_ => (byte)random.Next(2))], peak: 1);
        var writer = new SymbolWriter();
        var output = new ArrayBufferWriter<float>();
        writer.WriteSilence(StartSample, Taper.Rising(band.TaperSamples), output);
        modulator.Write(writer, output);
        writer.WriteSilence(band.SymbolSamples, Taper.Rising(band.TaperSamples), output);
        int symbols = modulator.Samples / band.SymbolSamples;
        var cells = new Complex32[(symbols - HeaderBand.PreambleSymbols) * HeaderBand.Tones];

        new HeaderDemodulator([KnownLine.Record(output.WrittenSpan.ToArray())], 48_000)
            .Demodulate(new PreambleHit(band, StartSample, Nats: 50, Symbols: symbols), cells, HeaderMotion.Moving);

        double meanSquare = cells.Average(cell => Math.Pow(Math.Atan2(Math.Abs(cell.Im), Math.Abs(cell.Re)) - Math.PI / 4, 2));
        Assert.InRange(double.RadiansToDegrees(Math.Sqrt(meanSquare)), 0, 15);
    }
}
