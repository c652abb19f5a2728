using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Estimation;

/// <summary>One pilot of one branch as the long-term estimates predict it.</summary>
/// <param name="Index">Its place among the symbol's bands, which lie one branch after the other.</param>
/// <param name="Bin">Its FFT bin.</param>
/// <param name="Value">What should be heard there.</param>
/// <param name="Precision">1 over the noise power.</param>
/// <param name="BearsEndMark">Whether the end mark negates it.</param>
internal readonly record struct ExpectedPilot(int Index, int Bin, Complex32 Value, float Precision, bool BearsEndMark);

/// <summary>Predicts a symbol's pilots, and compares what was heard with them by weighted least squares.</summary>
internal sealed class ExpectedPilots(FrameLayout layout, PilotPattern pattern, int maxBranches)
{
    /// <summary>What an estimate of the interference counts for against the pilots, as an energy over the noise.</summary>
    private const double PriorEnergy = 4;

    private readonly ExpectedPilot[] _pilots = new ExpectedPilot[maxBranches * layout.Tones.PilotBins.Length];

    /// <returns>The pilots of one branch after the other, valid until the next call.</returns>
    public Span<ExpectedPilot> Predict(int symbolInBurst, ReadOnlySpan<Branch> branches)
    {
        ReadOnlySpan<int> bins = pattern.PilotBins(symbolInBurst);
        int firstBin = layout.Tones.FirstBin;
        for (int branch = 0; branch < branches.Length; branch++)
        {
            ChannelEstimate[] paths = branches[branch].Paths;
            ReadOnlySpan<Complex32> first = paths[0].Response, second = paths[^1].Response;
            ReadOnlySpan<float> noise = branches[branch].Noise.Power;
            SplitMix64 firstValues = pattern.Values(symbolInBurst), secondValues = pattern.Values(symbolInBurst, stream: 1);
            Span<ExpectedPilot> pilots = _pilots.AsSpan(branch * bins.Length, bins.Length);
            for (int pilot = 0; pilot < bins.Length; pilot++)
            {
                int i = bins[pilot] - firstBin;
                Complex32 value = first[i] * firstValues.NextQpsk();
                if (paths.Length > 1)
                {
                    value += second[i] * secondValues.NextQpsk();
                }

                pilots[pilot] = new ExpectedPilot(branch * noise.Length + i, bins[pilot], value, 1 / noise[i], pilot % 2 == 1);
            }
        }

        return _pilots.AsSpan(0, branches.Length * bins.Length);
    }

    /// <param name="pilots">Of one branch, or of all.</param>
    /// <param name="bands">The same branches as heard.</param>
    public static PilotReading Measure(ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<Complex32> bands)
    {
        int firstIndex = pilots[0].Index / bands.Length * bands.Length;
        double energy = 2e-20, inPhase = 0, misfit = 0, markEnergy = 1e-20, markInPhase = 0;
        foreach (ref readonly ExpectedPilot pilot in pilots)
        {
            Complex32 error = bands[pilot.Index - firstIndex] - pilot.Value;
            double pilotEnergy = pilot.Precision * pilot.Value.Power, pilotInPhase = pilot.Precision * error.TimesConjugate(pilot.Value).Re;
            energy += pilotEnergy;
            inPhase += pilotInPhase;
            misfit += (double)pilot.Precision * error.Power;
            if (pilot.BearsEndMark)
            {
                markEnergy += pilotEnergy;
                markInPhase += pilotInPhase;
            }
        }

        double noiseRatio = Math.Max(0, misfit - inPhase * inPhase / energy) / (pilots.Length - 0.5);
        double otherGain = 1 + (inPhase - markInPhase) / (energy - markEnergy);
        return new PilotReading(1 + inPhase / energy, 1 / (2 * energy), noiseRatio, 1 + markInPhase / markEnergy, otherGain);
    }

    /// <summary>The share of an estimate of one branch's interference that its pilots bear out, from 0 to 1.</summary>
    public static float ConfirmedShare(
        ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<Complex32> band, ReadOnlySpan<Complex32> interference)
    {
        // A few pilots say little, so the share leans towards 1 by as much as they are unsure.
        double correlation = PriorEnergy, energy = PriorEnergy;
        foreach (ref readonly ExpectedPilot pilot in pilots)
        {
            int i = pilot.Index % band.Length;
            correlation += (band[i] - pilot.Value).TimesConjugate(interference[i]).Re * pilot.Precision;
            energy += interference[i].Power * pilot.Precision;
        }

        return correlation > 0 ? (float)Math.Min(correlation / energy, 1) : 0;
    }
}
