using PlcModem.Adapt.Modelling;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Adapt.Fitting;

/// <summary>
/// Chooses the symbol, the peak limit, PTS and the impulse handling. Each is moved in turn for as long as trials
/// show a higher rate.
/// </summary>
internal sealed class ShapeSearch(LineModel line, LineSpectrum spectrum, ProfileLoader loader, FitOptions options)
{
    private const int FirstTrackingPilotSpacing = 14, MinPilotSpacing = 4, MaxTrackingPilotSpacing = 32;

    /// <summary>The tracker needs this many pilots in a symbol to follow a few paths and the noise.</summary>
    private const int MinTrackingPilots = 48;

    /// <summary>A load that switches within a symbol ruins it. A longer one is too much of its frame for the code to make up.</summary>
    private const double MaxMainsSymbolSeconds = 0.1;

    private const int TrialFrameTones = 1000;

    /// <summary>A smaller gain than this may be the trial's chance, and is not worth a change.</summary>
    private const double MinGain = 1.002;

    /// <summary>Null tones cost a sixth of the band; they are kept only for a clear gain.</summary>
    private const double MinCancellingGain = 1.03;

    /// <summary>A trial that loses most frames overrates the line: the receiver learns only from those that came through.</summary>
    private const double LossDiscount = 0.5;

    private const double CleanTrainingSnrDb = 18;
    private const double LeapGain = 1.1;
    private const double BandStep = 0.012;
    private const int NarrowTones = 400;
    private const int MaxSteps = 8;
    private const double CancellingPeakLimitDb = 12;

    /// <summary>Fewer nulls seem to gain in a trial, but rare bursts of impulses then need more margin than that saves.</summary>
    private const int MaxNullSpacing = 6, MinNullSpacing = 4;

    private const int MinPrefixSamples = 16;
    private const int MinFftSize = 256;

    /// <summary>PTS needs dense constellations to show its phases, and gains little where the peak limit is low anyway.</summary>
    private const double MinPtsSnrDb = 15;

    private static readonly PtsSettings[] PtsChoices = [new(3, 3), new(4, 5), new(3, 5), new(6, 3)];

    /// <summary>A narrow band needs longer to show as many tones. A short probe holds too little noise to be worth long trials.</summary>
    private readonly double _trialSeconds =
        Math.Max(1.3 / ProfileRules.OversamplingAt(line.SampleRateHz), (line.Band.HighHz - line.Band.LowHz < 6000 ? 0.9 : 0.4)
            * line.Noise.Length / line.SampleRateHz / (line.IsChanging ? 0.7 : line.Streams));

    private readonly double _maxSymbolSamples =
        Math.Min(options.MaxFrameSeconds, line.MainsHz is null ? double.MaxValue : MaxMainsSymbolSeconds) * line.SampleRateHz;

    /// <summary>A shape's trial, loaded by an earlier one.</summary>
    private Lookahead<(Profile Shape, Trial Earlier), Trial?> _trials = null!;

    private Profile _best = null!;
    private Trial _bestTrial = null!;
    private double _bestRate;

    /// <returns>The trial of the best shape; null if none could be loaded.</returns>
    public Trial? Run()
    {
        (_best, double snrDb) = FirstGuess();
        if (ForTrial(_best) is not { } first)
        {
            return null;
        }

        _trials = new(each => loader.Measure(each.Shape, each.Earlier, _trialSeconds));
        _bestTrial = Trial.Run(first, line, _trialSeconds, realisation: 0);
        _ = Try(_best, isRepeat: true);
        if (line.HasImpulses && !_best.Tracking)
        {
            // With the impulses gone the SNR may be far higher, and call for less distortion.
            Profile cancelling = _best with { Impulses = ImpulseMitigation.Cancel, NullSpacing = MaxNullSpacing };
            _ = Try(cancelling, MinCancellingGain);
            _ = Try(cancelling with { PeakLimitDb = Math.Max(cancelling.PeakLimitDb, CancellingPeakLimitDb) }, MinCancellingGain);
        }

        ClimbSymbol(prefixFactor: 2);

        // Tones at a filter's edge make it ring, which disturbs many others.
        double stepHz = (_best.Band.HighHz - _best.Band.LowHz) * BandStep * (_best.Tracking ? 3 : 1);
        Profile RaiseLowEdge(Profile profile) => profile with { Band = profile.Band with { LowHz = profile.Band.LowHz + stepHz } };
        Expect(RaiseLowEdge(_best));
        Walk(profile => profile with { Band = profile.Band with { HighHz = profile.Band.HighHz - stepHz } });
        Walk(RaiseLowEdge);
        if (_best.NullSpacing > 0)
        {
            Walk(profile => profile with { NullSpacing = Math.Max(profile.NullSpacing - 1, MinNullSpacing) });
        }

        if (_best.Tracking)
        {
            Climb((profile, up) => profile with
            {
                PilotSpacing =
                    Math.Clamp(up ? profile.PilotSpacing * 3 / 2 : profile.PilotSpacing * 2 / 3, MinPilotSpacing, MaxTrackingPilotSpacing),
            });
        }

        // With tracking, the pilots show the phases against the long-term response. That holds well enough on a wire, but not in a room.
        if (line.Streams == 1 && (_best.Tracking ? line.MainsHz is not null : snrDb > MinPtsSnrDb))
        {
            ChoosePts();
        }

        // Far below the usual peaks nearly every symbol is backed off, and the rate can have a second summit there.
        _ = Try(_best with { PeakLimitDb = _best.PeakLimitDb - 1.5 });
        ClimbSymbol(prefixFactor: 1.35);
        return _bestRate > 0 ? _bestTrial : null;
    }

