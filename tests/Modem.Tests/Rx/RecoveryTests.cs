using PlcModem.Waveform.Frames;

namespace PlcModem.Tests.Rx;

public sealed class RecoveryTests
{
    private const int RateHz = 48_000;
    private const int DamageAt = RateHz;

    public static TheoryData<string, string> Damages
    {
        get
        {
            string[] damages =
                ["mute", "lose 1", "lose 5000", "insert 1", "insert 7000", "click", "louder", "quieter", "invert", "late", "nan"];
            string[] profiles = ["default", "voice", "robust", "lowlatency"];
            return [.. from profile in profiles from damage in damages select (profile, damage)];
        }
    }

    [Theory]
    [MemberData(nameof(Damages))]
    public void Frames_flow_again_within_two_seconds(string profile, string damage)
    {
        TestSignal signal = TestSignal.Send(profile, 4.5).Through("cable", "noise_db=-55");
        (float[] before, float[] after) = (signal.Samples[..DamageAt], signal.Samples[DamageAt..]);
        (float[] inserted, after) = damage.Split(' ') switch
        {
            ["mute"] => (new float[9000], after[9000..]),
            ["lose", string count] => ([], after[int.Parse(count, null)..]),
            ["insert", string count] => (new float[int.Parse(count, null)], after),
            ["click"] => ([50, -50, 50], after[3..]),
            ["louder"] => ([], [.. after.Select(sample => sample * 4)]),
            ["quieter"] => ([], [.. after.Select(sample => sample / 10)]),
            ["invert"] => ([], [.. after.Select(sample => -sample)]),
            ["nan"] => ([float.NaN, float.PositiveInfinity, float.MaxValue], after[3..]),
            _ => (Array.Empty<float>(), after),
        };
        float[] damaged = [.. damage == "late" ? new float[DamageAt] : before, .. inserted, .. after];

        RecordingReceiver heard = (signal with { Samples = damaged }).Hear();
        int frameSamples = new FrameLayout(signal.Profile).FrameSamples;
        Assert.All(heard.Intact, frame => Assert.Equal(signal.Packets[frame.Sequence], frame.Packet));
        RecordingReceiver.Frame lastRun =
            heard.Intact.Where((frame, index) => frame.Sequence == signal.Packets.Length - heard.Intact.Length + index).First();
        Assert.InRange(lastRun.EndSample - frameSamples, 0, DamageAt + inserted.Length + 2 * RateHz);
    }

    [Fact]
    public void A_dropout_costs_only_the_frames_that_it_touches()
    {
        TestSignal signal = TestSignal.Send("default", 1.3).Through("cable");
        Array.Clear(signal.Samples, 40_000, 3000);
        Assert.InRange(signal.Packets.Length - signal.Hear().Intact.Length, 1, 2);
    }

    [Theory]
    [InlineData(240, 0)]
    [InlineData(0, 240)]
    [InlineData(3, 0)]
    public void A_slip_anywhere_costs_at_most_two_frames(int lostSamples, int insertedSamples)
    {
        TestSignal signal = TestSignal.Send("default", 3.2).Through("cable");
        for (int at = 40_000; at < 115_000; at += 2411)
        {
            float[] slipped = [.. signal.Samples[..at], .. new float[insertedSamples], .. signal.Samples[(at + lostSamples)..]];
            int lost = signal.Packets.Length - (signal with { Samples = slipped }).Hear().Intact.Length;
            Assert.True(lost <= 2, $"A slip at {at} cost {lost} frames.");
        }
    }

    [Theory]
    [InlineData(0.02)]
    [InlineData(0.7)]
    [InlineData(13.3)]
    public void Data_flows_within_half_a_second_of_any_dropout(double seconds)
    {
        TestSignal signal = TestSignal.Send("default", seconds + 3.5).Through("cable");
        for (int at = 70_000; at < 100_000; at += 3701)
        {
            (float[] samples, int end) = ([.. signal.Samples], at + (int)(seconds * RateHz));
            samples.AsSpan(at..end).Clear();
            var heard = new RecordingReceiver();
            heard.Receiver.Process(samples.AsSpan(..(end + RateHz / 2)));
            Assert.Contains(heard.Intact, frame => frame.EndSample > end + 1000);
        }
    }

    [Fact]
    public void The_report_follows_noise_that_rises_past_what_the_frames_bear()
    {
        TestSignal signal = TestSignal.Send("default", 1.2, "bits_per_tone=8"), quiet = signal.WithNoise(-45);
        double quietDb = quiet.Hear().MeanSnrDb;
        RecordingReceiver heard =
            (signal with { Samples = [.. quiet.Samples[..30_000], .. signal.WithNoise(-30).Samples[30_000..]] }).Hear();
        Assert.False(heard.Frames[^1].IsIntact);
        Assert.Equal(quietDb - 15, heard.MeanSnrDb, tolerance: 2);
    }
}
