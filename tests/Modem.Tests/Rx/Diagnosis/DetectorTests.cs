using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Rx;
using PlcModem.Rx.Diagnosis;
using PlcModem.Tests.Cli;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Rx.Diagnosis;

/// <summary>Each measurement that a diagnosis rests on, with a signal whose answer is known.</summary>
public class DetectorTests
{
    private static readonly Profile Default = ProfileFile.Load("default");

    /// <summary>One burst of about 4 s.</summary>
    private static readonly Lazy<float[]> Burst = new(() => Of(Payload(20_000), "--set", "header_interval_s=10"));

    [Theory]
    [InlineData(1)]
    [InlineData(777)]
    public void The_loudest_window_is_kept_whatever_the_chunks_and_an_offset_is_not_loudness(int chunk)
    {
        float[] loud = Sine(1500, 0.5, 2048);
        var window = new ExtremeWindows(2048);
        foreach (float[] samples in ((float[])[.. Sine(1500, 0.1, 2048).Each(x => x + 0.8), .. loud, .. new float[99]]).Chunk(chunk))
        {
            window.Add(samples);
        }

        window.Close();
        Assert.Equal(loud, window.Loudest);
        Assert.Equal(0.8f, window.Quietest[0]);
        Assert.Equal(0.125, window.Power, 1e-4);
    }

    [Fact]
    public void A_sine_has_its_level_and_band_and_is_two_thirds_flat_when_cut_at_half_its_height()
    {
        LineWatch clean = Watched(Sine(5003, 0.1, 8192));
        SoundSurvey cut = new(Watched(Sine(5003, 0.2, 8192).Each(x => Math.Clamp(x, -0.1, 0.1))));

        Assert.Equal(-23.01, clean.LevelDbfs, 0.05);
        Assert.InRange(new SoundSurvey(clean).Band.LowHz, 4700, 5003);
        Assert.InRange(new SoundSurvey(clean).Band.HighHz, 5003, 5300);
        Assert.Equal(2 / 3.0, cut.ClippedShare, 0.02);
    }

    [Theory]
    [InlineData(12_000, 0)]
    [InlineData(-3000, 0)]
    [InlineData(0, 5)]
    [InlineData(0, -50)]
    public void The_prefix_gives_the_speed_and_the_shift_with_no_header(double ppm, double shiftHz)
    {
        float[] heard = Burst.Value[Second..].Resampled(1 / (1 + ppm * 1e-6));
        new FrequencyShifter(shiftHz, Second).Process(heard);

        PrefixPeak peak = PrefixPeak.Find(heard, Second, Default.Band, null)!;
        Assert.Equal(Default.FftSize, peak.FftSize);
        Assert.Equal(ppm, peak.SpeedPpm, 100.0);
        Assert.Equal(Math.IEEERemainder(shiftHz * Default.FftSize / Second, 1), peak.ShiftTones, 0.03);
    }

    [Theory]
    [InlineData(50)]
    [InlineData(60)]
    [InlineData(440)]
    public void Noise_and_a_buzz_have_no_prefix(double hertz)
    {
        float[] heard = Sine(hertz, 1, 1 << 18).Each(x => Math.Sign(x) / 4.0).WithNoise(-30);

        Assert.Null(PrefixPeak.Find(heard, Second, Default.Band, null));
        Assert.Empty(Watched(heard).UnreadSignals);
    }

    [Fact]
    public void The_speed_search_finds_a_mislabelled_rate_and_nothing_in_noise()
    {
        Assert.Equal(48 / 44.1, SpeedSearch.Find(Burst.Value[..20_000].Resampled(44.1 / 48), Second));
        Assert.Null(SpeedSearch.Find(new float[5000].WithNoise(-20), Second));
    }

