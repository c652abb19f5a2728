using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Control;

/// <summary>
/// Keeps a transmitter's tone map in step with the line, by outer-loop link adaptation: the map follows the receiver's SNR, and lost
/// frames steer the margin. The load falls at once, and rises only on repeated evidence.
/// </summary>
/// <param name="first">The profile that the transmitter starts with.</param>
/// <param name="report">Gives the receiver's line report.</param>
internal sealed class LoadingController(Profile first, Func<LineReport?> report)
{
    /// <summary>A fall in SNR of more than this explains a loss, and calls for a lighter map.</summary>
    private const double FallDb = 1;

    /// <summary>A rise of this much is no fluctuation.</summary>
    private const double JumpDb = 6;

    /// <summary>Smaller changes of the mean SNR and of the noise's relative deviation are not worth loading for.</summary>
    private const double SteadyDb = 0.25, SteadyDeviation = 0.03;

    /// <summary>A fuller map must gain this much SNR, and more bits than its header costs.</summary>
    private const double MinRiseDb = 0.6;

    /// <summary>The margin added for a lost frame that the SNR does not explain, as from an impulse, and the most of it.</summary>
    private const double MarginPerLossDb = 1, MaxExtraMarginDb = 6;

    /// <summary>How fast the last decibel of that margin is given back.</summary>
    private const double RecoveryDbPerSecond = 0.1;

    /// <summary>More lost frames between two checks are a dropout, and say nothing more about the margin.</summary>
    private const int MaxCountedLosses = 3;

    private const int MaxChecksBeforeRise = 24, CalmChecks = 100;

    /// <summary>A fuller map must win back its header in this time.</summary>
    private const double PaybackSeconds = 10;

    private const double DbPerBit = 3;
    private const double MaxMarginDb = 40;

    private readonly double _intervalSeconds = first.Tracking ? 0.5 : 0.2;
    private Profile? _heard;
    private bool _hearsSymbols, _hearsMap;
    private long _samplesSinceCheck;
    private int _losses, _betterChecks;
    private int _checksBeforeRise = SteadyChecksBeforeRise(first), _checksSinceRise = CalmChecks;
    private (double, double)? _cost;
    private ToneMap? _lightestBetter;
    private (double UsableDb, double Deviation, ToneMap Map)? _lastLoad;

    /// <summary>What the transmitter was last asked to use.</summary>
    public FrameLayout Layout { get; private set; } = new(first);

    /// <summary>While true, the frames only measure the line: their loss means nothing, and the first report sets the map.</summary>
    public bool IsSounding { get; set; }

    /// <summary>The margin that losses have added to the profile's own.</summary>
    public double ExtraMarginDb { get; private set; }

    /// <summary>The rate that is needed: the load does not rise further.</summary>
    public double EnoughBitsPerSecond { get; init; } = double.PositiveInfinity;

    private (double BitsPerSecond, double HeaderShare) Cost => _cost ??=
        (Layout.PacketBitsPerSecond, Layout.OpeningSamples(Layout.Profile.RetrainingSymbols) / PaybackSeconds / first.SampleRateHz);

    /// <summary>The profile, with longer frames if its own hold fewer bytes; null if no length will do.</summary>
    public static Profile? WithPacketsOf(int bytes, Profile profile)
    {
        for (; ProfileRules.GeometryRefusal(profile) is null; profile = profile with { SymbolsPerFrame = profile.SymbolsPerFrame + 1 })
        {
            if (ProfileRules.Refusal(profile) is null && new FrameLayout(profile).PacketBytes >= bytes)
            {
                return profile;
            }
        }

        return null;
    }

    /// <summary>With feedback the receiver is known to be listening, and can ask for a header, so none need recur.</summary>
    public static Profile WithRareHeaders(Profile profile) => profile with { HeaderIntervalSeconds = 60 };

    public void OnBurst(Profile heard)
    {
        if (!ReferenceEquals(heard, _heard))
        {
            var layout = new FrameLayout(_heard = heard);
            _hearsSymbols = layout.HasSameSymbols(Layout);
            _hearsMap = _hearsSymbols && layout.Shape.Map.Equals(Layout.Shape.Map);
        }
    }

    public void OnFrame(bool isIntact)
    {
        _samplesSinceCheck += _hearsSymbols ? Layout.FrameSamples : 0;
        _losses += !isIntact && _hearsMap && !IsSounding ? 1 : 0;
    }

