using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Estimation;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Sync;

/// <summary>
/// Reacquires the symbol timing and the place in the frame after a slip or a dropout, with no header. It cross-correlates a snippet of a
/// few symbols with one whole period of the pilots as the channel estimate shapes them, which tries every timing and every symbol at once.
/// The input keeps only its phase (the phase transform), and the threshold follows the mean power, for a constant false-alarm rate.
/// </summary>
internal sealed class PilotSearch(FrameLayout layout, PilotPattern pattern)
{
    /// <summary>
    /// A snippet holds this many pilots. The data between them is noise to the search, so each adds about 1 to the peak over the mean
    /// power. More would find a weaker signal, but later, and would bear less clock error.
    /// </summary>
    private const int SnippetPilots = 72;

    /// <summary>P(false alarm) is about e^-9 in each search.</summary>
    private const double FalseAlarmNats = 9;

    private const int MaxAlignedSymbols = 16;

    private readonly SincInterpolator _interpolator = new(ProfileRules.MaxToneOverRate);
    private readonly int _snippetSymbols = Math.Clamp(
        (int)Math.Ceiling((double)SnippetPilots / (layout.FixedPilots / layout.Profile.Channels + 1)),
        1, Math.Max(ProfileRules.MaxFrameSamples / 2 / layout.SymbolSamples, 1));
    private readonly int _periodSamples = pattern.PeriodSymbols * layout.SymbolSamples;
    private Scratch? _scratch;
    private bool _hasTemplate;

    /// <summary>From one snippet to the next. A search costs as much as a period, so it runs twice in each.</summary>
    public int HopSamples => (Math.Max(_snippetSymbols, pattern.PeriodSymbols) + 1) / 2 * layout.SymbolSamples;

    public long NextSnippetStart { get; private set; } = long.MinValue / 2;

    /// <summary>The input must reach this sample before <see cref="Search"/> can run.</summary>
    public long DueSample => NextSnippetStart + (long)((_snippetSymbols + 1.01) * layout.SymbolSamples * (1 + ClockTracker.MaxOffset))
        + layout.Profile.TaperSamples + 2 * _interpolator.Reach;

    /// <summary>Searches from this sample on, with the estimates as they now stand.</summary>
    public void Start(long fromSample)
    {
        NextSnippetStart = fromSample;
        _hasTemplate = false;
    }

    /// <summary>Searches the next snippet of a branch, at the clock's rate.</summary>
    public SymbolPlace? Search(Branch branch, double step)
    {
        long start = NextSnippetStart;
        NextSnippetStart += HopSamples;
        if (!branch.History.Slice(start, _snippetSymbols * layout.SymbolSamples).ContainsAnyExcept(0f))
        {
            return null;
        }

        _scratch ??= new Scratch(layout, pattern, _periodSamples + _snippetSymbols * layout.SymbolSamples);
        if (!_hasTemplate)
        {
            MakeTemplate(_scratch, branch);
        }

        if (FindLag(_scratch, branch, start, step) is not int lag)
        {
            return null;
        }

        int symbol = (lag + layout.SymbolSamples - 1) / layout.SymbolSamples;
        double position = start + (symbol * layout.SymbolSamples - lag - layout.Profile.TaperSamples) * step;
        PilotMatch upright = Align(_scratch, branch, position, symbol, step, polarity: 1);
        PilotMatch inverted = Align(_scratch, branch, position, symbol, step, polarity: -1);
        Delay delay = inverted.Gain > upright.Gain ? inverted.Delay : upright.Delay;
        return new(position + delay.Samples, Math.Min(delay.Variance, 1), symbol % pattern.PeriodSymbols, inverted.Gain > upright.Gain);
    }

