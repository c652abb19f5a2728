using System.Numerics.Tensors;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Frames;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Training;

/// <summary>
/// Finds a burst's timing, clock, level, response and noise from its training symbols, and chooses the branches to combine.
/// It keeps what is known if the training still fits that. The timing and the clock come from the best branch.
/// </summary>
internal sealed class Trainer(FrameLayout layout, EstimatorSettings settings, LongTermEstimate line, ClockTracker clock)
{
    private const int MaxClockRounds = 4;
    private const int MaxImpulseRounds = 5;
    private const double TypicalClockOffset = 300e-6;

    /// <summary>80 dB below the signal, which <see cref="SymbolWindow.Gain"/> brings to about 1 in each bin.</summary>
    private const float NoiseFloor = 1e-8f;

    /// <summary>Past this, the line is not the one that the estimates describe.</summary>
    private const double MaxMisfit = 2;
    private const double MaxConfirmedMisfit = 5;

    /// <summary>Training this much quieter than the first shows that the first was hit, and is worth more alone than averaged in.</summary>
    private const float FarQuieter = 3;
    private const float FarNoisier = 100;
    private const double MinSlipSamples = 0.7;
    private const double LeastGainChange = 0.05;
    private const double MaxClockDeviations = 10;

    /// <summary>A branch 10 dB below the best would add under 0.4 dB, which its estimates' errors would take away again.</summary>
    private const double UselessBranchNats = 2.3;

    /// <summary>Noise alone has a <see cref="TrainingSymbols.Quality"/> of 0.6.</summary>
    private const double LeastQuality = 0.72;
    private const double DuplicateCoherence = 0.8;

    private readonly TrainingSymbols[] _all = [.. line.AllBranches.ToArray().Select(branch => new TrainingSymbols(branch, layout))];
    private readonly Profile _profile = layout.Profile;

    /// <summary>The noise in the training that the estimates began from; 0 once a burst has ended with an intact frame.</summary>
    private float _unprovenNoise;

    /// <summary>From the header's end to the first window, as last found.</summary>
    private double _windowOffset;

    /// <summary>The range of delays that the prefix absorbs, once both tapers have had their share.</summary>
    public int GuardSamples => _profile.PrefixSamples - 2 * _profile.TaperSamples;

    /// <summary>This leaves a quarter of the guard for paths that come before the strongest.</summary>
    private int FirstGuess => _profile.PrefixSamples - _profile.TaperSamples - GuardSamples / 4;

    /// <summary>How far the window may end up from the first guess.</summary>
    private int MaxShift => _profile.PrefixSamples + _profile.FftSize / 8;

    private TrainingSymbols Primary => _all[_all[0].Branch == line.Primary ? 0 : 1];

    /// <summary>The same as <see cref="Primary"/> where there is one channel.</summary>
    private TrainingSymbols Secondary => _all[_all[0].Branch == line.Primary ? ^1 : 0];

    /// <summary>Whether the estimates outlast a pause.</summary>
    private bool HoldsStill => line.IntactFrames >= settings.FramesToProveStill && !clock.IsMoving;

    private bool IsConfirmed => line.State == EstimateState.Confirmed || (line.IsUpToDate && HoldsStill);

    /// <summary>The input must reach this sample before <see cref="Train"/> can run.</summary>
    public long DueSample(double headerEnd, BurstHeader burst)
    {
        double step = 1 + ClockTracker.MaxOffset;
        return line.Primary.Window.DueSample(
            headerEnd + FirstGuess + MaxShift + (_profile.Channels * burst.TrainingSymbols - 1) * layout.SymbolSamples * step, step);
    }

    /// <summary>Leaves the clock at the first data symbol.</summary>
    /// <param name="headerEnd">The input sample just after the header.</param>
    /// <param name="headerStep">The rate at which the header arrived.</param>
    /// <param name="burst">What it said.</param>
    /// <param name="continues">Whether it follows frames from the same transmitter, under this tone map or another.</param>
    /// <param name="mitigatesImpulses">Whether to look for impulses in the training.</param>
    /// <returns>Whether the estimates began afresh.</returns>
    public bool Train(double headerEnd, double headerStep, BurstHeader burst, bool continues, bool mitigatesImpulses)
    {
        // A moving line has gone on moving during the header. What was known of it is kept only where one symbol is all there is.
        double guess = headerEnd + FirstGuess;
        bool mayResume = line.State != EstimateState.Untrained && (HoldsStill || (continues && burst.TrainingSymbols == 1));
        bool resumes = mayResume && TryResume(guess, burst, mitigatesImpulses);
        if (!resumes)
        {
            Acquire(guess, headerStep, burst, mitigatesImpulses);
        }

        if (!resumes || !IsConfirmed)
        {
            Primary.MeasureNoise(Primary.Branch.Noise);
            Secondary.MeasureNoise(Secondary.Branch.Noise);
            line.OnTrained();
        }

        foreach (Branch branch in line.Branches)
        {
            branch.RefreshPaths(branch.Noise.Power);
        }

        line.OnBurst();
        line.Isi.Start(line.Branches, Primary.LastSent);
        clock.Advance((Primary.Count + 1) / 2.0 * layout.SymbolSamples);
        return !resumes;
    }

