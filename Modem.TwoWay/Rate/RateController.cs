using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay.Rate;

/// <summary>How far a <see cref="RateController"/> has come.</summary>
internal enum RateState
{
    /// <summary>Nothing has been measured.</summary>
    Waiting,

    /// <summary>The peer has been asked for a new shape, which the next measurement will keep or reject.</summary>
    Trying,

    /// <summary>The shape stands, and the tone map follows the line.</summary>
    Following,
}

/// <summary>
/// Decides what the peer should send with, from how its data is heard. It climbs from the call to the best shape of symbol, one
/// <see cref="Move"/> for each measurement. The load is the one that would have carried most over the latest frames.
/// </summary>
internal sealed class RateController(RateOptions options)
{
    /// <summary>Less signal than this cannot judge a trial.</summary>
    private const double MinTrialSeconds = 0.9;

    /// <summary>Going back to other symbols costs their estimates, so a trial that loses only a little is kept.</summary>
    private const double KeptRatio = 0.95;

    /// <summary>A lower level must gain this much, since two measurements of one shape differ by nearly as much.</summary>
    private const double MinLevelGain = 1.02;

    /// <summary>A trial's load is a guess, so only frames good for this much more than it count against the margin.</summary>
    private const double TrialHeadroom = 1.08;

    private const double MaxLastTurnMarginDb = 3;

    /// <summary>A new shape starts from its training alone, so its first frames need more.</summary>
    private const double TrialMarginDb = 0.8;

    /// <summary>Without tracking, the estimates improve only once a frame has come through.</summary>
    private const double StillTrialMarginDb = 2.5;

    /// <summary>A line that has changed this much is climbed again.</summary>
    private const double WorseRatio = 0.7, BetterRatio = 1.4, MovedMetresPerSecond = 0.01;

    /// <summary>A low peak limit hides most of a fall in the noise, and in full duplex a trial is cheap.</summary>
    private const double DuplexBetterRatio = 1.12;

    private const double LostRatio = 0.5;
    private const int MaxLostReceptions = 3;

    /// <summary>In full duplex a new tone map costs a header, which it must win back in this time.</summary>
    private const double PaybackSeconds = 8;

    /// <summary>More than this share of the samples at full scale is clipping, and no click.</summary>
    private const double ClippingShare = 2e-3;

    private const double MinLevelDbfs = -45;

    private readonly ShapeMoves _moves = new(options);
    private readonly ShapeLoader _loader = new(options);
    private readonly FrameHistory _history = new();
    private readonly MarginLoop _margin = new(hasUsersMargin: options.MarginDb > 0);
    private readonly HashSet<Move> _spent = [];

    /// <summary>The best shape so far. Null while a shape is tried that has to be taken.</summary>
    private SnrModel? _best;

    private Trial _trial;
    private SnrModel? _call;

    /// <summary>The latest request that the peer was heard to send with.</summary>
    private FrameLayout? _lastObeyed;

    /// <summary>What a frame must be good for under the present request.</summary>
    private double _neededBitsPerSecond;

    private bool _hasHeardRequested;
    private int _lostReceptions;

    public RateState State { get; private set; }

    /// <summary>What the peer should send with. Its header interval is the longest turn that the peer may take.</summary>
    public FrameLayout? Requested { get; private set; }

    public TurnLength Turn { get; } = new();

    public bool IsDuplex { get; set; }

    /// <summary>What the peer has still to send, where that is known.</summary>
    public double BytesLeft { get; set; } = double.PositiveInfinity;

    /// <summary>Whether the peer's signal has clipped the input.</summary>
    public bool HasClipped { get; private set; }

    /// <inheritdoc cref="ShapeLoader.MaxRequestBytes"/>
    public int MaxRequestBytes
    {
        get => _loader.MaxRequestBytes;
        set => _loader.MaxRequestBytes = value;
    }

    public bool IsRequested(FrameLayout heard) => IsSame(heard, Requested);

