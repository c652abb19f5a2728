using System.Buffers;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Filters;
using PlcModem.Link.Simulation;
using PlcModem.Tests.Cli;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Rate;
using PlcModem.TwoWay.Reliable;
using PlcModem.TwoWay.Simulation;
using PlcModem.Tx;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.TwoWay;

/// <summary>The real modem as a link, on simulated lines.</summary>
public class LinkEndTests
{
    [Theory]
    [InlineData("cable", 310_000)]
    [InlineData("noisy", 108_000)]
    [InlineData("weak", 19_000)]
    [InlineData("voice", 29_000)]
    [InlineData("powerline", 120_000)]
    [InlineData("room", 110_000)]
    public void Separate_wires_run_in_full_duplex_and_near_their_fitted_rate_after_15_s(string line, double fittedBps)
    {
        LinkReport report = Run(LineFile.Load(line), 19);

        Assert.Equal((null, 0L, false), (report.Failure, report.BitErrors, report.TakesTurns));
        Assert.InRange(FinalBps(report) / fittedBps, 0.8, 1.3);
    }

    [Theory]
    [InlineData(-38, -28)]
    [InlineData(-28, -38)]
    public void The_rate_follows_a_step_in_the_noise(double beforeDb, double afterDb)
    {
        var line = new LineSettings { Levels = new LineLevels { NoiseDb = afterDb } };
        LineSettings stepped = line with { Levels = new LineLevels { NoiseDb = beforeDb }, Changes = [new LineChange(10, line.Levels)] };

        Assert.InRange(FinalBps(Run(stepped, 38)) / FinalBps(Run(line, 20)), 0.8, 1 / 0.8);
    }

    [Fact]
    public void The_level_comes_down_where_the_input_clips()
    {
        var line = new LineSettings { Levels = new LineLevels { NoiseDb = -50 } };

        // A signal that just does not clip is 18 dB weaker against the noise.
        LineSettings best = line with { Levels = new LineLevels { NoiseDb = -50 + 18 } };
        Assert.InRange(FinalBps(Run(line with { RecordGain = 8 }, 20)) / FinalBps(Run(best, 20)), 0.65, 1.1);
    }

    [Fact]
    public void On_a_shared_medium_a_line_crosses_in_2_s_and_an_idle_link_is_nearly_silent()
    {
        using StreamEnd near = Room.Link(1), far = Room.Link(2);
        var medium = new MediumSimulator(Room.Shared("desk"), near, far);
        medium.Run(TimeSpan.FromSeconds(10));
        double before = medium.SoundingSeconds.Sum();
        medium.Run(TimeSpan.FromSeconds(60));
        Assert.InRange((medium.SoundingSeconds.Sum() - before) / 60, 0.001, 0.05);

        near.Write("hello\n"u8);
        medium.Until(() => far.Read(new byte[6]) == 6, 2);
        Assert.True(near.Status.TakesTurns);
    }

    [Fact]
    public void A_request_to_send_outside_the_band_is_not_obeyed()
    {
        var profiles = new ProfileSet(new LinkOptions { Bands = BandPlan.Of(new Band(300, 3400), null) });
        var messages = new RateMessages();
        var peers = new RateMessages();
        peers.Request(HeaderCodec.Pack(ControlProfiles.Call(Probe.DefaultBand, 48_000)));
        byte[] packet = new byte[200];
        ReadOnlySpan<byte> segments = packet.AsSpan(0, peers.Fill(packet));
        Assert.True(Segment.TryRead(ref segments, out Segment request));
        messages.Accept(request);
        profiles.Follow(messages);

        Assert.NotNull(messages.PeersRequest);
        Assert.InRange(profiles.Heavy.Profile.Band.HighHz, 300, 3400);
    }

    [Fact]
    public void A_peer_of_the_first_protocol_is_named()
    {
        using StreamEnd end = Room.Link(1);
        var transmitter = new Transmitter(ProfileFile.Load("robust"));
        var signal = new ArrayBufferWriter<float>();
        transmitter.SendLast([0xD1, .. new byte[18]], signal);
        end.Hear([.. signal.WrittenSpan, .. new float[Recording.Second]]);

        Assert.Equal(EndFailure.PeerTooOld, end.Failure);
    }

    [Fact]
    public void The_band_filter_is_flat_in_its_own_half_and_80_dB_down_in_the_other()
    {
        BandPlan plan = BandPlan.Of(Probe.DefaultBand, BandHalf.Low);
        float[] taps = new float[4096];
        taps[0] = 1;
        BandPass.Create(plan.Send, plan.GuardHz, 48_000).Process(taps);
        System.Numerics.Complex[] gains = FftSharp.FFT.Forward(Array.ConvertAll(taps, tap => (double)tap));
        IEnumerable<double> In(Band band) =>
            gains[(int)(band.LowHz * 4096 / 48_000 + 1)..(int)(band.HighHz * 4096 / 48_000)].Select(gain => gain.Magnitude);

        Assert.All(In(plan.Send), gain => Assert.Equal(1, gain, 0.01));
        Assert.InRange(20 * Math.Log10(In(plan.Listen).Max()), -200, -80);
    }

    /// <summary>The slower direction's rate over the last 4 s.</summary>
    private static double FinalBps(LinkReport report) =>
        report.Directions.Min(direction => direction.Timeline.SkipLast(1).TakeLast(8).Average(step => step.GoodputBps));

    private static LinkReport Run(LineSettings line, double seconds)
    {
        var options = new SimulationOptions(new LinkStreamOptions().ToLinkOptions(), new MediumSettings(line), seconds) { IsFast = true };
        using var simulation = new LinkSimulation(options);
        return simulation.Run(CancellationToken.None);
    }
}
