using System.Buffers;
using PlcModem.Core.Lines;
using PlcModem.Lab.Experiments.Goodput;
using PlcModem.Tx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx;

/// <summary>Tracking together with PTS, and with two channels.</summary>
public sealed class TrackingTests
{
    private static readonly Profile AirWithPts = ProfileFile.Load("air", ["pts.subblocks=4"]);

    [Theory]
    [InlineData("handheld")]
    [InlineData("walking")]
    public void Air_with_four_subblocks_is_exact_in_a_hand(string line) =>
        Assert.True(LineTransfer.Run(LineFile.Load(line), AirWithPts, 1).IsExact);

    [Fact]
    public void The_phases_that_the_pilots_show_are_those_that_lowered_the_peaks()
    {
        var transmitter = new Transmitter(AirWithPts) { MeasuresPapr = true };
        var samples = new ArrayBufferWriter<float>();
        byte[] packet = new byte[transmitter.PacketBytes];
        new Random(1).NextBytes(packet);
        transmitter.SendLast(packet, samples);

        RecordingReceiver heard = new TestSignal(AirWithPts, [packet], samples.WrittenSpan.ToArray()).Through("handheld").Hear();

        Assert.Equal(transmitter.PtsPhases.ToArray(), Assert.Single(heard.Intact).Phases);
        Assert.InRange(transmitter.PaprWithoutPtsDb.ToArray().Average() - transmitter.PaprDb.ToArray().Average(), 1, 3);
    }

    [Fact]
    public void With_PTS_the_pilot_search_still_finds_its_place_after_lost_samples()
    {
        TestSignal signal = TestSignal.Send(AirWithPts, 7).Through("desk");

        RecordingReceiver heard = (signal with { Samples = [.. signal.Samples[..120_000], .. signal.Samples[121_777..]] }).Hear();

        Assert.Equal(signal.Packets[3..], heard.Intact.TakeLast(signal.Packets.Length - 3).Select(frame => frame.Packet));
    }

    [Fact]
    public void Too_few_pilots_for_the_phases_are_refused() => Assert.Contains(
        "each subblock's pilots",
        Assert.Throws<ModemInputException>(() => ProfileFile.Load("air", ["pts.subblocks=8", "pts.phases=15"])).Message);

    [Fact]
    public void Two_channels_are_exact_on_a_stereo_cable() =>
        Assert.True(LineTransfer.Run(LineFile.Load("stereo"), ProfileFile.Load("stereo", ["tracking=true"]), 1).IsExact);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Only_tracking_follows_a_crosstalk_that_swings(bool tracking)
    {
        Profile profile = ProfileFile.Load("stereo", [$"tracking={(tracking ? "true" : "false")}", "bits_per_tone=6", "pilot_spacing=12"]);
        TestSignal signal = TestSignal.Send(profile, 3);
        float[] mixed = [.. signal.Samples.Select((sample, i) => sample + 0.3f * MathF.Sin(i * 2 / 96_000f) * signal.Samples[i ^ 1])];

        int intact = (signal with { Samples = mixed }).WithNoise(-70).Hear().Intact.Length;

        Assert.Equal(tracking, intact == signal.Packets.Length);
    }
}