    private void Acquire(double guess, double step, BurstHeader burst, bool mitigatesImpulses)
    {
        clock.SetStep(step, 0);
        foreach (TrainingSymbols symbols in _all)
        {
            symbols.Begin(burst);
            symbols.Branch.Window.Gain = 1;
            symbols.Branch.Noise.Floor = NoiseFloor;
            symbols.Read(guess, step);
            symbols.Branch.Window.Gain = 1 / Math.Max(symbols.Level, 1e-12f);
            symbols.Read(guess, step);
        }

        line.MakePrimary(_all.Length > 1 && _all[1].Quality() > _all[0].Quality() ? _all[1].Branch : _all[0].Branch);
        double position = FindWindow(guess, step);
        for (int round = 0; mitigatesImpulses && round < MaxImpulseRounds && RemoveImpulses(Primary, position); round++)
        {
            FindClock(position, step);
            Primary.Estimate();
        }

        if (Secondary != Primary)
        {
            Secondary.Read(position, clock.Step);
            Secondary.Estimate();
            line.UseBranches(_profile.Channels > 1 || IsSecondaryUseful() ? 2 : 1);
            for (int round = 0; mitigatesImpulses && round < MaxImpulseRounds && RemoveImpulses(Secondary, position); round++)
            {
                Secondary.Estimate();
            }
        }

        _unprovenNoise = TensorPrimitives.Sum(Primary.Noise.Power);
        _windowOffset = position - guess;
        SetClock(position, 0);
    }

    /// <summary>The window's place, where the least echo spills out of the prefix.</summary>
    private double FindWindow(double guess, double expectedStep)
    {
        double position = guess;
        for (int round = 0; round < 2; round++)
        {
            FindClock(position, expectedStep);
            Primary.Estimate();
            int shift = line.Primary.MainPath.MeasureDelays(Primary.Noise.Power).BestShift(GuardSamples, MaxShift);
            if (shift == 0)
            {
                break;
            }

            position = Math.Clamp(position + shift, guess - MaxShift, guess + MaxShift);
            Primary.Read(position, clock.Step);
            Primary.Estimate();
        }

        return position;
    }

    /// <returns>Whether any were found.</returns>
    private bool RemoveImpulses(TrainingSymbols symbols, double position)
    {
        symbols.Branch.RefreshPaths(symbols.Noise.Power);
        bool found = symbols.FindImpulses();
        if (found)
        {
            symbols.Read(position, clock.Step);
        }

        return found;
    }

    private bool IsSecondaryUseful() => Secondary.Quality() > Math.Max(Primary.Quality() - UselessBranchNats, LeastQuality)
        && Primary.NoiseCoherence(Secondary) < DuplicateCoherence;