    /// <summary>The peer was heard in the call's profile.</summary>
    /// <param name="call">That profile, with the sender's settings.</param>
    /// <param name="heard">How it came.</param>
    /// <param name="hasFailed">Whether the peer has the request, and still had to fall back.</param>
    public void OnCall(Profile call, Reception heard, bool hasFailed)
    {
        var model = new SnrModel(call, heard.Report, heard.Frames[^1].BitsPerSecond);
        bool hasWorked = _hasHeardRequested || !hasFailed;
        double ratio = model.BitsPerSecond / _call?.BitsPerSecond ?? 1;

        // One frame is a rough measure, so it does not overrule a request that works.
        if (State == RateState.Waiting || (ratio > BetterRatio && !_hasHeardRequested) || (ratio < WorseRatio && !hasWorked))
        {
            _call = model;
            StartFrom(model, heard);
        }
        else if (!hasWorked)
        {
            BackOff(model);
        }

        _hasHeardRequested = false;
    }

    /// <summary>The peer was heard in any other profile.</summary>
    public void OnData(Reception heard)
    {
        _hasHeardRequested |= heard.LostShare < 1;
        if (Requested is not { } asked || !IsRequested(heard.Layout))
        {
            OnEarlierRequest(heard);
            return;
        }

        _lastObeyed = asked;

        // Frames that show next to nothing were read at the wrong time, or under a shout. Only a line that stays so bad counts.
        if (State == RateState.Following && heard.Frames.All(frame => frame.BitsPerSecond < LostRatio * _neededBitsPerSecond)
            && ++_lostReceptions < (IsDuplex ? MaxLostReceptions : 2))
        {
            return;
        }

        _lostReceptions = 0;
        _history.Add(heard.Frames);
        var usual = new SnrModel(asked.Profile, heard.Report, _history.Median);
        if (UnclippedLevel(asked.Profile, heard) is double levelDbfs)
        {
            Restart(null);
            Try(Move.Predicted, usual.Shape with { PeakLevelDbfs = levelDbfs }, usual);
        }
        else if (State == RateState.Following)
        {
            Follow(usual, heard);
        }
        else if (heard.Seconds >= MinTrialSeconds || heard.FramesDamaged > 0)
        {
            JudgeTrial(usual, heard);
        }
    }

    private static bool IsSame(FrameLayout heard, FrameLayout? asked) =>
        asked?.Profile.ToneMap is not null && heard.HasSameSymbols(asked) && heard.Shape.Map.Equals(asked.Shape.Map);

    /// <summary>
    /// Where both directions have grown worse at once, the peer has not got the last request, and that is out of date too.
    /// </summary>
    private void OnEarlierRequest(Reception heard)
    {
        double bitsPerSecond = heard.Frames.Max(frame => frame.BitsPerSecond);
        if (heard is { LostShare: 1, Frames.Length: > 2 } && IsSame(heard.Layout, _lastObeyed)
            && bitsPerSecond < Requested!.FrameBitsPerSecond && bitsPerSecond > LostRatio * _lastObeyed!.FrameBitsPerSecond)
        {
            _history.Clear();
            Restart(new SnrModel(_lastObeyed.Profile, heard.Report, bitsPerSecond));
            Climb(_best!);
        }
    }

    private void StartFrom(SnrModel call, Reception heard)
    {
        double? levelDbfs = UnclippedLevel(call.Shape, heard);
        Restart(levelDbfs is null ? call : null);
        _margin.Reset();
        Profile shape = _moves.Predict(call, minGain: 0) ?? call.Shape;
        if (!Try(Move.Predicted, shape with { PeakLevelDbfs = levelDbfs ?? shape.PeakLevelDbfs }, call))
        {
            // The line is too poor to load, but the call did get through.
            _best = call;
            Request(call.Shape, RateState.Following);
        }
    }

    private static double Width(Profile shape) => shape.Band.HighHz - shape.Band.LowHz;

    private void Restart(SnrModel? best)
    {
        _best = best;
        _spent.Clear();
        _spent.Add(Move.Tracking);
        _moves.MaxFftSize = int.MaxValue;
        Turn.Reset();
    }

