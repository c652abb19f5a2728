using PlcModem.Dsp.Numerics;
using PlcModem.Tests.Rx.Frames;
using PlcModem.Waveform.Frames;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class DecisionFeedbackTests
{
    [Theory]
    [InlineData(false, -30, -40)]
    [InlineData(false, -40, -30)]
    [InlineData(true, -30, -40)]
    [InlineData(true, -40, -30)]
    public void Intact_frames_bring_the_noise_estimate_to_a_new_level(bool tracking, int firstDb, int laterDb)
    {
        TestSignal signal = TestSignal.Send(FrameReaderTests.Shape(tracking), 6);
        TestSignal heard = signal with
        {
            Samples = [.. signal.WithNoise(firstDb).Samples[..48_000], .. signal.WithNoise(laterDb).Samples[48_000..]],
        };

        var tones = new TonePlan(signal.Profile);
        double expectedDb = -15 - laterDb + Decibels.FromPower(512.0 / tones.UsedBins.Length);
        Assert.Equal(expectedDb, heard.Hear().MeanSnrDb, tolerance: 0.5);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Decisions_follow_an_echo_that_training_did_not_show(bool tracking)
    {
        const int EchoSamples = 30;
        TestSignal signal = TestSignal.Send(FrameReaderTests.Shape(tracking), 12);
        float[] sent = signal.Samples;
        float[] echoed = [.. sent.Select((sample, i) => sample + (i > 24_000 ? 0.1f * sent[i - EchoSamples] : 0))];

        // Left in the noise, the echo would hold the SNR at 20 dB.
        double withoutEchoDb = signal.WithNoise(-45).Hear().MeanSnrDb;
        Assert.Equal(withoutEchoDb, (signal with { Samples = echoed }).WithNoise(-45).Hear().MeanSnrDb, tolerance: 1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_click_does_not_pass_for_the_lines_noise(bool tracking)
    {
        TestSignal signal = TestSignal.Send(FrameReaderTests.Shape(tracking), 1).WithNoise(-45);
        double quietDb = signal.Hear().MeanSnrDb;
        signal.Samples[30_000] += 3;

        Assert.Equal(quietDb, signal.Hear().MeanSnrDb, tolerance: 1);
    }
}
