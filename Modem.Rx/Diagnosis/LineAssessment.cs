using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>One line report, set against what the profile needs.</summary>
/// <param name="SnrDb">The mean over the loaded tones, in decibels.</param>
/// <param name="NeededDb">The mean of what their loads need.</param>
/// <param name="WeakShare">The share of them that are more than 3 dB short.</param>
/// <param name="WeakBand">The run of tones in which such tones most outnumber the others.</param>
/// <param name="WeakBandSnrDb">The mean in that run.</param>
/// <param name="OtherSnrDb">The mean outside it.</param>
/// <param name="ClockOffsetPpm">From the report.</param>
internal sealed record LineAssessment(
    double SnrDb, double NeededDb, double WeakShare, Band WeakBand, double WeakBandSnrDb, double OtherSnrDb, double ClockOffsetPpm)
{
    private const double WeakDb = 3;
    private const double FloorDb = -10;

    /// <summary>The SNR that the echoes beyond the prefix would leave on a line with no noise.</summary>
    public double EchoLimitDb { get; init; } = double.PositiveInfinity;

    /// <summary>The RMS speed at which the path's length has changed of late.</summary>
    public double MovementMetresPerSecond { get; init; }

    public double MarginDb => SnrDb - NeededDb;

    /// <summary>Whether steady noise of this level would lose no frames.</summary>
    public bool IsHealthy => MarginDb > 2 && WeakShare < 0.01;

    /// <summary>Whether most tones hold nothing measurable while others do. The estimates of the rest are then poor too.</summary>
    public bool IsMostlyEmpty => WeakShare > 0.5 && WeakBandSnrDb < FloorDb + 1 && OtherSnrDb > WeakBandSnrDb + 2 * WeakDb;

    public static LineAssessment? Of(Profile profile, LineReport? report)
    {
        var plan = new TonePlan(profile);
        ToneMap map = FrameLayout.ShapeOf(profile, plan).Map;
        if (report?.Snr.Length != map.Count)
        {
            return null;
        }

        double[] neededDb = new double[ToneLoad.MaxMapBits + 1];
        for (int bits = 1; bits < neededDb.Length; bits++)
        {
            neededDb[bits] = profile.Coding.Scheme.RequiredSnrDb(profile.Coding, bits);
        }

        double snrSum = 0, neededSum = 0;
        int tones = 0, weakTones = 0;
        (int First, int Last, int Tones, int Surplus, double SnrSum) run = default, weakest = default;
        for (int tone = 0; tone < map.Count; tone++)
        {
            double needed = neededDb[map[tone].Bits] - map[tone].GainDb;
            if (map[tone].Bits == 0 || !double.IsFinite(needed))
            {
                continue;
            }

            double snr = Math.Max(Decibels.FromPower(report.Snr[tone]), FloorDb);
            int surplus = snr < needed - WeakDb ? 1 : -1;
            (snrSum, neededSum, tones, weakTones) = (snrSum + snr, neededSum + needed, tones + 1, weakTones + Math.Max(surplus, 0));

            // Kadane's maximum subarray, so that a run goes on past tones that only a noisy estimate makes better.
            run = run.Surplus <= 0 || tone == plan.DataBins.Length
                ? (tone, tone, 1, surplus, snr)
                : (run.First, tone, run.Tones + 1, run.Surplus + surplus, run.SnrSum + snr);
            weakest = run.Surplus > weakest.Surplus ? run : weakest;
        }

        return tones == 0 ? null : new LineAssessment(
            snrSum / tones,
            neededSum / tones,
            (double)weakTones / tones,
            new Band(Hertz(weakest.First), Hertz(weakest.Last)),
            weakest.SnrSum / weakest.Tones,
            (snrSum - weakest.SnrSum) / (tones - weakest.Tones),
            report.ClockOffsetPpm)
        {
            EchoLimitDb = -Decibels.FromPower(report.EchoSpill),
            MovementMetresPerSecond = report.MovementMetresPerSecond,
        };

        double Hertz(int tone) => plan.DataBins[tone % plan.DataBins.Length] * plan.SpacingHz;
    }
}
