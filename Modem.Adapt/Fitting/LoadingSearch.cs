using PlcModem.Adapt.Modelling;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Fitting;

/// <summary>Finds how full a shape of symbol can be loaded, and how much training it needs, by decoding.</summary>
internal sealed class LoadingSearch(LineModel line, LineSpectrum spectrum, ProfileLoader loader, FitOptions options)
{
    private const double MeasureSeconds = 5;

    /// <summary>Validation is several runs, because a first frame has only the training to go on and fails soonest.</summary>
    private const int MaxRealisations = 4;
    private const double RunSeconds = 2.2;

    private const double BackOffStepDb = 0.3;
    private const double MaxBackOffDb = 12;

    /// <summary>A recording of seconds does not hold the worst impulses of a long transfer.</summary>
    private const double ImpulseReserveDb = 2.4;
    private const double CancelledImpulseReserveDb = 0.9;

    /// <summary>
    /// Validation's few dozen frames reach two standard deviations of the noise power's variation; one frame in 10,000 reaches nearly four.
    /// </summary>
    private const double ReserveDeviations = 2;

    /// <summary>Even in steady noise validation is too short to meet the worst first frame, or the highest peak.</summary>
    private const double LeastReserveDb = 0.3;

    /// <summary>Validation on fewer frames than this shows less still, and each halving adds to the least reserve.</summary>
    private const double EnoughFrames = 15, ReserveDbPerHalving = 0.5;

    /// <summary>A changing line will be worse at times than in its probe. Parity covers the rare frame that this does not.</summary>
    private const double ChangeReserveDb = 1.2;

    /// <summary>Mains noise repeats, and a run against one load switching stands for the others.</summary>
    private const double SwitchReserveDb = 0.4, LeastMainsMarginDb = 1;

    /// <summary>With parity, the worst moment of a probe, such as a clatter, may lie this far beyond the loading.</summary>
    private const double ParityReliefDb = 0.6;

    /// <summary>A short probe has too little noise for more realisations to meet anything new.</summary>
    private readonly int _realisations = Math.Min(1 + (int)(line.Noise.Length / RunSeconds / Probe.RateHz), MaxRealisations);

    /// <summary>At a high rate, a still line shows as much in as many samples.</summary>
    private readonly double _timeScale = line.IsChanging ? 1 : 1.0 / ProfileRules.OversamplingAt(line.SampleRateHz);

    /// <returns>The loaded profile and the report that it rests on; null if nothing decodes.</returns>
    public (Profile Profile, LineReport Report)? Run(Trial searched)
    {
        // Frames that fail where the report says they should not are first frames, or those with the highest peaks.
        // Where loads switch they are those with a switch in them, which more pilots follow sooner.
        Func<Profile, Profile>[] forSwitches = [shape => shape with { PilotSpacing = shape.PilotSpacing * 3 / 5 }];
        Func<Profile, Profile>[] remedies =
        [
            .. line.MainsHz is not null ? forSwitches : [],
            shape => shape with { TrainingSymbols = Math.Min(2 * shape.TrainingSymbols, BurstHeader.MaxTrainingSymbols) },
            shape => shape with { PeakLimitDb = shape.PeakLimitDb + 0.75 },
        ];
        Validated? best = Validate(searched.Profile, searched);

        // A burst of impulses can hit a short header, and then no margin helps.
        if (best is null)
        {
            HeaderBand header = spectrum.BestHeaderBand(HeaderBand.For(searched.Profile).FftSize + 1);
            Profile sturdier = searched.Profile with { HeaderLimits = header.BandAt(line.SampleRateHz), HeaderCopies = header.Copies };
            searched = searched with { Profile = sturdier };
            best = Validate(sturdier, searched);
        }

        // A wide margin thins the constellations, and those that still show the PTS phases may be poor, or none.
        if (searched.Profile.Pts.IsOn && best is not { Profile.MarginDb: < ProfileLoader.MeasuringMarginDb })
        {
            Validated? plain =
                Validate(searched.Profile with { Pts = PtsSettings.Off, PeakLimitDb = searched.Profile.PeakLimitDb + 1 }, searched);
            best = new[] { best, plain }.OfType<Validated>().MaxBy(validated => loader.Goodput(validated.Profile));
        }

        foreach (Func<Profile, Profile> remedy in remedies)
        {
            for (int round = 0; round < 2 && best is not { BackOffDb: <= BackOffStepDb }; round++)
            {
                double toBeat = best is null ? 0 : loader.Goodput(best.Profile);
                if (Validate(remedy(best?.Profile ?? searched.Profile), searched, toBeat) is not { } validated
                    || loader.Goodput(validated.Profile) <= toBeat)
                {
                    break;
                }

                best = validated;
            }
        }

        return best is null ? null : (best.Profile, best.Report);
    }