    private bool TryResume(double guess, BurstHeader burst, bool mitigatesImpulses)
    {
        TrainingSymbols symbols = Primary;
        symbols.Begin(burst);
        double position = guess + _windowOffset, step = clock.Step;
        symbols.Read(position, step);

        // Training repeats after half a symbol, so the search must stay well within that.
        (Delay delay, double gain) = symbols.Align(Math.Min(MaxShift, _profile.FftSize / 4));
        if (IsConfirmed && burst.FollowsFrames && !clock.IsMoving && HasSlipped(symbols, gain))
        {
            // The estimates are better than such training, and the pilot search will find the timing.
            SetClock(position, 1);
            return true;
        }

        for (int round = 0; round <= MaxImpulseRounds; round++)
        {
            position += delay.Samples;
            if (!(gain is > 1e-3 and < 1e3) || Math.Abs(position - guess) > MaxShift)
            {
                return false;
            }

            // A rough estimate gives a gain that is a little off, which would set this training against the ones before.
            foreach (Branch each in line.Branches)
            {
                each.Window.Gain /= line.Primary.MainPath.IsSettled || Math.Abs(gain - 1) > LeastGainChange ? (float)gain : 1;
            }

            symbols.Read(position, step);
            if (round == MaxImpulseRounds || !mitigatesImpulses || !symbols.FindImpulses())
            {
                break;
            }

            symbols.Read(position, step);
            (delay, gain) = symbols.Align(0.2);
        }

        if (IsConfirmed)
        {
            _unprovenNoise = 0;
        }

        if (!StillFits(symbols) || TensorPrimitives.Sum(symbols.Noise.Power) * FarQuieter < _unprovenNoise
            || !SecondaryStillFits(position, burst))
        {
            return false;
        }

        // Training that was hit must not spoil what is known.
        foreach (TrainingSymbols each in _all)
        {
            if (each == symbols || line.Branches.Length > 1)
            {
                each.Observe(Math.Min(TensorPrimitives.Sum(each.Branch.Noise.Power) / TensorPrimitives.Sum(each.Noise.Power), 1));
            }
        }

        int shift = Recentre();
        _windowOffset = Math.Clamp(position + shift - guess, -MaxShift, MaxShift);
        SetClock(position + shift * step, delay.Variance);
        return true;
    }

    /// <summary>
    /// Samples that are lost or gained within a symbol fill its empty bins. Between two symbols they shift one, which lowers the gain.
    /// </summary>
    private bool HasSlipped(TrainingSymbols symbols, double gain) =>
        TensorPrimitives.Sum(symbols.Noise.Power) > FarNoisier * TensorPrimitives.Sum(symbols.Branch.Noise.Power)
        || (gain < 1 - LeastGainChange && Math.Abs(symbols.SlipSamples(_profile.FftSize / 4.0 - 1)) > MinSlipSamples);

    /// <summary>The window follows the channel estimate, and over hours the two could creep off together.</summary>
    private int Recentre()
    {
        int shift = line.Primary.MainPath.MeasureDelays(line.Primary.Noise.Power).BestShift(GuardSamples, GuardSamples / 8 + 1);
        for (int branch = 0; branch < line.Branches.Length && shift != 0; branch++)
        {
            foreach (ChannelEstimate path in line.Branches[branch].Paths)
            {
                path.Shift(shift);
            }
        }

        return shift;
    }

    private bool SecondaryStillFits(double position, BurstHeader burst)
    {
        if (Secondary == Primary)
        {
            return true;
        }

        Secondary.Begin(burst);
        Secondary.Read(position, clock.Step);
        return line.Branches.Length == 1 || StillFits(Secondary);
    }

    private bool StillFits(TrainingSymbols symbols)
    {
        // The header's echo falls on the training and can mislead both tests, and a fresh start from one symbol is a poor one.
        // So a line that has just carried a frame is given the benefit of the doubt.
        if (line.IsUpToDate && symbols.Count == _profile.Channels)
        {
            return symbols.Misfit(isConfirmed: true) < MaxConfirmedMisfit;
        }

        (double stepError, double variance) = symbols.MeasureClock();
        double deviations = Math.Abs(stepError) / Math.Sqrt(variance + clock.StepVariance);
        return symbols.Misfit(IsConfirmed) < MaxMisfit && deviations < MaxClockDeviations;
    }

    private void FindClock(double position, double expectedStep)
    {
        // The header's rate is good to a few hundred ppm. In a narrow band a wider search would take a neighbouring peak.
        TonePlan tones = layout.Tones;
        bool keepsNear = tones.LastBin < 2 * tones.FirstBin;
        for (int round = 0; round < MaxClockRounds; round++)
        {
            (double stepError, double variance) = Primary.MeasureClock(keepsNear ? 0.9 / tones.LastBin : ClockTracker.MaxClockOffset);
            double before = clock.Step;
            double belief = 1 / (1 + variance / (TypicalClockOffset * TypicalClockOffset));
            clock.SetStep(expectedStep + (before - expectedStep + stepError) * belief, variance * belief);
            Primary.Read(position, clock.Step);
            if (Math.Abs(clock.Step - before) < Math.Sqrt(variance))
            {
                break;
            }
        }
    }

    /// <summary>The estimates hold for the middle of the training, so the clock's uncertainty grows from there.</summary>
    private void SetClock(double position, double variance) =>
        clock.SetPosition(position + (Primary.Count - 1) / 2.0 * layout.SymbolSamples * clock.Step, variance);
}
