using System.Buffers;
using System.Numerics;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Tests.Rx;
using PlcModem.Tx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Tx;

public sealed class TransmitterTests
{
    private const int Size = 1 << 17;

    [Theory]
    [InlineData("default", 12)]
    [InlineData("default", 8)]
    [InlineData("robust", 5)]
    [InlineData("voice", 10)]
    [InlineData("lowlatency", 13)]
    [InlineData("ultrasonic", 7)]
    public void The_true_peak_of_a_whole_transmission_keeps_to_the_level(string profile, double limitDb)
    {
        Complex[] spectrum = Spectrum(TestSignal.Send(profile, 0.6, $"peak_limit_db={limitDb}"));
        var dense = new Complex[8 * Size];
        spectrum.AsSpan(0, Size / 2).CopyTo(dense);
        FftSharp.FFT.Inverse(dense);
        Assert.InRange(Decibels.FromAmplitude(16 * dense.Max(sample => Math.Abs(sample.Real))), -1.35, -0.7);
    }

    [Theory]
    [InlineData("ultrasonic", 17_000, 20_300, -40)]
    [InlineData("voice", 200, 3600, -28)]
    public void The_energy_stays_in_the_band(string profile, double lowHz, double highHz, double outsideDb)
    {
        double[] power = [.. Spectrum(TestSignal.Send(profile, 0.6)).Take(Size / 2).Select(bin => bin.Magnitude * bin.Magnitude)];
        double outside = power.Where((_, bin) => bin * 48_000.0 / Size is var hz && (hz < lowHz || hz > highHz)).Sum();
        Assert.InRange(Decibels.FromPower(outside / power.Sum()), -300, outsideDb);
    }

    [Fact]
    public void All_zeros_have_no_higher_peaks_than_random_data()
    {
        var transmitter = new Transmitter(ProfileFile.Load("default")) { MeasuresPapr = true };
        var samples = new ArrayBufferWriter<float>();
        List<float> with = [], without = [];
        for (int frame = 0; frame < 12; frame++)
        {
            transmitter.Send(new byte[transmitter.PacketBytes], samples);
            with.AddRange(transmitter.PaprDb);
            without.AddRange(transmitter.PaprWithoutPtsDb);
        }

        // Rice's formula puts the median peak of this many tones near 11.5 dB.
        Assert.InRange(without.Average(), 11, 12.3);
        Assert.InRange(without.Average() - with.Average(), 1, 2.5);
    }

    [Theory]
    [InlineData(20, 20_000)]
    [InlineData(300, 3400)]
    [InlineData(17_000, 18_400)]
    public void A_probe_takes_at_most_ten_seconds(double lowHz, double highHz)
    {
        var samples = new ArrayBufferWriter<float>();
        Probe.Write(new Band(lowHz, highHz), Probe.MaxSeconds, samples);
        Assert.InRange(samples.WrittenCount, 9 * 48_000, 10 * 48_000);
    }

    private static Complex[] Spectrum(TestSignal signal)
    {
        Assert.InRange(signal.Samples.Length, 0, Size);
        return FftSharp.FFT.Forward([.. signal.Samples.Select(sample => (double)sample), .. new double[Size - signal.Samples.Length]]);
    }
}