    /// <summary>Takes note that the transmitter is asked for this profile, which has the same symbols.</summary>
    public void Change(Profile next)
    {
        var layout = new FrameLayout(next);
        _hearsMap &= layout.Shape.Map.Equals(Layout.Shape.Map);
        _lastLoad = next.Pts == Layout.Profile.Pts ? _lastLoad : null;
        Layout = layout;
        _heard = null;
        _cost = null;
        _betterChecks = 0;
    }

    /// <summary>Checks the line if that is due.</summary>
    /// <returns>A new profile for the transmitter, or null to go on as before.</returns>
    public Profile? Update()
    {
        double seconds = (double)_samplesSinceCheck / first.SampleRateHz;
        if (seconds < _intervalSeconds || !_hearsSymbols)
        {
            return null;
        }

        int losses = _losses;
        _samplesSinceCheck = 0;
        _losses = 0;
        ExtraMarginDb = Math.Max(ExtraMarginDb - RecoveryDbPerSecond * Math.Max(ExtraMarginDb, 1) * seconds, 0);
        if (report() is not { } line || line.Snr.Length != Layout.Shape.Tones || Choose(line, losses) is not { } map
            || WithPacketsOf(0, AdaptiveLoader.Apply(Template(), map)) is not { } next)
        {
            return null;
        }

        IsSounding = false;
        Change(next);
        return next;
    }

    /// <summary>A tracked line has good spells that do not last, so its load rises only to the worst of several seconds.</summary>
    private static int SteadyChecksBeforeRise(Profile profile) => profile.Tracking ? 12 : 3;

    private Profile Template() => WithRareHeaders(Layout.Profile) with { SymbolsPerFrame = first.SymbolsPerFrame };

    private ToneMap? Choose(LineReport line, int losses)
    {
        _checksSinceRise++;
        ToneMap current = Layout.Shape.Map, map = Load(line, isForced: losses > 0);
        if (IsSounding)
        {
            return map;
        }

        double changeDb = DbPerBit * (map.TotalBits - current.TotalBits) / (current.Count - current.Loads.Count(default(ToneLoad)));
        if (losses > 0 && changeDb >= -FallDb)
        {
            ExtraMarginDb = Math.Min(ExtraMarginDb + MarginPerLossDb * Math.Min(losses, MaxCountedLosses), MaxExtraMarginDb);
            map = Load(line, isForced: true);
        }

        if (losses == 0 && changeDb >= -FallDb)
        {
            bool isBetter = changeDb > MinRiseDb && map.TotalBits > (1 + Cost.HeaderShare) * current.TotalBits
                && Cost.BitsPerSecond < EnoughBitsPerSecond;
            return Rise(isBetter ? map : null, changeDb > JumpDb);
        }

        // A line that falls again soon after a rise is unsteady, so the next rise needs longer proof.
        _checksBeforeRise = _checksSinceRise < MaxChecksBeforeRise ? Math.Min(2 * _checksBeforeRise, MaxChecksBeforeRise)
            : _checksSinceRise > CalmChecks ? SteadyChecksBeforeRise(first)
            : _checksBeforeRise;
        return map.Equals(current) ? null : map;
    }

    /// <summary>After enough fuller maps in a row, gives the lightest of them; after a jump, the newest.</summary>
    private ToneMap? Rise(ToneMap? better, bool isJump)
    {
        _betterChecks = better is null ? 0 : _betterChecks + 1;
        _lightestBetter = _betterChecks <= 1 || better!.TotalBits < _lightestBetter!.TotalBits ? better : _lightestBetter;
        if (_betterChecks < (isJump ? SteadyChecksBeforeRise(first) : _checksBeforeRise))
        {
            return null;
        }

        _checksSinceRise = 0;
        return isJump ? better : _lightestBetter;
    }

    /// <summary>Loading allocates, so on a steady line the last result stands.</summary>
    private ToneMap Load(LineReport line, bool isForced)
    {
        double marginDb = Math.Min(first.MarginDb + ExtraMarginDb, MaxMarginDb);
        double usableDb = -marginDb, deviation = line.NoiseDeviation?.Average() ?? 0;
        foreach (float snr in line.Snr)
        {
            usableDb += Decibels.FromPower(snr) / line.Snr.Length;
        }

        if (_lastLoad is not { } last || isForced
            || Math.Abs(usableDb - last.UsableDb) > SteadyDb || Math.Abs(deviation - last.Deviation) > SteadyDeviation)
        {
            _lastLoad = last = (usableDb, deviation, AdaptiveLoader.Load(Layout.Profile with { MarginDb = marginDb }, line));
        }

        return last.Map;
    }
}
