using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Impulses;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Frames;

/// <summary>Turns one data symbol of every branch into its band, and corrects its timing, impulses, late echoes and level.</summary>
internal sealed class SymbolDemodulator(FrameLayout layout, PilotPattern pattern, EstimatorSettings settings, int maxBranches)
{
    private const double MinGainStep = 0.02;

    /// <summary>A symbol is corrected where its timing error adds more than this share to the noise. Less costs time for nothing.</summary>
    private const double NotableNoiseShare = 0.005;

    private readonly double _backOffStep = layout.BackOffStep;
    private readonly int _pilots = layout.Tones.PilotBins.Length;
    private readonly float[][] _samples = Jagged.Of<float>(maxBranches, layout.Profile.FftSize);
    private readonly ImpulseMitigator[] _mitigators = [.. Enumerable.Range(0, maxBranches).Select(_ => new ImpulseMitigator(layout))];
    private readonly ExpectedPilots _expected = new(layout, pattern, maxBranches);
    private readonly PilotCorrelator _correlator = new(layout, maxBranches * layout.Tones.PilotBins.Length);
    private readonly PilotPtsDetector? _pts = layout.TurnsPilots ? new(layout) : null;

    /// <summary>A symbol is read again where its pilots put it, which may be this much later.</summary>
    private readonly int _lateSamples = layout.Profile.FftSize / 128
        + (int)TimingSearch.Around(double.MaxValue, layout.Tones.FirstBin, layout.Tones.LastBin, layout.Profile.FftSize).FarSamples;

    /// <summary>The last symbol as the primary branch heard it, scaled by <see cref="SymbolWindow.Gain"/>.</summary>
    public ReadOnlySpan<float> Samples => _samples[0];

    /// <summary>What mitigation took from it.</summary>
    public ReadOnlySpan<float> Impulses => _mitigators[0].Impulses;

    /// <summary>The input must reach this sample before the symbol at the clock's position can be read.</summary>
    public long DueSample(ClockTracker clock, SymbolWindow window) => window.DueSample(clock.Position, clock.Step) + _lateSamples;

    /// <param name="clock">Says where the symbol lies. It is corrected, and moved on to the next.</param>
    /// <param name="line">The long-term estimates.</param>
    /// <param name="options">What to do about impulses.</param>
    /// <param name="spectra">Gets the symbol, without any end mark.</param>
    /// <param name="symbol">Its number in the frame.</param>
    public (PilotReading Pilots, bool HadEndMark) Read(
        ClockTracker clock, LongTermEstimate line, ReceiverOptions options, FrameSpectra spectra, int symbol)
    {
        ReadOnlySpan<Branch> branches = line.Branches;
        Span<ExpectedPilot> expected = _expected.Predict(spectra.FirstSymbol + symbol, branches);
        Span<Complex32> bands = spectra.Bands(symbol, branches.Length);
        bool mayEnd = pattern.IsPeriodic && symbol + 1 < layout.Shape.Symbols;
        Span<byte> phases = spectra.PtsPhases.AsSpan(symbol * layout.Pts.Subblocks, layout.Pts.Subblocks);
        Transform(clock, branches, spectra, symbol);
        _pts?.Detect(expected, bands, clock.PositionVariance, mayEnd, phases);

        // A moving symbol is timed first and read again at its own Doppler scale. A still one is timed once its pilots are clean.
        bool isMoving = !clock.IsSteady;
        long dueSample = DueSample(clock, line.Primary.Window);
        if (isMoving && FollowTiming(clock, expected, bands, mayEnd) != 0
            && line.Primary.Window.DueSample(clock.Position, clock.Step) <= dueSample)
        {
            Transform(clock, branches, spectra, symbol);
        }

        for (int branch = 0; branch < branches.Length; branch++)
        {
            _mitigators[branch].Apply(
                options, branches[branch], expected.Slice(branch * _pilots, _pilots), spectra.DataBins(symbol), _samples[branch],
                spectra.Band(symbol, branch));
        }

        bool hasEndMark = mayEnd && ExpectedPilots.Measure(expected, bands).HasEndMark;
        RemoveEchoesAndEndMark(line, expected, hasEndMark, spectra, symbol);
        double movedSamples = isMoving ? 0 : FollowTiming(clock, expected, bands, mayEnd: false);
        for (int branch = 0; branch < branches.Length && movedSamples != 0; branch++)
        {
            Spectrum.Advance(spectra.Band(symbol, branch), layout.Tones.FirstBin, layout.Profile.FftSize, movedSamples);
        }

        PilotReading pilots = FollowLevel(ExpectedPilots.Measure(expected, bands), branches, bands);
        for (int branch = 0; branch < branches.Length; branch++)
        {
            _pts?.Undo(phases, spectra.Band(symbol, branch));
        }

        spectra.StartSeconds[symbol] = clock.Position / layout.Profile.SampleRateHz;
        clock.Advance(layout.SymbolSamples);
        return (pilots, hasEndMark);
    }