    /// <summary>What was asked for has not been heard at all.</summary>
    private void BackOff(SnrModel call)
    {
        _loader.HeaderReserveDb += 3;
        Turn.Reset();
        _best ??= call;
        if (State == RateState.Trying && RepeatTrial(_trial.Basis))
        {
            return;
        }

        if (State == RateState.Trying)
        {
            Reject();
        }
        else
        {
            _margin.OnNothingHeard();
        }

        Settle(_best);
    }

    /// <summary>A clatter on the header or the training can take a whole trial, so one that failed gets a second chance.</summary>
    /// <param name="basis">What to load it by: its own frames, if any were heard.</param>
    private bool RepeatTrial(SnrModel basis)
    {
        if (_trial.IsRepeat || !Try(_trial.Move, Requested!.Profile, basis, MarginLoop.MaxRiseDb))
        {
            return false;
        }

        _trial = _trial with { IsRepeat = true };
        return true;
    }

    private void JudgeTrial(SnrModel usual, Reception heard)
    {
        // Longer symbols that are this bad are too long for the line's movement.
        bool isTooLong = usual.Shape.FftSize > _best?.Shape.FftSize && usual.BitsPerSecond < LostRatio * _best.BitsPerSecond;
        if (heard.LostShare == 1 && !IsDuplex && !isTooLong && RepeatTrial(usual))
        {
            return;
        }

        double gain = _best is null ? double.PositiveInfinity : usual.BitsPerSecond / _best.BitsPerSecond;
        if (gain > (_trial.Move == Move.LowerLevel ? MinLevelGain : KeptRatio))
        {
            // A shape that gained gives a new prediction.
            if (gain > 1)
            {
                _spent.Remove(Move.Predicted);
            }
            else
            {
                _spent.Add(_trial.Move);
            }

            _best = usual;
            _margin.Steer(heard, _neededBitsPerSecond);
            Turn.Grow(heard);
        }
        else
        {
            Reject();
        }

        Climb(_best!);
    }

    private void Reject()
    {
        _spent.Add(_trial.Move);
        _history.Clear();
        if (Requested!.Profile.FftSize > _best!.Shape.FftSize)
        {
            _moves.MaxFftSize = Requested.Profile.FftSize / 2;
        }
    }

    /// <summary>Tries the first move that promises something, or else settles on the best shape.</summary>
    private void Climb(SnrModel best)
    {
        if (!TryNextMove(best))
        {
            Settle(best);
        }
    }

    private bool TryNextMove(SnrModel best)
    {
        foreach (Move move in Enum.GetValues<Move>().Where(each => !_spent.Contains(each)))
        {
            if (_moves.Make(move, best, IsDuplex) is { } shape && Try(move, shape, best))
            {
                _best = best;
                return true;
            }
        }

        return false;
    }

    private void Follow(SnrModel usual, Reception heard)
    {
        _margin.Steer(heard, _neededBitsPerSecond);
        Turn.Grow(heard);
        double latest = heard.Frames.Max(frame => frame.BitsPerSecond) / _history.Median;
        if (latest < WorseRatio && heard.Frames.Length > 2 && _history.Count > heard.Frames.Length)
        {
            // No frame came near the usual, so this is a new line and no burst of noise.
            _history.Clear();
            OnData(heard);
        }
        else if (usual.BitsPerSecond > BetterRatio * _best!.BitsPerSecond && Width(usual.Shape) < WorseRatio * Width(_call!.Shape))
        {
            // The part of the band that was left out may have grown better too, and only a call measures it.
            Request(_call.Shape, RateState.Waiting);
        }
        else if (usual.MeasuredBitsPerSecond / _best.MeasuredBitsPerSecond is var ratio
            && (ratio < WorseRatio || ratio > (IsDuplex ? DuplexBetterRatio : BetterRatio)))
        {
            Restart(usual);
            _spent.Remove(Move.Tracking);
            Climb(usual);
        }
        else if (usual.Report.MovementMetresPerSecond > 2 * _best.Report.MovementMetresPerSecond + MovedMetresPerSecond)
        {
            Restart(usual);
            Climb(usual);
        }
        else if (!IsDuplex)
        {
            Settle(usual);
        }
        else if (!(heard.FramesDamaged == 0 && TryNextMove(usual))
            && LoadForMostGoodput(usual) is { } loaded && IsWorthAHeader(new FrameLayout(loaded), heard))
        {
            Settle(usual);
        }
    }

