using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;

namespace PlcModem.Tests.Rx.Training;

/// <summary>What the training alone tells, before any frame is read.</summary>
public sealed class TrainerTests
{
    private static readonly TestSignal Clean = TestSignal.Send("default", 4, "bits_per_tone=2", "peak_limit_db=14");

    [Theory]
    [InlineData(-900)]
    [InlineData(0)]
    [InlineData(250)]
    public void The_clock_offset_is_found(int ppm) =>
        Assert.Equal(ppm, ReportsAfterTraining(Clean.Through("cable", $"clock_ppm={ppm}"))[0].ClockOffsetPpm, tolerance: 2);

    [Fact]
    public void A_dead_part_of_the_band_does_not_mislead_the_clock()
    {
        TestSignal sent = TestSignal.Send("message", 0);
        for (ulong take = 0; take < 8; take++)
        {
            float[] heard = SimulatedLine.Transmit(LineFile.Load("phones"), 48_000, sent.Samples, take: take);

            sent.AssertAllHeard((sent with { Samples = heard }).Hear());
        }
    }

    [Theory]
    [InlineData(-25, 1)]
    [InlineData(-45, 1e-3)]
    public void The_snr_agrees_with_theory_at_any_level(int noiseDb, double gain)
    {
        var tones = new TonePlan(Clean.Profile);
        double expectedDb = -15 - noiseDb + Decibels.FromPower(1024.0 / (tones.DataBins.Length + tones.PilotBins.Length));
        TestSignal heard = Clean with { Samples = [.. Clean.WithNoise(noiseDb).Samples.Select(sample => (float)(sample * gain))] };

        Assert.Equal(expectedDb, MeanDb(ReportsAfterTraining(heard)[0]), tolerance: 0.6);
    }

    [Fact]
    public void The_window_is_placed_for_a_path_that_comes_before_the_strongest()
    {
        // The first guess leaves 40 samples for earlier paths.
        const int LeadSamples = 120;
        float[] sent = Clean.Samples;
        float[] heard = [.. sent.Select((sample, i) => 0.3f * sample + (i >= LeadSamples ? 0.6f * sent[i - LeadSamples] : 0))];

        Assert.InRange(ReportsAfterTraining((Clean with { Samples = heard }).WithNoise(-70))[0].EchoSpill, 0, 1e-4);
    }

    [Fact]
    public void A_line_that_has_changed_is_learnt_afresh()
    {
        TestSignal burst = TestSignal.Send("default", 0.5, "bits_per_tone=8");
        float[] first = burst.Through("cable").Samples, second = burst.Through("cable", "echo_ms=2").Samples;

        (burst with { Samples = [.. first, .. second], Packets = [.. burst.Packets, .. burst.Packets] }).AssertAllHeard();
    }

    private static double MeanDb(LineReport report) => report.Snr.Average(snr => Decibels.FromPower(snr));

    private static List<LineReport> ReportsAfterTraining(TestSignal signal)
    {
        var heard = new RecordingReceiver(channels: signal.Channels);
        List<LineReport> reports = [];
        foreach (float[] chunk in signal.Samples.Chunk(64))
        {
            heard.Receiver.Process(chunk);
            if (heard.Bursts.Count > reports.Count)
            {
                Assert.Equal(ReceiverState.Locked, heard.Receiver.State);
                reports.Add(heard.Receiver.Report()!);
            }
        }

        return reports;
    }
}
