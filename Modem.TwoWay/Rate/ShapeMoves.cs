using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay.Rate;

/// <summary>The changes of shape that rate control tries, in the order that it tries them.</summary>
internal enum Move
{
    /// <summary>The band, symbol, prefix and peak limit that the <see cref="SnrModel"/> rates highest.</summary>
    Predicted,

    /// <summary>For a line that was still, and has changed.</summary>
    Tracking,

    /// <summary>For a loudspeaker or an amplifier that distorts.</summary>
    LowerLevel,

    /// <summary>Few pilots, no tracking, and PTS. It gains little, and is tried only in full duplex, where a trial is cheap.</summary>
    Still,

    /// <summary>Null tones, in which a still line's impulses are measured.</summary>
    CancelImpulses,
}

/// <summary>Makes each <see cref="Move"/> from the best shape so far, where the measurement suggests it.</summary>
internal sealed class ShapeMoves(RateOptions options)
{
    /// <summary>What PTS takes off the peaks.</summary>
    public const double PtsGainDb = 1.5;

    /// <summary>The gain that a prediction must promise. In turns a trial costs a short turn, and in full duplex only a header.</summary>
    private const double TurnsMinGain = 1.11, DuplexMinGain = 1.015, LongSymbolMinGain = 1.07;

    /// <summary>Each doubling of the symbol must gain this much, for the risk that the line moves.</summary>
    private const double LongerSymbolCost = 0.025;

    /// <summary>And this much more where it does: 15% in a steady hand, and at most what it costs a walker.</summary>
    private const double CostPerMetrePerSecond = 15, MaxMovementCost = 0.25;

    /// <summary>Noise that comes with the signal is suspect once it is this share of all noise.</summary>
    private const double SuspectShare = 0.7;

    /// <summary>Impulses alone can shake the timing this much.</summary>
    private const double StillMetresPerSecond = 0.002;

    /// <summary>Noise that changes this much from one symbol to the next comes in impulses or bursts.</summary>
    private const double ImpulsiveDeviationDb = 0.8;

    /// <summary>With the impulses gone the SNR is far higher, and calls for less distortion.</summary>
    private const double CancellingPeakLimitDb = 12;

    /// <summary>PTS needs dense constellations to show its phases.</summary>
    private const double MinPtsSnrDb = 15;

    /// <summary>
    /// Under the first capacity for each tone, a tracked line needs dense pilots more than the tones that they take. It keeps them up to
    /// the second, since other pilots start the estimates afresh.
    /// </summary>
    private const double PoorBits = 2.2, GoodBits = 4;

    private const int DensePilotSpacing = 8;
    private const double LevelStepDb = 4;
    private const int MovingFftSize = 4096;
    private const int TrackingPilots = 64, StillPilots = 20, CancellingPilots = 40;
    private const double MinBandHz = 1600;

    private static readonly int[] FftSizes = [512, 1024, 2048, 4096, 8192, 16384];
    private static readonly int[] Prefixes = [64, 128, 256, 512, 768, 1280, 2048, 2816, 4096, 5120];

    private readonly int _oversampling = ProfileRules.OversamplingAt(options.SampleRateHz);

    private bool _followsMains;

    /// <summary>No longer symbol is tried, since one was and failed.</summary>
    public int MaxFftSize { get; set; } = int.MaxValue;

    /// <summary>The shape with the pilots and the training that its symbols need.</summary>
    public Profile WithPilots(Profile shape, LineReport line)
    {
        _followsMains |= line.MainsHz > 0;
        bool holdsStill = line.MovementMetresPerSecond < StillMetresPerSecond && !_followsMains;
        bool isPoor = line.Snr.Average(snr => Math.Log2(1 + snr)) < (shape.PilotSpacing == DensePilotSpacing ? GoodBits : PoorBits);
        return shape with
        {
            PilotSpacing = shape.Tracking && isPoor ? DensePilotSpacing : PilotSpacing(shape, _followsMains),
            TrainingSymbols = shape.Tracking || shape.FftSize > 8192 ? 2 : 4,
            RetrainingSymbols = shape.Tracking && holdsStill ? 1 : 2,
        };
    }

    /// <summary>On the mains a load may switch at any time, and more pilots follow that sooner.</summary>
    public static int PilotSpacing(Profile shape, bool followsMains)
    {
        int tones = (int)((shape.Band.HighHz - shape.Band.LowHz) * shape.FftSize / shape.SampleRateHz);
        return shape.Tracking
            ? Math.Clamp(tones / TrackingPilots, DensePilotSpacing, followsMains ? 14 : 32)
            : Math.Max(tones / (shape.NullSpacing > 0 ? CancellingPilots : StillPilots), 8);
    }