    private static int NextFftSize(int fftSize, bool up) =>
        ProfileRules.FftSizes[
            Math.Clamp(Array.IndexOf(ProfileRules.FftSizes, fftSize) + (up ? 1 : -1), 0, ProfileRules.FftSizes.Length - 1)];

    private static Profile WithSymbol(Profile profile, int fftSize, int prefixSamples) => profile with
    {
        FftSize = fftSize,
        PrefixSamples = prefixSamples,
        TaperSamples = profile.TaperSamples * prefixSamples / Math.Max(profile.PrefixSamples, 1),
    };

    /// <summary>Fills in what follows from the choices so far; null if they cannot run.</summary>
    private Profile? ForTrial(Profile profile)
    {
        double spacingHz = (double)profile.SampleRateHz / profile.FftSize;
        int grain = ProfileRules.OversamplingAt(profile.SampleRateHz);
        profile = profile with
        {
            Band = profile.Band with { LowHz = Math.Max(profile.Band.LowHz, spacingHz) },
            PrefixSamples = profile.PrefixSamples / grain * grain,
            TaperSamples = profile.TaperSamples / grain * grain,
        };
        int tones = Math.Max((int)((profile.Band.HighHz - profile.Band.LowHz) / spacingHz), 1);

        // A few pilots follow the clock. With impulses they must also tell how hard each symbol was hit.
        int pilots = Math.Clamp(tones / 60, 6, 20) * (profile.Impulses == ImpulseMitigation.Cancel ? 2 : 1);
        int spacing = profile.Tracking ? Math.Min(profile.PilotSpacing, tones / MinTrackingPilots) : tones / pilots;
        profile = profile with { PilotSpacing = Math.Max(spacing, MinPilotSpacing), SymbolsPerFrame = 1 + TrialFrameTones / tones };
        if (ProfileRules.Refusal(profile with { Pts = PtsSettings.Off }) is not null)
        {
            return null;
        }

        bool needsCleanTraining = !profile.Tracking && _bestTrial?.Report.Snr.Average() > Decibels.ToPower(CleanTrainingSnrDb);
        return needsCleanTraining ? profile with { PeakLimitDb = Math.Max(profile.PeakLimitDb, TrainingPeak.OverRmsDb(profile)) } : profile;
    }

    private (Profile Profile, double SnrDb) FirstGuess()
    {
        const double TypicalRmsDb = Probe.PeakLevelDbfs - 10;
        double snrDb = spectrum.MeanSnrDb(spectrum.BestBand(TypicalRmsDb), TypicalRmsDb);
        double peakLimitDb = Math.Round(Math.Clamp(6.5 + snrDb / 8, 6, 13));
        int prefixSamples =
            (int)Math.Clamp(line.EchoSeconds(Decibels.ToPower(-Math.Clamp(snrDb, 8, 22))) * line.SampleRateHz * 1.3, 64, 3072);
        int fftSize = ProfileRules.FftSizes.Last(size =>
            size <= MinFftSize || (size <= Math.Clamp(16 * prefixSamples, 3072, 8192) && size * 1.25 <= _maxSymbolSamples));
        prefixSamples = Math.Min(prefixSamples, fftSize / 4);
        HeaderBand header = spectrum.BestHeaderBand();
        var profile = new Profile
        {
            Name = "fitted",
            SampleRateHz = line.SampleRateHz,
            Channels = line.Streams,
            Tracking = line.IsChanging,
            PilotSpacing = FirstTrackingPilotSpacing,
            RedundancyPercent = line.IsChanging ? LoadingSearch.ChangingParityPercents[0] : 0,
            FftSize = fftSize,
            PrefixSamples = prefixSamples,
            TaperSamples = Math.Clamp(prefixSamples / 8, 8, 64),
            Band = spectrum.BestBand(Probe.PeakLevelDbfs - peakLimitDb),
            HeaderLimits = header.BandAt(line.SampleRateHz),
            HeaderCopies = header.Copies,
            HeaderIntervalSeconds = ProfileLoader.MaxHeaderIntervalSeconds,
            RetrainingSymbols = line.IsChanging && line.EchoChangeShare < 0.5 ? 1 : 2,
            Coding = new CodingChoice(new TurboScheme()).With("rate", snrDb > 12 ? "1/2" : "1/4"),
            BitsPerTone = 2,
            Pts = PtsSettings.Off,
            PeakLimitDb = peakLimitDb,
            PeakLevelDbfs = Probe.PeakLevelDbfs,
        };
        return (profile, snrDb);
    }