    [Fact]
    public void An_assessment_finds_the_weak_band_through_stray_good_tones()
    {
        var tones = new TonePlan(Default);
        float[] snr = [.. tones.DataBins.Select((bin, tone) => bin * tones.SpacingHz > 12_000 && tone % 9 < 6 ? 1f : 1000f)];

        LineAssessment line = LineAssessment.Of(Default, new LineReport(snr, 0) { EchoSpill = 0.01 })!;
        Assert.Equal(12_000, line.WeakBand.LowHz, 200.0);
        Assert.Equal(19_000, line.WeakBand.HighHz, 200.0);
        Assert.Equal(30, line.OtherSnrDb, 0.5);
        Assert.Equal(20, line.EchoLimitDb, 1e-6);
    }

    [Theory]
    [InlineData(0.4, true)]
    [InlineData(0.9, true)]
    [InlineData(0.03, false)]
    public void Noise_is_reverberant_after_a_long_exponential_decay(double rt60Seconds, bool isReverberant)
    {
        var random = new Random(1);
        float[] noise = new float[3 * Second].WithNoise(-30), heard = new float[noise.Length];
        for (int echo = 0; echo < 300; echo++)
        {
            double share = random.NextDouble() / 2;
            float gain = (float)Math.Pow(1000, -share) * (2 * random.Next(2) - 1);
            Span<float> later = heard.AsSpan((int)(share * rt60Seconds * Second));
            TensorPrimitives.MultiplyAdd(noise.AsSpan(0, later.Length), gain, later, later);
        }

        Assert.Equal(isReverberant, Reverberation.Ripple(heard, Second) > 0.11);
    }

    [Fact]
    public void Neither_null_tones_nor_a_buzz_is_reverberation()
    {
        Assert.InRange(Reverberation.Ripple(Burst.Value.AsSpan(0, 1 << 17), Second), -0.06, 0.06);
        Assert.InRange(Reverberation.Ripple(Sine(50, 1, 1 << 17).Each(x => Math.Sign(x) / 4.0).WithNoise(-60), Second), -0.06, 0.06);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(25)]
    public void A_swaying_path_is_measured_under_a_profile_for_a_still_line(double amplitudeMm)
    {
        double amplitudeSamples = amplitudeMm / 343_000 * Second;
        float[] heard = Delayed(sample => 100e-6 * sample + amplitudeSamples * Math.Sin(2 * Math.PI * 0.8 * sample / Second));
        double rmsMetresPerSecond = 2 * Math.PI * 0.8 * amplitudeMm / 1000 / Math.Sqrt(2);

        // A slow sway is noticed late, and so reads low.
        Assert.InRange(Movement(heard.WithNoise(-35)) / rmsMetresPerSecond, 0.6, 1.25);
    }

    [Theory]
    [InlineData(300, 0, -40)]
    [InlineData(0, 2, -40)]
    [InlineData(0, 0, -17)]
    public void A_clock_offset_a_slip_and_noise_are_no_movement(double ppm, int slipSamples, double noiseDbfs)
    {
        float[] heard = Delayed(sample => ppm * 1e-6 * sample + (sample > 1.5 * Second ? slipSamples : 0));

        Assert.InRange(Movement(heard.WithNoise(noiseDbfs)), 0, 0.001);
    }

    private static float[] Sine(double hertz, double amplitude, int count) =>
        [.. Enumerable.Range(0, count).Select(i => (float)(amplitude * Math.Sin(2 * Math.PI * hertz * i / Second)))];

    private static LineWatch Watched(float[] samples)
    {
        var watch = new LineWatch(Second, new RecordingReceiver().Receiver);
        watch.OnSamples(samples);
        watch.Finish();
        return watch;
    }

    /// <summary>The burst through a delay that varies, by linear interpolation between samples eight times as dense.</summary>
    private static float[] Delayed(Func<int, double> delaySamples)
    {
        float[] dense = ((float[])[.. new float[1000], .. Burst.Value[..(3 * Second)]]).Resampled(8);
        return [.. Enumerable.Range(0, 3 * Second).Select(sample => 8 * (sample + 500 - delaySamples(sample)))
            .Select(at => float.Lerp(dense[(int)at], dense[(int)at + 1], (float)(at % 1)))];
    }

    private static double Movement(float[] heard)
    {
        Receiver receiver = new RecordingReceiver().Receiver;
        receiver.Process(heard);
        return receiver.Report()!.MovementMetresPerSecond;
    }
}
