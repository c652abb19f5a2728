using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Rx.Impulses;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx;

public sealed class ImpulseTests
{
    [Fact]
    public void Clipping_and_blanking_lower_the_frame_error_rate()
    {
        TestSignal signal = TestSignal.Send("default", 4, "null_spacing=0", "impulses=blank", "bits_per_tone=4")
            .Through("wire", "noise_db=-50", "impulse_a=4e-4", "impulse_db=12", "record_bits=0");
        int Lost(ImpulseMitigation mitigation) =>
            signal.Packets.Length - signal.Hear(new ReceiverOptions { Impulses = mitigation }).Intact.Length;

        int unmitigated = Lost(ImpulseMitigation.None);
        Assert.InRange(unmitigated, signal.Packets.Length / 4, signal.Packets.Length);
        Assert.InRange(Lost(ImpulseMitigation.Clip), 0, unmitigated / 4);
        Assert.InRange(Lost(ImpulseMitigation.Blank), 0, unmitigated / 4);
    }

    [Fact]
    public void Cancelling_wins_over_ten_decibels_on_the_power_line_where_blanking_cannot()
    {
        TestSignal signal = TestSignal.Send("default", 3, "bits_per_tone=2").Through("powerline");
        double SnrDb(ImpulseMitigation mitigation) => signal.Hear(new ReceiverOptions { Impulses = mitigation }).MeanSnrDb;

        Assert.InRange(SnrDb(ImpulseMitigation.Cancel) - SnrDb(ImpulseMitigation.Blank), 10, 30);
    }

    [Fact]
    public void Cancelling_takes_hold_when_switched_on_in_the_midst_of_impulses()
    {
        TestSignal signal = TestSignal.Send("default", 8, "bits_per_tone=2").Through("powerline");
        var heard = new RecordingReceiver(options: new ReceiverOptions { Impulses = ImpulseMitigation.None });
        heard.Receiver.Process(signal.Samples.AsSpan(..150_000));
        heard.Receiver.Options = new ReceiverOptions();
        heard.Receiver.Process(signal.Samples.AsSpan(150_000..));
        Assert.Equal(signal.Hear().MeanSnrDb, heard.MeanSnrDb, tolerance: 2);
    }

    [Fact]
    public void A_header_outlasts_impulses_far_above_it()
    {
        TestSignal signal = TestSignal.Send("default", 0.2);
        foreach (int at in (int[])[300, 900, 1600, 2200])
        {
            signal.Samples[at] = 30;
        }

        signal.AssertAllHeard();
    }

    /// <summary>At -44 dB the estimates are too poor to decode with, but near enough to pass for the same line.</summary>
    [Theory]
    [InlineData(-44)]
    [InlineData(-30)]
    public void A_crackle_in_the_first_training_costs_no_frame(double crackleDb)
    {
        const int TrainingSamples = 4000;
        TestSignal signal = TestSignal.Send("default", 4, "bits_per_tone=12", "header_interval_s=1", "retraining_symbols=1")
            .Through("cable", "noise_db=-51");
        int trainingEnd = (int)signal.Hear().Frames[0].EndSample - new FrameLayout(signal.Profile).FrameSamples;
        new GaussianSource(3).Add(
            signal.Samples.AsSpan(trainingEnd - TrainingSamples, TrainingSamples), (float)Decibels.ToAmplitude(crackleDb));

        signal.AssertAllHeard();
    }

    [Fact]
    public void Blanking_spares_the_peaks_of_a_clean_signal() =>
        TestSignal.Send("default", 3, "impulses=blank", "bits_per_tone=14", "pts.subblocks=1", "peak_limit_db=15")
            .Through("cable").AssertAllHeard();

    [Theory]
    [InlineData("blank")]
    [InlineData("clip")]
    public void Noise_on_the_pilots_does_not_make_a_peak_pass_for_an_impulse(string impulses)
    {
        TestSignal signal = TestSignal.Send(
            "default", 8, $"impulses={impulses}", "null_spacing=0", "symbols_per_frame=1", "pts.subblocks=1", "peak_limit_db=15");
        RecordingReceiver heard = signal.Through("noisy").Hear();

        signal.AssertAllHeard(heard);
        Assert.DoesNotContain(heard.Frames, frame => frame.HadImpulses);
    }

    [Theory]
    [InlineData(1e-4f)]
    [InlineData(1e4f)]
    public void The_threshold_follows_the_level(float rms)
    {
        float[] samples = new float[4096];
        new GaussianSource(3).Fill(samples, rms);
        samples[100] = -20 * rms;
        float[] clipped = [.. samples];
        Assert.Equal(1, ImpulseSuppressor.Clip(clipped, 5));
        Assert.Equal(-5, clipped[100] / rms, tolerance: 0.2);
        Assert.Equal(1, ImpulseSuppressor.Blank(samples, 5));
        Assert.Equal(0, samples[100]);
    }

    [Fact]
    public void The_vector_search_agrees_with_a_plain_loop_at_every_length()
    {
        var random = new Random(5);
        for (int length = 0; length < 70; length++)
        {
            float[] samples = [.. Enumerable.Range(0, length).Select(_ => random.NextSingle() * 2 - 1)];
            for (int from = 0; from <= length; from++)
            {
                int plain = Array.FindIndex(samples, from, sample => Math.Abs(sample) > 0.93f);
                Assert.Equal(plain < 0 ? length : plain, SampleSearch.NextAbove(samples, from, 0.93f));
            }
        }
    }
}
