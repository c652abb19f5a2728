using PlcModem.Dsp.Numerics;
using PlcModem.Tests.Rx;

namespace PlcModem.Tests.Tx;

public sealed class CenelecBandTests
{
    [Fact]
    public void The_power_is_40_dB_down_outside_30_to_95_kHz()
    {
        // One transform of the whole transmission, from silence to silence, needs no window and leaves out no edge.
        TestSignal signal = TestSignal.Send("cenelec-a", 0.1);
        double[] padded = FftSharp.Pad.ZeroPad([.. signal.Samples.Select(sample => (double)sample)]);
        double[] powerByKilohertz = [.. FftSharp.FFT.Forward(padded).Take(padded.Length / 2).Index()
            .GroupBy(bin => (long)bin.Index * signal.Profile.SampleRateHz / padded.Length / 1000)
            .Select(bins => bins.Sum(bin => bin.Item.Magnitude * bin.Item.Magnitude))];
        double[] outside = [.. powerByKilohertz[..30], .. powerByKilohertz[95..]];

        double totalDb = Decibels.FromPower(outside.Sum() / powerByKilohertz.Sum());
        double densityDb = Decibels.FromPower(outside.Max() / powerByKilohertz[40..88].Average());

        Assert.True(
            totalDb < -40 && densityDb < -40, $"Outside the band: {totalDb:0.0} dB in all, {densityDb:0.0} dB in the worst kilohertz.");
    }
}
