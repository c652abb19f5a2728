using System.Buffers;
using PlcModem.Adapt.Fitting;
using PlcModem.Adapt.Modelling;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Lab.Experiments.Goodput;
using PlcModem.Tests.Rx;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Adapt;

public sealed class FittingTests
{
    /// <summary>Each floor is within a tenth of the figure in docs/goodput.md.</summary>
    [Theory]
    [InlineData("cable", 300)]
    [InlineData("noisy", 105)]
    [InlineData("weak", 19)]
    [InlineData("voice", 28)]
    [InlineData("powerline", 114)]
    [InlineData("room", 102)]
    public void A_fitted_transfer_is_exact_and_near_its_documented_rate(string name, double leastKbitPerSecond)
    {
        var line = new FittedLine(LineFile.Load(name), seed: 1);
        double goodput = line.GoodputBitsPerSecond(line.Fit.Profile);
        Assert.InRange(goodput, 1000 * leastKbitPerSecond, 1000 * leastKbitPerSecond / 0.8);
        Assert.InRange(goodput / line.Fit.ExpectedBitsPerSecond, 0.9, 1.01);

        // A receiver that joins late has only the short retraining to start from, and decodes backwards from there.
        TestSignal signal = TestSignal.Send(line.Fit.Profile with { HeaderIntervalSeconds = 5 }, 7).Through(name);
        RecordingReceiver late = (signal with { Samples = signal.Samples[48_000..] }).Hear();
        Assert.Equal(signal.Packets[^3..], late.Intact[^3..].Select(frame => frame.Packet));
    }

    [Theory]
    [InlineData(100, 20_000, -287)]
    [InlineData(17_000, 19_500, 300)]
    [InlineData(300, 3400, 900)]
    public void The_model_has_the_lines_clock_and_noise(double lowHz, double highHz, double ppm)
    {
        LineModel model = LineModel.Measure(
            Record(new Band(lowHz, highHz), $"line.clock_ppm={ppm}", "line.noise_db=-60", "line.echo_ms=3"));
        Assert.Equal(ppm, model.ClockOffsetPpm, tolerance: 0.05);
        Assert.Null(model.Compression);
        Assert.Null(model.BreakSeconds);

        // The probe's RMS is about 9.5 dB below its peak, and the model is scaled to keep it at -10.5 dB.
        double[] inBand = [.. Spectra.Power(model.Noise, 2048)[(int)(lowHz / 23.4375)..(int)(highHz / 23.4375)].Order()];
        Assert.Equal(-61, Decibels.FromPower(inBand[inBand.Length / 2]), tolerance: 3);
    }

    [Theory]
    [InlineData("room", 0, false)]
    [InlineData("room", 2e-5, true)]
    [InlineData("cable", 2e-5, false)]
    public void A_few_clicks_call_for_tracking_and_parity_in_a_room_but_not_on_a_wire(string line, double clicksPerSample, bool isChanging)
    {
        float[] probe = Record(Probe.DefaultBand, seconds: 9);
        LineSettings settings = LineFile.Load(line, [FormattableString.Invariant($"line.impulse_a={clicksPerSample}")]);

        Assert.Equal(isChanging, LineModel.Measure(SimulatedLine.Transmit(settings, Probe.RateHz, probe)).IsChanging);
    }

    [Theory]
    [InlineData(480, 0)]
    [InlineData(0, 64)]
    [InlineData(20_000, 0)]
    [InlineData(4800, 4800)]
    public void What_follows_a_dropout_is_not_taken_for_noise(int lostSamples, int silentSamples)
    {
        const int At = 170_000;
        float[] whole = Record(Probe.DefaultBand, seconds: 4, "line.clock_ppm=100", "line.noise_db=-60", "line.echo_ms=3");
        float[] broken = [.. whole[..At], .. new float[silentSamples], .. whole[(At + lostSamples)..]];
        LineModel model = LineModel.Measure(broken);
        Assert.InRange(model.BreakSeconds!.Value, 2, (double)At / Probe.RateHz);
        Assert.Equal(-61, Decibels.FromPower(model.Noise.Average(sample => sample * sample)), tolerance: 3);

        ModemInputException early = Assert.Throws<ModemInputException>(() =>
            LineModel.Measure([.. whole[..(At / 2)], .. new float[silentSamples], .. whole[(At / 2 + lostSamples)..]]));
        Assert.Contains("a dropout about", early.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_clock_found_only_roughly_is_no_dropout()
    {
        // Most of this probe's band is lost on the line, which leaves the first look at the clock 250 ppm out.
        const ulong Seed = 152;
        var sent = new ArrayBufferWriter<float>();
        Probe.Write(Probe.DefaultBand, 9, sent);
        float[] recording = SimulatedLine.Transmit(GoodputRandom.Draw(Seed), Probe.RateHz, sent.WrittenSpan, Seed);
        Assert.Null(LineModel.Measure(recording).BreakSeconds);
    }

    [Fact]
    public void The_model_has_the_amplifier()
    {
        LineModel model = LineModel.Measure(Record(Probe.DefaultBand, "line.rapp_p=2", "line.noise_db=-70"));
        Assert.InRange(model.Compression!.DistortionDb, -36, -24);
        double unexplainedDb = Decibels.FromPower(model.Noise.Average(sample => sample * sample)) + 10.5;
        Assert.InRange(unexplainedDb - model.Compression.DistortionDb, -40, -6);
    }

    [Fact]
    public void The_band_is_found_inside_a_wider_probe_and_the_latency_bound_is_kept()
    {
        float[] recording = Record(Probe.DefaultBand, "line.low_hz=2000", "line.high_hz=7000", "line.noise_db=-35");
        Profile profile = ProfileFitter.Fit(recording, new FitOptions { MaxFrameSeconds = 0.05 }).Profile;
        Assert.InRange(profile.Band.LowHz, 700, 2000);
        Assert.InRange(profile.Band.HighHz, 7000, 8000);
        Assert.InRange(new FrameLayout(profile).FrameSamples, 1, 2400);
    }

    [Fact]
    public void A_wide_margin_or_a_worse_line_gives_up_pts_and_not_the_margin()
    {
        float[] recording = Record(new Band(300, 3400), seconds: 5, "line.noise_db=-35");
        FitResult usual = ProfileFitter.Fit(recording, new FitOptions());
        FitResult wide = ProfileFitter.Fit(recording, new FitOptions { MarginDb = 24 });
        Assert.True(usual.Profile.Pts.IsOn);
        Assert.InRange(wide.ExpectedBitsPerSecond / usual.ExpectedBitsPerSecond, 0.1, 0.35);

        LineReport worse = usual.Report with { Snr = [.. usual.Report.Snr.Select(snr => snr / 250)] };

        // The fit may choose so few phases that even the worse line shows them, so their count is set here.
        Profile withPts = usual.Profile with { Pts = new PtsSettings(6, 5) };
        Profile adapted = AdaptiveLoader.Apply(withPts, AdaptiveLoader.Load(withPts, worse));
        Assert.False(adapted.Pts.IsOn);
        Assert.InRange(new FrameLayout(adapted).PacketBitsPerSecond / usual.ExpectedBitsPerSecond, 0.1, 0.35);
    }

    private static float[] Record(Band band, params string[] overrides) => Record(band, seconds: 3, overrides);

    private static float[] Record(Band band, double seconds, params string[] overrides)
    {
        var probe = new ArrayBufferWriter<float>();
        Probe.Write(band, seconds, probe);
        return SimulatedLine.Transmit(LineFile.Load("wire", overrides), Probe.RateHz, probe.WrittenSpan);
    }
}