    private void ChoosePts()
    {
        Profile plain = _best;
        bool isNarrow = new TonePlan(_bestTrial.Profile).DataBins.Length < NarrowTones;
        foreach (PtsSettings pts in PtsChoices)
        {
            // A narrow band may need a longer symbol for its subblocks to show their phases.
            Profile candidate = plain with { Pts = pts, PeakLimitDb = plain.PeakLimitDb - (plain.Tracking ? 0.5 : 1) };
            _ = Try(candidate) || (isNarrow && Try(candidate with { FftSize = NextFftSize(plain.FftSize, up: true) }));
        }

        // Even where it gains nothing on average, PTS removes the rare high peak that would cost a frame that has no parity.
        _ = _best.Pts.IsOn || plain.Tracking || Try(plain with { Pts = PtsChoices[1] }, minGain: 0.97);
    }

    private void ClimbSymbol(double prefixFactor)
    {
        Climb((profile, up) => profile with { PeakLimitDb = profile.PeakLimitDb + (up ? -0.5 : 0.5) });
        Climb((profile, up) => WithSymbol(profile, profile.FftSize, (int)(profile.PrefixSamples * (up ? prefixFactor : 1 / prefixFactor))));
        Climb((profile, up) => WithSymbol(profile, NextFftSize(profile.FftSize, up), profile.PrefixSamples));
        Climb((profile, up) => profile with { TaperSamples = up ? 2 * profile.TaperSamples : profile.TaperSamples / 2 });
    }

    private void Climb(Func<Profile, bool, Profile> move)
    {
        Expect(move(_best, false));
        _ = Walk(profile => move(profile, true)) || Walk(profile => move(profile, false));
    }

    private void Expect(Profile candidate)
    {
        if (candidate != _best && ShapeOf(candidate) is { } shape)
        {
            _trials.Expect((shape, _bestTrial));
        }
    }

    /// <returns>Null if the candidate is out of bounds.</returns>
    private Profile? ShapeOf(Profile candidate)
    {
        bool isTooSlow = candidate.FftSize + candidate.PrefixSamples > _maxSymbolSamples && candidate.FftSize > MinFftSize;
        return isTooSlow || candidate.PrefixSamples < MinPrefixSamples || candidate.TaperSamples < MinPrefixSamples / 4
            ? null
            : ForTrial(candidate);
    }

    /// <returns>Whether any step gained.</returns>
    private bool Walk(Func<Profile, Profile> step)
    {
        int steps = 0;
        while (steps < MaxSteps && Try(step(_best)))
        {
            steps++;
        }

        return steps > 0;
    }

    private bool Try(Profile candidate, double minGain = MinGain, bool isRepeat = false)
    {
        if ((candidate == _best && !isRepeat) || ShapeOf(candidate) is not { } shape || _trials.Get((shape, _bestTrial)) is not { } trial)
        {
            return false;
        }

        double rate = RateModel.Goodput(new FrameLayout(shape), RateModel.BitsPerSecond(shape, trial.Report), options)
            * (2 * trial.FramesLost > trial.Frames ? LossDiscount : 1);
        if (rate <= _bestRate * minGain)
        {
            return false;
        }

        // A leap means that the trial was loaded far too lightly, and the limiter then distorts more than it should: try again.
        bool hasLeapt = _bestRate > 0 && rate > LeapGain * _bestRate;
        (_best, _bestTrial, _bestRate) = (candidate, trial, rate);
        _ = hasLeapt && Try(candidate, minGain: 1, isRepeat: true);
        return true;
    }
}