    private bool IsWorthAHeader(FrameLayout next, Reception heard)
    {
        double gain = next.FrameBitsPerSecond / Requested!.FrameBitsPerSecond - 1;
        double headerSeconds = (double)next.OpeningSamples(next.Profile.RetrainingSymbols) / options.SampleRateHz;
        return gain > 0 ? gain > 0.003 + headerSeconds / PaybackSeconds : heard.LostShare >= 0.5;
    }

    /// <param name="move">What to give up if the trial fails.</param>
    /// <param name="shape">What to try.</param>
    /// <param name="basis">What to load it by.</param>
    /// <param name="extraDb">Margin beyond a trial's own.</param>
    private bool Try(Move move, Profile shape, SnrModel basis, double extraDb = 0)
    {
        if (Load(shape, basis, (shape.Tracking ? TrialMarginDb : StillTrialMarginDb) + extraDb) is not { } loaded)
        {
            return false;
        }

        if (shape.FftSize > basis.Shape.FftSize)
        {
            Turn.Reset();
        }

        _trial = new Trial(move, basis, IsRepeat: false);
        _neededBitsPerSecond = new FrameLayout(loaded).FrameBitsPerSecond * TrialHeadroom;
        _history.Clear();
        Request(loaded, RateState.Trying);
        return true;
    }

    private void Settle(SnrModel usual)
    {
        _neededBitsPerSecond = _history.Count > 0 ? _history.MostGoodput : 0;
        Profile next = LoadForMostGoodput(usual) ?? Requested!.Profile;
        if (!IsDuplex && _history.Count > 0 && next.Tracking)
        {
            // The receiver has just heard these symbols, so the next turn is like a repeated header.
            next = next with { TrainingSymbols = next.RetrainingSymbols };
        }

        Request(next, RateState.Following);
    }

    private Profile? LoadForMostGoodput(SnrModel usual) => Load(
        usual.Shape,
        _history.Count > 0 ? new SnrModel(usual.Shape, usual.Report, _history.MostGoodput) : usual,
        _history.Count > 0 ? LastTurnMarginDb() : TrialMarginDb);

    /// <summary>A loss in the last turn costs a further one. The less is left to send, the less it costs to prevent that.</summary>
    private double LastTurnMarginDb() =>
        BytesLeft <= 0 ? 0 : Math.Min(2 * TurnLength.OverheadSeconds(Requested!) * _history.Median / (8 * BytesLeft), MaxLastTurnMarginDb);

    private Profile? Load(Profile shape, SnrModel model, double extraDb) =>
        _loader.Load(_moves.WithPilots(shape, model.Report), model, _margin.Db + options.MarginDb + extraDb, IsDuplex);

    private void Request(Profile profile, RateState state)
    {
        Requested = new FrameLayout(profile with { HeaderIntervalSeconds = IsDuplex ? 60 : Turn.SecondsFor(new FrameLayout(profile)) });
        State = state;
    }

    /// <returns>The level at which the input would just not clip; null if it does not clip now.</returns>
    private double? UnclippedLevel(Profile sent, Reception heard)
    {
        if (heard.ClippedShare < ClippingShare || sent.PeakLevelDbfs <= MinLevelDbfs)
        {
            return null;
        }

        // After a room a signal's peaks stand 12 dB over its RMS, whatever its peak limit was.
        HasClipped = true;
        return Math.Max(Math.Round(sent.PeakLevelDbfs - Math.Max(Decibels.FromAmplitude(heard.Level) + 13, 3)), MinLevelDbfs);
    }

    private readonly record struct Trial(Move Move, SnrModel Basis, bool IsRepeat);
}
