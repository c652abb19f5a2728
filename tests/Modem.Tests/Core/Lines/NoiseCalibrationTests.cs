using System.Numerics.Tensors;

namespace PlcModem.Tests.Core.Lines;

public sealed class NoiseCalibrationTests
{
    [Theory]
    [InlineData("wire", "default", 20)]
    [InlineData("voice", "voice", 12)]
    [InlineData("noisy", "default", 6)]
    [InlineData("room", "voice", 15)]
    public void The_snr_holds_between_the_recorded_signal_and_the_recorded_silence(string line, string profile, double snrDb)
    {
        var encoder = new ModemEncoder(new SendOptions { Profile = profile }, 48_000);
        encoder.Write(new byte[20_000]);
        float[] sent = new float[3 * 48_000];
        encoder.Read(sent.AsSpan(0, 2 * 48_000));
        var simulator = new LineSimulator(line, $"snr_db={snrDb}", "hum_db=off", "gain_db=-7", "rt60_s=0");
        ReadOnlySpan<float> heard = simulator.Transmit(new AudioSignal(sent, 48_000)).Samples.Span;

        double noisePower = TensorPrimitives.SumOfSquares(heard[^48_000..]) / 48_000;
        double signalEnergy = TensorPrimitives.SumOfSquares(heard) - noisePower * heard.Length;
        Assert.Equal(snrDb, 10 * Math.Log10(signalEnergy / (2 * 48_000) / noisePower), 0.3);
    }
}
