using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Frames;

/// <summary>
/// Finds a symbol's PTS phases from pilots that were turned with their subblocks. A timing error turns them too, so it works up the band:
/// the subblocks that are known give the timing, at which the next one's phase is read.
/// </summary>
internal sealed class PilotPtsDetector(FrameLayout layout)
{
    private readonly int[] _starts = layout.SubblockPilotStarts();
    private readonly PilotCorrelator _correlator = new(layout, layout.Tones.PilotBins.Length);

    /// <param name="pilots">As expected in every branch. Each is turned by the phase that is found for it.</param>
    /// <param name="band">The primary branch as heard.</param>
    /// <param name="predictedVariance">Of the timing at which it was read, in samples².</param>
    /// <param name="mayEnd">Whether it may bear the end mark.</param>
    /// <param name="phases">Gets each subblock's phase index.</param>
    public void Detect(Span<ExpectedPilot> pilots, ReadOnlySpan<Complex32> band, double predictedVariance, bool mayEnd, Span<byte> phases)
    {
        for (int subblock = 1; subblock < phases.Length; subblock++)
        {
            ReadOnlySpan<ExpectedPilot> known = pilots[.._starts[subblock]];
            double lateSamples = _correlator.Measure(known, band, predictedVariance, mayEnd) is { } delay
                ? Weigh(delay, predictedVariance)
                : 0;
            (Complex32 knownPlain, Complex32 knownMarked) = Sum(known, band, lateSamples);
            (Complex32 plain, Complex32 marked) = Sum(pilots[_starts[subblock].._starts[subblock + 1]], band, lateSamples);
            Complex32 sum = mayEnd && knownMarked.TimesConjugate(knownPlain).Re < 0 ? plain - marked : plain + marked;
            int phase = float.IsFinite(sum.Power) ? (int)Math.Round(Math.Atan2(sum.Im, sum.Re) / Math.Tau * layout.Pts.Phases) : 0;
            phases[subblock] = (byte)((phase + layout.Pts.Phases) % layout.Pts.Phases);
            Complex32 rotation = layout.Pts.Rotation(phase);
            for (int first = 0; first < pilots.Length; first += _starts[^1])
            {
                foreach (ref ExpectedPilot pilot in pilots[first..][_starts[subblock].._starts[subblock + 1]])
                {
                    pilot = pilot with { Value = pilot.Value * rotation };
                }
            }
        }
    }

    /// <summary>Turns a band's subblocks back.</summary>
    public void Undo(ReadOnlySpan<byte> phases, Span<Complex32> band)
    {
        for (int subblock = 1; subblock < phases.Length; subblock++)
        {
            Spectrum.Rotate(band[IndexOf(subblock)..IndexOf(subblock + 1)], layout.Pts.Rotation(-phases[subblock]));
        }

        int IndexOf(int subblock) => layout.Tones.FirstBinOfGroup(_starts[subblock]) - layout.Tones.FirstBin;
    }

    /// <summary>The measurement against the prediction, unless it is too far off for that to hold.</summary>
    private static double Weigh(Delay delay, double predictedVariance)
    {
        double total = predictedVariance + delay.Variance;
        return delay.Samples * delay.Samples > 16 * total ? delay.Samples : delay.Samples * predictedVariance / total;
    }

    /// <summary>The pilots' correlation at a delay, apart for those that the end mark leaves and those that it negates.</summary>
    private (Complex32 Plain, Complex32 Marked) Sum(ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<Complex32> band, double lateSamples)
    {
        Span<Complex32> sums = [default, default];
        foreach (ref readonly ExpectedPilot pilot in pilots)
        {
            Complex32 advance = Complex32.FromPhase(Math.Tau * lateSamples * pilot.Bin / layout.Profile.FftSize);
            sums[pilot.BearsEndMark ? 1 : 0] += band[pilot.Index].TimesConjugate(pilot.Value) * advance * pilot.Precision;
        }

        return (sums[0], sums[1]);
    }
}
