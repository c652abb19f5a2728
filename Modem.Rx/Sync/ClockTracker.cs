namespace PlcModem.Rx.Sync;

/// <summary>
/// Symbol timing recovery: tracks where each symbol lies in the input, and the sampling rate offset, which is clock offset and Doppler
/// together. It runs a bank of Kalman filters, <see cref="TimingFilter"/>, with different process noises, and uses the one whose recent
/// innovations are likeliest: multiple-model adaptive estimation.
/// </summary>
/// <param name="sampleRateHz">The input's rate.</param>
/// <param name="windowSamples">The filters follow the middle of a window this long, which is what its pilots measure.</param>
/// <param name="firstJerkDensity">That of the filter with which each burst starts.</param>
internal sealed class ClockTracker(int sampleRateHz, int windowSamples, double firstJerkDensity)
{
    /// <summary>The most by which two sound cards' clocks are taken to differ.</summary>
    public const double MaxClockOffset = 1200e-6;

    /// <summary>The largest offset of the rate that is followed: 0.5 m/s is 1460 ppm, and the clocks differ too.</summary>
    public const double MaxOffset = 2000e-6;

    /// <summary>An innovation of this many standard deviations is a slip of the samples, or a filter that has fallen behind.</summary>
    private const double SlipDeviations = 6;

    /// <summary>
    /// The forgetting factor of the costs, about ten symbols: fewer would switch filters on chance, more would miss a jolt.
    /// </summary>
    private const double CostForgetting = 0.9;

    /// <summary>A hand is faster than this, and moving air slower. Movement is remembered for a few seconds.</summary>
    private const double MovingMetresPerSecond = 0.0025, MovementMemorySeconds = 2;

    /// <summary>Over this time a movement averages out, and what is left of the rate is the clock offset.</summary>
    private const double ClockMemorySeconds = 30;

    /// <summary>A filter with this process noise follows moving air, which is not counted as movement.</summary>
    private const double AirJerkDensity = 1e-6;

    /// <summary>On a wire, another filter must win by more than one slip costs, or a slip would pass for movement.</summary>
    private const double SwitchCost = 60;

    /// <summary>
    /// Each filter's process noise in m²/s⁵, from a wire (0) through a hand (0.3) to shaking. More follows faster movement, but passes
    /// more measurement noise.
    /// </summary>
    private static readonly double[] JerkDensities = [0, AirJerkDensity, 1e-4, 1e-2, 0.3, 10, 300];

    private readonly TimingFilter[] _filters = Array.ConvertAll(JerkDensities, density => new TimingFilter(sampleRateHz, density));
    private readonly double[] _costs = new double[JerkDensities.Length];
    private readonly double _halfWindowSamples = windowSamples / 2.0;
    private int _best = Array.IndexOf(JerkDensities, firstJerkDensity);
    private double _meanStep = 1;
    private double _meanSeconds;
    private double _meanSquareOffset;
    private int _lastOutlierSign;

    /// <summary>The input position at which the next symbol's window opens.</summary>
    public double Position => Best.Position - _halfWindowSamples * Step;

    public double PositionVariance => Best.PositionVariance;

    /// <summary>Input samples for each sample sent.</summary>
    public double Step => Math.Clamp(Best.Step, 1 - MaxOffset, 1 + MaxOffset);

    public double StepVariance => Best.StepVariance;

    /// <summary>The clock offset alone. On a moving line it is the long-term mean of the rate.</summary>
    public double OffsetPpm => ((IsMoving ? _meanStep : Step) - 1) * 1e6;

    /// <summary>The RMS speed of late.</summary>
    public double MovementMetresPerSecond => Math.Sqrt(_meanSquareOffset) * TimingFilter.SoundMetresPerSecond;

    /// <summary>Whether the filter in use is the one for a wire.</summary>
    public bool IsSteady => Best.JerkDensity == 0;

    public bool IsMoving => MovementMetresPerSecond > MovingMetresPerSecond;

    /// <summary>How fast the path through air grows longer.</summary>
    public double SpeedMetresPerSecond => (Step - 1 - OffsetPpm / 1e6) * TimingFilter.SoundMetresPerSecond;