    /// <returns>Null where the move promises nothing.</returns>
    public Profile? Make(Move move, SnrModel best, bool isDuplex)
    {
        Profile shape = best.Shape;
        bool isSuspect = best.Report.SignalNoiseShare - SnrModel.LimiterDistortion(shape) * best.Report.Snr.Average() > SuspectShare;
        bool hasImpulses = best.Report.CommonDeviationDb > ImpulsiveDeviationDb;
        Profile? moved = move switch
        {
            Move.Predicted when shape.Tracking => Predict(best, isDuplex ? DuplexMinGain : TurnsMinGain),
            Move.Tracking when !shape.Tracking => shape with
            {
                Tracking = true,
                NullSpacing = 0,
                Impulses = ImpulseMitigation.Blank,
                Pts = PtsSettings.Off,
                PeakLimitDb = shape.PeakLimitDb + (shape.Pts.IsOn ? PtsGainDb : 0),
            },
            Move.LowerLevel when isSuspect && !hasImpulses => shape with { PeakLevelDbfs = shape.PeakLevelDbfs - LevelStepDb },
            _ when best.Report.MovementMetresPerSecond > StillMetresPerSecond => null,
            Move.Still when isDuplex && shape.Tracking && !hasImpulses && best.Report.MainsHz == 0 => WithoutTracking(shape, best),
            Move.CancelImpulses when isDuplex && shape.Tracking && hasImpulses && shape.FftSize <= MovingFftSize * _oversampling =>
                WithSymbol(shape, 2 * shape.FftSize, shape.PrefixSamples) with
                {
                    Tracking = false,
                    NullSpacing = 6,
                    Impulses = ImpulseMitigation.Cancel,
                    PeakLimitDb = CancellingPeakLimitDb,
                },
            _ => null,
        };
        return moved == shape ? null : moved;
    }

    /// <summary>
    /// A coordinate search over the symbol and the peak limit. With no gain asked for it is the first, from the call, and chooses the band
    /// too. Later ones leave that alone, since what is cut off cannot be measured again.
    /// </summary>
    public Profile? Predict(SnrModel model, double minGain)
    {
        Profile best = model.Shape;
        double[] edgesHz = minGain == 0 ? model.GroupEdgesHz : [];
        double doublingCost = LongerSymbolCost + Math.Min(CostPerMetrePerSecond * model.Report.MovementMetresPerSecond, MaxMovementCost);
        for (int round = 0; round < 2; round++)
        {
            best = Best(Symbols(best));
            best = Best(Enumerable.Range(10, 19).Select(halves => best with { PeakLimitDb = halves / 2.0 }));
            best = Best(edgesHz.Select(hz => best with { Band = best.Band with { HighHz = hz } }).Where(IsWideEnough));
            best = Best(edgesHz.Select(hz => best with { Band = best.Band with { LowHz = hz } }).Where(IsWideEnough));
        }

        best = best with { Band = best.Band with { LowHz = Math.Max(best.Band.LowHz, (double)best.SampleRateHz / best.FftSize) } };

        // Long symbols are slow to train, and a prediction for them is rough.
        minGain = model.Shape.FftSize > MovingFftSize * _oversampling && minGain > 0 ? Math.Max(minGain, LongSymbolMinGain) : minGain;
        return Score(best) > minGain * Score(model.Shape) ? best : null;

        Profile Best(IEnumerable<Profile> shapes) => shapes.MaxBy(Score) ?? best;

        double Score(Profile shape)
        {
            double doublings = Math.Max(Math.Log2((double)shape.FftSize / (MovingFftSize * _oversampling)), 0);
            return model.Capacity(shape) * Math.Pow(1 - doublingCost, doublings);
        }
    }

    private static Profile WithoutTracking(Profile shape, SnrModel model) => model.Report.Snr.Average() > Decibels.ToPower(MinPtsSnrDb)
        ? shape with { Tracking = false, Pts = new PtsSettings(4, 5), PeakLimitDb = shape.PeakLimitDb - PtsGainDb }
        : shape with { Tracking = false };

    private static bool IsWideEnough(Profile shape) =>
        shape.Band.HighHz - shape.Band.LowHz >= MinBandHz && shape.Band.HighHz > 375 + MinBandHz;

    private IEnumerable<Profile> Symbols(Profile shape) =>
        from fftSize in FftSizes
        from prefix in Prefixes
        where prefix <= fftSize / 3 && prefix >= fftSize / 64 && fftSize <= MaxFftSize
        where prefix % _oversampling == 0 && prefix >= 64 * _oversampling
        where fftSize == FftSizes[0] || fftSize + prefix <= options.MaxFrameSeconds * options.SampleRateHz
        select WithSymbol(shape, fftSize, prefix);

    private Profile WithSymbol(Profile shape, int fftSize, int prefixSamples) => shape with
    {
        FftSize = fftSize,
        PrefixSamples = prefixSamples,
        TaperSamples = Math.Clamp(prefixSamples / _oversampling / 16, 8, 128) * _oversampling,
    };
}
