namespace PlcModem.Rx.Sync;

/// <summary>
/// A three-state Kalman filter on a symbol's position in the input, its rate and its acceleration. The acceleration decays as in Singer,
/// "Estimating Optimal Tracking Filter Performance for Manned Maneuvering Targets". Time is counted in the transmitter's samples, and
/// position in the receiver's.
/// </summary>
/// <param name="sampleRateHz">Turns the process noises into samples.</param>
/// <param name="jerkDensity">The spectral density of the white jerk of the path through air, in m²/s⁵; 0 for a line that is still.</param>
internal sealed class TimingFilter(int sampleRateHz, double jerkDensity)
{
    public const double SoundMetresPerSecond = 343;

    /// <summary>How far a crystal's rate is taken to wander in a second. More would let noise into dense constellations.</summary>
    private const double RateWander = 0.2e-6;

    /// <summary>A random walk of the position itself, over one second. It keeps the filter's gain from falling to zero.</summary>
    private const double JitterSamplesPerSecond = 1e-3;

    /// <summary>The correlation time of an acceleration. With a longer one, a filter that coasts would run away.</summary>
    private const double ManoeuvreSeconds = 1.5;

    private readonly double _jerk = jerkDensity / (SoundMetresPerSecond * SoundMetresPerSecond * Math.Pow(sampleRateHz, 3));

    /// <summary>The covariances of position (p), step (s) and acceleration (a).</summary>
    private double _pp, _ps, _pa, _ss, _sa, _aa;
    private double _acceleration;

    public double JerkDensity => jerkDensity;

    public double Position { get; private set; }

    /// <summary>Input samples for each sample sent.</summary>
    public double Step { get; private set; } = 1;

    public double PositionVariance => _pp;

    public double StepVariance => _ss;

    public void SetStep(double step, double variance) => (Step, _ss) = (step, variance);

    public void SetPosition(double position, double variance)
    {
        Position = position;
        _pp = variance;
        _acceleration = _ps = _pa = _sa = 0;
        _aa = _jerk * sampleRateHz * ManoeuvreSeconds / 2;
    }

    public void TakeStateOf(TimingFilter other)
    {
        (Position, Step, _acceleration) = (other.Position, other.Step, other._acceleration);
        (_pp, _ps, _pa, _ss, _sa, _aa) = (other._pp, other._ps, other._pa, other._ss, other._sa, other._aa);
    }

    /// <summary>Moves on by this many of the transmitter's samples, or back if it is negative.</summary>
    public void Predict(double samples)
    {
        double t = samples, half = t * t / 2, seconds = Math.Abs(t) / sampleRateHz;
        double decay = Math.Exp(-seconds / ManoeuvreSeconds), jerk = _jerk * Math.Abs(t);
        Position += t * Step + half * _acceleration;
        Step += t * _acceleration;
        _acceleration *= decay;

        // The covariance times the transition matrix from the left, then from the right, plus the process noise.
        double pp = _pp + t * _ps + half * _pa, ps = _ps + t * _ss + half * _sa, pa = _pa + t * _sa + half * _aa;
        double ss = _ss + t * _sa, sa = _sa + t * _aa;
        _pp = pp + t * ps + half * pa + jerk * half * half / 5 + JitterSamplesPerSecond * JitterSamplesPerSecond * seconds;
        _ps = ps + t * pa + jerk * half * t / 4;
        _pa = decay * pa + jerk * half / 3;
        _ss = ss + t * sa + jerk * t * t / 3 + RateWander * RateWander * seconds;
        _sa = decay * sa + jerk * t / 2;
        _aa = decay * decay * _aa + jerk;
    }

    /// <summary>Allows for a jump of the position that says nothing of the rate.</summary>
    public void AllowSlip(double samples) => _pp += samples * samples;

    /// <summary>The measurement update. The rate stays within <paramref name="maxOffset"/> of 1.</summary>
    public void Correct(double measuredPosition, double variance, double maxOffset)
    {
        double total = _pp + variance, error = (measuredPosition - Position) / total;
        Position += _pp * error;
        Step = Math.Clamp(Step + _ps * error, 1 - maxOffset, 1 + maxOffset);
        _acceleration += _pa * error;
        _ss = Math.Max(_ss - _ps * _ps / total, 0);
        _sa -= _ps * _pa / total;
        _aa = Math.Max(_aa - _pa * _pa / total, 0);
        _pp *= variance / total;
        _ps *= variance / total;
        _pa *= variance / total;
    }
}