    /// <summary>How far into the pilots' period the snippet starts.</summary>
    private int? FindLag(Scratch scratch, Branch branch, long start, double step)
    {
        Array.Clear(scratch.InPhase);
        branch.History.Interpolate(_interpolator, start, step, scratch.InPhase.AsSpan(0, _snippetSymbols * layout.SymbolSamples));
        scratch.Fft.Forward(scratch.InPhase, scratch.Bins);
        Spectrum.KeepPhase(scratch.Bins);
        Spectrum.MultiplyConjugate(scratch.Template, scratch.Bins, scratch.Bins);

        // The envelope does not depend on the polarity, or on where between two samples the peak lies.
        scratch.Fft.Inverse(scratch.Bins, scratch.InPhase);
        Spectrum.Rotate(scratch.Bins, new Complex32(0, -1));
        scratch.Fft.Inverse(scratch.Bins, scratch.Quadrature);
        Span<float> power = scratch.InPhase.AsSpan(0, _periodSamples), quadrature = scratch.Quadrature.AsSpan(0, _periodSamples);
        TensorPrimitives.Multiply<float>(power, power, power);
        TensorPrimitives.MultiplyAdd<float>(quadrature, quadrature, power, power);
        int lag = SampleSearch.IndexOfMax(power);
        return power[lag] > (Math.Log(_periodSamples) + FalseAlarmNats) * TensorPrimitives.Average<float>(power) ? lag : null;
    }

    /// <summary>The spectrum of one period of the expected pilots, whitened as the input is.</summary>
    private void MakeTemplate(Scratch scratch, Branch branch)
    {
        Array.Clear(scratch.InPhase);
        for (int symbol = 0; symbol < pattern.PeriodSymbols + _snippetSymbols; symbol++)
        {
            Span<Complex32> bins = scratch.Bins.AsSpan(0, layout.Profile.FftSize / 2 + 1);
            bins.Clear();
            foreach (ExpectedPilot pilot in scratch.Expected.Predict(symbol, [branch])[..layout.FixedPilots])
            {
                bins[pilot.Bin] = pilot.Value * (1 / MathF.Sqrt(pilot.Value.Power + 1 / pilot.Precision));
            }

            scratch.SymbolFft.Inverse(bins, scratch.InPhase.AsSpan(symbol * layout.SymbolSamples));
        }

        scratch.Fft.Forward(scratch.InPhase, scratch.Template);
        _hasTemplate = true;
    }

    /// <summary>Finds the timing to a small part of a sample.</summary>
    private PilotMatch Align(Scratch scratch, Branch branch, double position, int symbol, double step, float polarity)
    {
        Span<float> samples = scratch.InPhase.AsSpan(0, layout.Profile.FftSize);
        Span<Complex32> band = scratch.Bins.AsSpan(0, layout.Tones.BandBins);
        scratch.Correlator.Reset();
        for (int i = 0; i < Math.Min(_snippetSymbols, MaxAlignedSymbols); i++)
        {
            branch.Window.Read(position + i * layout.SymbolSamples * step, step, samples);
            branch.Window.Transform(samples, band);
            scratch.Correlator.Add(scratch.Expected.Predict(symbol + i, [branch])[..layout.FixedPilots], band, polarity);
        }

        return scratch.Correlator.Find(1 + (double)layout.Profile.FftSize / layout.Tones.BandBins);
    }

    /// <summary>Large, and needed only once something has gone wrong.</summary>
    private sealed class Scratch(FrameLayout layout, PilotPattern pattern, int leastSamples)
    {
        public RealFft Fft { get; } = new(SizeFor(leastSamples));

        public RealFft SymbolFft { get; } = new(layout.Profile.FftSize);

        public ExpectedPilots Expected { get; } = new(layout, pattern, maxBranches: 1);

        public PilotCorrelator Correlator { get; } = new(layout, MaxAlignedSymbols * layout.Tones.PilotBins.Length);

        public float[] InPhase { get; } = new float[SizeFor(leastSamples)];

        public float[] Quadrature { get; } = new float[SizeFor(leastSamples)];

        public Complex32[] Template { get; } = new Complex32[SizeFor(leastSamples) / 2 + 1];

        public Complex32[] Bins { get; } = new Complex32[SizeFor(leastSamples) / 2 + 1];

        private static int SizeFor(int samples)
        {
            int size = (int)BitOperations.RoundUpToPowerOf2((uint)samples);
            return size / 4 * 3 >= samples ? size / 4 * 3 : size;
        }
    }
}