    private TimingFilter Best => _filters[_best];

    public void SetStep(double step, double variance)
    {
        foreach (TimingFilter filter in _filters)
        {
            filter.SetStep(Math.Clamp(step, 1 - MaxOffset, 1 + MaxOffset), variance);
        }
    }

    public void SetPosition(double position, double variance)
    {
        SetStep(Step, StepVariance);
        foreach (TimingFilter filter in _filters)
        {
            filter.SetPosition(position + _halfWindowSamples * Step, variance);
        }

        Array.Clear(_costs);
        _best = Array.IndexOf(JerkDensities, firstJerkDensity);
    }

    /// <summary>Moves on by this many of the transmitter's samples, or back if it is negative.</summary>
    public void Advance(double samples)
    {
        foreach (TimingFilter filter in _filters)
        {
            filter.Predict(samples);
        }

        double seconds = Math.Abs(samples) / sampleRateHz;
        _meanSeconds = Math.Min(_meanSeconds + seconds, ClockMemorySeconds);
        _meanStep += (Step - _meanStep) * Math.Min(seconds / (_meanSeconds + 1e-12), 1);
        double share = Math.Min(seconds / Math.Min(_meanSeconds + 1e-12, MovementMemorySeconds), 1);
        double offset = Best.JerkDensity > AirJerkDensity ? Step - _meanStep : 0;
        _meanSquareOffset += (offset * offset - _meanSquareOffset) * share;
    }

    /// <summary>A symbol's pilots were not found. Once the rate is as good as unknown, its long-term mean is the best guess.</summary>
    public void Coast()
    {
        const double UnknownVariance = MaxOffset * MaxOffset / 4;
        if (StepVariance > UnknownVariance)
        {
            SetStep(_meanStep, UnknownVariance / 4);
            SetPosition(Position, PositionVariance);
        }
    }

    /// <summary>Takes in a measurement that the symbol at <see cref="Position"/> lay later than expected.</summary>
    /// <returns>How far the middle of the window has moved.</returns>
    public double Correct(double lateSamples, double variance)
    {
        const double SlipCost = SlipDeviations * SlipDeviations;
        double before = Best.Position, measured = before + lateSamples, leastCost = double.MaxValue;

        // One outlier may be a slip, or the wrong cycle of the correlation. Only a second on the same side shows a change of rate.
        int outlierSign = SquaredInnovation(Best) > SlipCost ? Math.Sign(lateSamples) : 0;
        foreach (TimingFilter filter in outlierSign != 0 && outlierSign != _lastOutlierSign ? _filters : [])
        {
            filter.AllowSlip(lateSamples);
        }

        _lastOutlierSign = outlierSign;
        for (int i = 0; i < _filters.Length; i++)
        {
            // Twice the negative log-likelihood, with a tail that one wild measurement cannot dominate.
            double squared = SquaredInnovation(_filters[i]);
            _costs[i] = CostForgetting * _costs[i] + Math.Min(squared, SlipCost)
                + Math.Log((1 + squared / SlipCost) * (_filters[i].PositionVariance + variance + 1e-30));
            double cost = _costs[i] + (firstJerkDensity == 0 && JerkDensities[i] > 0 ? SwitchCost : 0);
            if (cost < leastCost)
            {
                leastCost = cost;
                _best = i;
            }
        }

        if (SquaredInnovation(Best) > SlipCost)
        {
            Best.AllowSlip(measured - Best.Position);
        }

        Best.Correct(measured, variance, MaxOffset);
        foreach (TimingFilter filter in _filters)
        {
            if (filter != Best && SquaredInnovation(filter) > SlipCost)
            {
                filter.TakeStateOf(Best);
            }
            else if (filter != Best)
            {
                filter.Correct(measured, variance, MaxOffset);
            }
        }

        return Best.Position - before;

        // In units of its predicted variance.
        double SquaredInnovation(TimingFilter filter) =>
            (measured - filter.Position) * (measured - filter.Position) / (filter.PositionVariance + variance + 1e-30);
    }
}
