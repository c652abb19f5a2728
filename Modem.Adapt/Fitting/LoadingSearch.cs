using System.Numerics.Tensors;
using PlcModem.Adapt.Modelling;
using PlcModem.Adapt.Scoring;
using PlcModem.Tx;
using PlcModem.Tx.Transfer;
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

    /// <summary>How far simulated transfers' SNR strayed from that on the model of their line, for a probe of full length.</summary>
    private const double StillUnseenSpreadDb = 0.06, ChangingUnseenSpreadDb = 0.8;

    /// <summary>No margin covers a shout or a switching load, so a changing line always gets some parity.</summary>
    public static readonly int[] ChangingParityPercents = [10, 15, 20, 30];

    /// <summary>A short probe has too little noise for more realisations to meet anything new.</summary>
    private readonly int _realisations = Math.Min(1 + (int)(line.Noise.Length / RunSeconds / Probe.RateHz), MaxRealisations);

    /// <summary>At a high rate, a still line shows as much in as many samples.</summary>
    private readonly double _timeScale = line.IsChanging ? 1 : 1.0 / ProfileRules.OversamplingAt(line.SampleRateHz);

    private Task<FadeMargin>? _fadeMargin;

    private static IEnumerable<double> BackOffsDb
    {
        get
        {
            for (double backOffDb = 0; backOffDb < MaxBackOffDb; backOffDb = NextBackOffDb(backOffDb))
            {
                yield return backOffDb;
            }
        }
    }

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
            best = new[] { best, plain }.OfType<Validated>().MaxBy(validated => validated.Goodput);
        }

        // In a room the noise decides which frames fail. A remedy would pass by missing a clatter, and so cut the margin by chance.
        bool isRoom = line.IsChanging && line.MainsHz is null;
        foreach (Func<Profile, Profile> remedy in isRoom && best is not null ? [] : remedies)
        {
            for (int round = 0; round < 2 && best is not { BackOffDb: <= BackOffStepDb }; round++)
            {
                double toBeat = best?.Goodput ?? 0;
                if (Validate(remedy(best?.Profile ?? searched.Profile), searched, toBeat) is not { } validated
                    || validated.Goodput <= toBeat)
                {
                    break;
                }

                best = validated;
            }
        }

        return best is null ? null : (best.Profile, best.Report);
    }

    /// <summary>Finds the least back-off at which the least parity makes up for the lost frames, and adds the fade margin.</summary>
    /// <returns>Null if no margin works, or none whose rate is above <paramref name="toBeat"/>.</returns>
    private Validated? Validate(Profile shape, Trial searched, double toBeat = 0)
    {
        if (ProfileRules.GeometryRefusal(shape) is not null
            || loader.Measure(shape, searched, _timeScale * MeasureSeconds + OpeningSeconds(shape)) is not { Report: var report } measured)
        {
            return null;
        }

        _fadeMargin ??= Task.Run(() => MeasureFading(measured.Profile));
        double seconds = _timeScale * RunSeconds + OpeningSeconds(shape);
        double fixedMarginDb = line.OverratesSnrByDb(EffectiveSnr.Db(report.Snr))
            + options.MarginDb + (line.IsChanging ? options.ChangingLineMarginDb : 0);
        int[] parityPercents = shape.Tracking ? ChangingParityPercents : [0];
        var loads = new Lookahead<double, Profile?>(marginDb => loader.Load(shape, report, marginDb));
        var losses = new Lookahead<(double BackOffDb, int Realisation), long>(run =>
            loads.Get(run.BackOffDb) is { } loaded ? Trial.Run(WithRarePeaks(loaded), line, seconds, run.Realisation).FramesLost : 0);
        int[] order = [.. Enumerable.Range(0, _realisations)];
        if (toBeat == 0)
        {
            return BackOffsDb.Select(Tried).FirstOrDefault(validated => validated is not null);
        }

        // A remedy seldom gains, and one failure at the widest back-off that would gain is enough to show that.
        double[] gainingDb = [.. BackOffsDb.TakeWhile(backOffDb => Result(backOffDb, lost: 0)?.Goodput is not { } rate || rate > toBeat)];
        return Enumerable.Reverse(gainingDb).Where(backOffDb => loads.Get(backOffDb) is not null)
            .Select(Tried).TakeWhile(validated => validated is not null).LastOrDefault();

        Validated? Tried(double backOffDb)
        {
            if (loads.Get(backOffDb) is not { } loaded)
            {
                return null;
            }

            long lost = 0, allowed = (long)(ValidatedFrames(loaded) * parityPercents[0] / 100);
            for (int i = 0; i < order.Length && lost <= allowed; i++)
            {
                if (i == 0 && toBeat == 0)
                {
                    losses.Expect((NextBackOffDb(backOffDb), order[0]));
                }
                else if (i + 1 < order.Length)
                {
                    losses.Expect((backOffDb, order[i + 1]));
                }

                // A realisation that fails is the likeliest to fail again, so it goes first next time.
                if (losses.Get((backOffDb, order[i])) is > 0 and long lostNow)
                {
                    (order[0], order[i]) = (order[i], order[0]);
                    lost += lostNow;
                }
            }

            return lost <= allowed ? Result(backOffDb, lost) : null;
        }

        // More parity needs less margin. The pair with the highest goodput is taken.
        Validated? Result(double backOffDb, long lost) =>
            parityPercents.Select(percent => WithParity(backOffDb, lost, percent)).MaxBy(validated => validated?.Goodput);

        Validated? WithParity(double backOffDb, long lost, int percent)
        {
            if (loads.Get(backOffDb) is not { } tried)
            {
                return null;
            }

            int dataFrames = TransferFrames(tried), parityFrames = percent == 0 ? 0 : ParityPlan.RowsFor(dataFrames, percent);
            double fadeDb = _fadeMargin.GetAwaiter().GetResult().ExtraDb(ValidatedFrames(tried), lost, dataFrames, parityFrames);
            double dataShare = (double)dataFrames / (dataFrames + parityFrames);
            return loads.Get(Math.Round(backOffDb + fadeDb + fixedMarginDb, 2)) is { } final
                ? new(final with { RedundancyPercent = percent }, report, backOffDb, loader.Goodput(final) * dataShare)
                : null;
        }
    }

    private static double NextBackOffDb(double backOffDb) => backOffDb + BackOffStepDb + backOffDb / 8;

    /// <summary>Sends through the whole recording, after a run in which the receiver settles. Validation covers that part.</summary>
    private FadeMargin MeasureFading(Profile profile)
    {
        double seconds = _timeScale * (_realisations + 1) * RunSeconds + OpeningSeconds(profile);
        IReadOnlyList<double> snrDb = Trial.Run(WithRarePeaks(profile), line, seconds, realisation: 0).FrameSnrDb;
        double[] settledDb = [.. snrDb.Skip(snrDb.Count / (_realisations + 1))];
        double spreadDb = settledDb.Length > 1 ? TensorPrimitives.StdDev<double>(settledDb) : 0;
        double unseenDb = line.IsChanging ? ChangingUnseenSpreadDb : StillUnseenSpreadDb;
        return new(spreadDb, unseenDb * Math.Sqrt((double)MaxRealisations / _realisations));
    }

    private int TransferFrames(Profile profile)
    {
        const int MostFrames = 10_000;
        var layout = new FrameLayout(profile);
        double frames = options.TransferSeconds(layout.PacketBitsPerSecond) * profile.SampleRateHz / layout.FrameSamples;
        return (int)Math.Clamp(Math.Ceiling(frames), 1, MostFrames);
    }

    /// <summary>
    /// Where the limiter acts only now and then, a long transfer holds worse peaks than validation does.
    /// A lower ceiling over the same RMS brings those more often. By Rice's formula, the worst peak of a hundred transfers lies
    /// about 1.4 dB above that of a validation, and the default margin covers 0.3 dB of that. With parity, less is needed.
    /// </summary>
    private static Profile WithRarePeaks(Profile profile)
    {
        double lowerDb = profile.Pts.IsOn || profile.PeakLimitDb < 10 ? 0 : profile.Tracking ? 0.6 : 1.1;
        return profile with { PeakLimitDb = profile.PeakLimitDb - lowerDb, PeakLevelDbfs = profile.PeakLevelDbfs - lowerDb };
    }

    private double ValidatedFrames(Profile profile) =>
        _realisations * _timeScale * RunSeconds * profile.SampleRateHz / new FrameLayout(profile).FrameSamples;

    private static double OpeningSeconds(Profile shape) =>
        (double)new FrameLayout(shape).OpeningSamples(shape.TrainingSymbols) / shape.SampleRateHz;

    private sealed record Validated(Profile Profile, LineReport Report, double BackOffDb, double Goodput);
}