    private void RemoveEchoesAndEndMark(
        LongTermEstimate line, ReadOnlySpan<ExpectedPilot> expected, bool hasEndMark, FrameSpectra spectra, int symbol)
    {
        // The canceller must see what was sent, end mark and all.
        if (line.Isi.IsActive)
        {
            line.Isi.Observe(line.Branches, spectra.Bands(symbol, line.Branches.Length));
        }

        for (int branch = 0; branch < line.Branches.Length; branch++)
        {
            Span<Complex32> band = spectra.Band(symbol, branch);
            RemoveEndMark(band);
            if (line.Isi.IsActive)
            {
                Span<Complex32> interference = line.Isi.Interference(branch);
                RemoveEndMark(interference);
                float share = ExpectedPilots.ConfirmedShare(expected.Slice(branch * _pilots, _pilots), band, interference);
                Spectrum.Add(interference, -share, band);
            }
        }

        void RemoveEndMark(Span<Complex32> band)
        {
            if (hasEndMark)
            {
                pattern.ToggleEndMark(spectra.FirstSymbol + symbol, layout.Tones.FirstBin, band);
            }
        }
    }

    private void Transform(ClockTracker clock, ReadOnlySpan<Branch> branches, FrameSpectra spectra, int symbol)
    {
        for (int branch = 0; branch < branches.Length; branch++)
        {
            branches[branch].Window.Read(clock.Position, clock.Step, _samples[branch]);
            branches[branch].Window.Transform(_samples[branch], spectra.Band(symbol, branch));
        }
    }

    /// <returns>The samples by which the clock has moved; 0 if too few to matter.</returns>
    private double FollowTiming(ClockTracker clock, ReadOnlySpan<ExpectedPilot> expected, ReadOnlySpan<Complex32> bands, bool mayEnd)
    {
        if (_correlator.Measure(expected, bands, clock.PositionVariance, mayEnd) is not { } delay)
        {
            clock.Coast();
            return 0;
        }

        double moved = clock.Correct(delay.Samples, delay.Variance);
        return moved * moved > NotableNoiseShare * 2 * _pilots * delay.Variance ? moved : 0;
    }

    /// <summary>
    /// Corrects a symbol that the transmitter backed off by whole steps, or whose level is off in some other way.
    /// A change of over 6 dB is taken to last; smaller ones are corrected symbol by symbol.
    /// </summary>
    private PilotReading FollowLevel(PilotReading pilots, ReadOnlySpan<Branch> branches, Span<Complex32> bands)
    {
        // Few pilots measure their own noise badly, and must be surer that a signal is there at all.
        double surePresence = (30 + 200.0 / _pilots) * pilots.GainVariance * pilots.NoiseRatio;
        if (pilots.Gain is not (> MinGainStep and < 1 / MinGainStep) || pilots.Gain * pilots.Gain < surePresence)
        {
            return pilots;
        }

        double gain = 1;
        if (_backOffStep > 0)
        {
            int mostSteps = (int)(-Math.Log(FrameLayout.LeastBackOffGain) / _backOffStep);
            gain = Math.Exp(-_backOffStep * Math.Clamp(Math.Round(-Math.Log(pilots.Gain) / _backOffStep), 0, mostSteps));
        }

        if (Math.Abs(pilots.Gain - gain) > settings.LevelDeviations * Math.Sqrt(pilots.GainVariance * Math.Max(pilots.NoiseRatio, 1)))
        {
            gain = pilots.Gain;
            foreach (Branch branch in gain is > 1 / FrameLayout.LeastBackOffGain or < FrameLayout.LeastBackOffGain ? branches : [])
            {
                branch.Window.Gain /= (float)gain;
            }
        }

        if (gain != 1)
        {
            TensorPrimitives.Multiply(bands.AsFloats(), (float)(1 / gain), bands.AsFloats());
        }

        return pilots with { Gain = pilots.Gain / gain, NoiseRatio = pilots.NoiseRatio / (gain * gain) };
    }
}
