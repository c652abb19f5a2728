using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Frames;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx;

/// <summary>A receiver's estimates, set to a response and a noise that the test chooses, so that one block can be tried alone.</summary>
internal sealed class KnownLine
{
    public const int FftSize = 1024;

    private const string BaseProfile = """
        {
          "fft_size": 1024, "prefix_samples": 128, "band": "1000-15000", "pilot_spacing": 8, "bits_per_tone": 2, "symbols_per_frame": 8,
          "header_interval_s": 10, "coding": "turbo", "pts": "off", "peak_limit_db": 18
        }
        """;

    public KnownLine(int branches = 1, params string[] overrides)
    {
        Layout = new FrameLayout(ProfileFile.Override(ProfileFile.Parse(BaseProfile), overrides));
        Line = new LongTermEstimate([.. Enumerable.Range(0, branches).Select(_ => new SampleHistory(1 << 17))], Layout, Settings);
        Line.UseBranches(branches);
        Pattern = new PilotPattern(Layout);
        Frame = new FrameSpectra(Layout, Pattern, branches);
    }

    public FrameLayout Layout { get; }

    public EstimatorSettings Settings => EstimatorSettings.For(Layout.Profile);

    public LongTermEstimate Line { get; }

    public PilotPattern Pattern { get; }

    public FrameSpectra Frame { get; }

    public int FirstBin => Layout.Tones.FirstBin;

    public int Bins => Layout.Tones.BandBins;

    /// <summary>The response of one path at a bin.</summary>
    public static Complex32 Path(int bin, double delaySamples, double gain = 1) =>
        Complex32.FromPhase(-2 * Math.PI * bin * delaySamples / FftSize) * (float)gain;

    public static float[] Flat(float value, int count) => [.. Enumerable.Repeat(value, count)];

    public static double MeanError(ReadOnlySpan<Complex32> found, Complex32[] truth) =>
        found.ToArray().Zip(truth, (a, b) => (a - b).Power).Average();

    public static SampleHistory Record(float[] samples, SampleHistory? history = null)
    {
        history ??= new SampleHistory(2 * samples.Length + SampleHistory.MaxAppendSamples);
        foreach (float[] chunk in samples.Chunk(SampleHistory.MaxAppendSamples))
        {
            history.Append(chunk);
        }

        return history;
    }

    public Complex32[] OverBand(Func<int, Complex32> atBin) => [.. Enumerable.Range(FirstBin, Bins).Select(atBin)];

    /// <summary>Gives a branch its noise power, and its response to each stream.</summary>
    public void Set(int branch, float noise, params Complex32[][] responses)
    {
        Branch known = Line.Branches[branch];
        foreach ((ChannelEstimate path, Complex32[] response) in known.Paths.Zip(responses))
        {
            // After a single symbol the estimate would expect training's comb.
            path.Observe(response, OverBand(_ => Complex32.One), Flat(1, Bins));
            path.Observe(response, OverBand(_ => Complex32.One), Flat(1, Bins));
            path.Refresh(Flat(1e-9f * response.Average(gain => gain.Power), Bins));
        }

        known.Noise.Observe(Flat(noise, Bins), Flat(1, Bins));
        known.Noise.Refresh();
    }

    public ReadOnlySpan<ExpectedPilot> Expected(int symbol) => new ExpectedPilots(Layout, Pattern, 2).Predict(symbol, Line.Branches);

    /// <summary>The channel of a branch, as the frame's pilots show it.</summary>
    public FrameChannel Track(int branch = 0) =>
        new ChannelTracker(Layout, Settings).Estimate(Frame, Layout.Shape.Symbols, branch, Line.Branches[branch]);

    /// <summary>The band of a symbol that has only its pilots, through a response.</summary>
    public Complex32[] Pilots(int symbol, Func<int, Complex32> response, int stream = 0)
    {
        var band = new Complex32[Bins];
        Pattern.Place(symbol, stream, 1, FirstBin, band);
        return OverBand(bin => band[bin - FirstBin] * response(bin));
    }
}