    /// <summary>Raises the margin until parity makes up for the lost frames, and on until none is lost.</summary>
    /// <returns>Null if no margin works, or as soon as the rate cannot be above <paramref name="toBeat"/>.</returns>
    private Validated? Validate(Profile shape, Trial searched, double toBeat = 0)
    {
        if (ProfileRules.GeometryRefusal(shape) is not null
            || loader.Measure(shape, searched, _timeScale * MeasureSeconds + OpeningSeconds(shape)) is not { Report: var report } measured)
        {
            return null;
        }

        double seconds = _timeScale * RunSeconds + OpeningSeconds(shape), reserveDb = ReserveDb(measured.Profile, report);
        double leastDb = !shape.Tracking ? 0 : line.MainsHz is null ? ChangeReserveDb : LeastMainsMarginDb;
        var loads = new Lookahead<double, Profile?>(marginDb => loader.Load(shape, report, marginDb));
        var losses = new Lookahead<(double BackOffDb, int Realisation), long>(run =>
            loads.Get(run.BackOffDb) is { } loaded ? Trial.Run(WithRarePeaks(loaded), line, seconds, run.Realisation).FramesLost : 0);
        int[] order = [.. Enumerable.Range(0, _realisations)];
        double? repairableDb = null;
        for (double backOffDb = 0; backOffDb < MaxBackOffDb; backOffDb = NextBackOffDb(backOffDb))
        {
            if (loads.Get(backOffDb) is not { } loaded)
            {
                continue;
            }

            if (toBeat > 0 && Result(repairableDb ?? backOffDb, backOffDb) is { } atBest && loader.Goodput(atBest.Profile) <= toBeat)
            {
                return null;
            }

            long lost = 0, allowed = repairableDb is null ? (long)(ValidatedFrames(loaded) * shape.RedundancyPercent / 100) : 0;
            for (int i = 0; i < order.Length && lost <= allowed; i++)
            {
                // A realisation that fails is the likeliest to fail again, so it goes first next time.
                losses.Expect(i is 0 || i + 1 == order.Length ? (NextBackOffDb(backOffDb), order[0]) : (backOffDb, order[i + 1]));
                if (losses.Get((backOffDb, order[i])) is > 0 and long lostNow)
                {
                    (order[0], order[i]) = (order[i], order[0]);
                    lost += lostNow;
                }
            }

            repairableDb ??= lost <= allowed ? backOffDb : null;
            if (lost == 0)
            {
                return Result(repairableDb ?? backOffDb, backOffDb);
            }
        }

        return repairableDb is double least ? Result(least, MaxBackOffDb) : null;

        Validated? Result(double repairsDb, double losslessDb)
        {
            double marginDb = Math.Max(Math.Max(repairsDb + reserveDb, losslessDb - ParityReliefDb), leastDb) + options.MarginDb
                + (line.IsChanging ? options.ChangingLineMarginDb : 0);
            return loads.Get(Math.Round(marginDb, 2)) is { } final ? new Validated(final, report, repairsDb) : null;
        }
    }

    private static double NextBackOffDb(double backOffDb) => backOffDb + BackOffStepDb + backOffDb / 8;

    private double ReserveDb(Profile shape, LineReport report)
    {
        if (shape.Tracking)
        {
            // The model takes moving echoes for noise. A real receiver also trains on them, and is then wrong by as much again.
            return (line.MainsHz is not null ? SwitchReserveDb : ChangeReserveDb) + Decibels.FromPower(1 + line.EchoChangeShare);
        }

        double leastDb = LeastReserveDb + ReserveDbPerHalving * Math.Log2(Math.Max(EnoughFrames / ValidatedFrames(shape), 1));
        return Math.Max(ReserveDeviations * report.CommonDeviationDb / Math.Sqrt(shape.SymbolsPerFrame), leastDb)
            + (!line.HasImpulses ? 0 : shape.Impulses == ImpulseMitigation.Cancel ? CancelledImpulseReserveDb : ImpulseReserveDb);
    }

    /// <summary>
    /// Where the limiter acts only now and then, a long transfer holds worse peaks than validation does.
    /// A lower ceiling over the same RMS brings those about twenty times as often.
    /// </summary>
    private static Profile WithRarePeaks(Profile profile)
    {
        double lowerDb = profile.Pts.IsOn || profile.PeakLimitDb < 10 ? 0 : 0.6;
        return profile with { PeakLimitDb = profile.PeakLimitDb - lowerDb, PeakLevelDbfs = profile.PeakLevelDbfs - lowerDb };
    }

    private double ValidatedFrames(Profile profile) =>
        _realisations * _timeScale * RunSeconds * profile.SampleRateHz / new FrameLayout(profile).FrameSamples;

    private static double OpeningSeconds(Profile shape) =>
        (double)new FrameLayout(shape).OpeningSamples(shape.TrainingSymbols) / shape.SampleRateHz;

    private sealed record Validated(Profile Profile, LineReport Report, double BackOffDb);
}
