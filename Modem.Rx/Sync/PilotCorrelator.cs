using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Sync;

/// <summary>How well the pilots match at the best delay.</summary>
/// <param name="Delay">With its variance at the noise that the pilots show.</param>
/// <param name="Gain">Their level against the expected one.</param>
/// <param name="Nats">The generalised log-likelihood ratio of pilots against noise alone.</param>
internal readonly record struct PilotMatch(Delay Delay, double Gain, double Nats);

/// <summary>
/// Measures the timing error of one or more symbols. It is a matched filter: the received pilots times the conjugate of the expected
/// ones, over the noise power, go to a <see cref="DelayFinder"/>.
/// </summary>
internal sealed class PilotCorrelator(FrameLayout layout, int maxPilots)
{
    /// <summary>
    /// A pilot louder than this many times its expected power holds interference, and its excess counts as noise. A lower ratio would also
    /// discount pilots on a path that has grown stronger.
    /// </summary>
    private const float OutlierOverExpected = 3;

    /// <summary>Noise reaches this in under one search of a thousand, so weaker pilots leave the clock to coast.</summary>
    private const double SureNats = 10;

    /// <summary>Pilots at the predicted timing have at least this gain, even in a symbol that was backed off as far as it may be.</summary>
    private const double ExpectedGain = 0.45;

    private readonly DelayFinder _finder = new(layout.Profile.FftSize);
    private readonly Complex32[] _cross = new Complex32[maxPilots];
    private readonly int[] _bins = new int[maxPilots];
    private double _expectedEnergy;
    private double _heardEnergy;
    private int _count;

    public void Reset()
    {
        _expectedEnergy = 1e-30;
        _heardEnergy = 1e-30;
        _count = 0;
    }

    /// <summary>Adds one symbol's pilots to the cross-spectrum, with those negated that the end mark negates if it is marked.</summary>
    public void Add(ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<Complex32> bands, float polarity = 1, bool isMarked = false)
    {
        foreach (ref readonly ExpectedPilot pilot in pilots)
        {
            Complex32 heard = bands[pilot.Index];
            float excess = heard.Power / OutlierOverExpected - pilot.Value.Power;
            float precision = excess * pilot.Precision > 1 ? 1 / excess : pilot.Precision;
            _expectedEnergy += pilot.Value.Power * precision;
            _heardEnergy += heard.Power * precision;
            _bins[_count] = pilot.Bin;
            _cross[_count++] = heard.TimesConjugate(pilot.Value) * (isMarked && pilot.BearsEndMark ? -precision : precision * polarity);
        }
    }

    public PilotMatch Find(double maxSamples)
    {
        Delay delay = _finder.Find(_cross.AsSpan(0, _count), _bins.AsSpan(0, _count), maxSamples);
        double gain = Math.Max(delay.Correlation / _expectedEnergy, 0);

        // The floors keep the results finite on a noiseless line, and where the pilots are missing.
        double noiseEnergy = Math.Max(_heardEnergy - gain * gain * _expectedEnergy, 1e-6 * _heardEnergy);
        double variance = delay.Variance * Math.Max(noiseEnergy / _count, 1) / Math.Max(gain, 1e-3);
        double nats = _count * Math.Log(_heardEnergy / noiseEnergy);
        return new PilotMatch(delay with { Variance = Math.Max(variance, delay.ScatterVariance) }, gain, nats);
    }

    /// <summary>Measures one symbol's timing: near the prediction first, and further off only if its pilots are not there.</summary>
    /// <param name="pilots">As expected.</param>
    /// <param name="bands">As heard.</param>
    /// <param name="predictedVariance">Of the timing at which it was read, in samples².</param>
    /// <param name="mayBeMarked">Whether it may bear the end mark.</param>
    /// <returns>How much later it came; null if its pilots were not found.</returns>
    public Delay? Measure(ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<Complex32> bands, double predictedVariance, bool mayBeMarked)
    {
        var range = TimingSearch.Around(predictedVariance, layout.Tones.FirstBin, layout.Tones.LastBin, layout.Profile.FftSize);
        Reset();
        Add(pilots, bands);
        PilotMatch match = Find(range.NearSamples);
        bool isAtPeak = Math.Abs(match.Delay.Samples) < range.NearSamples;
        if (match.Gain > ExpectedGain && isAtPeak && (range.IsOnePeak || match.Nats > SureNats))
        {
            return match.Delay;
        }

        if (range.FarSamples > range.NearSamples && Find(range.FarSamples) is var far && far.Nats > match.Nats + (isAtPeak ? SureNats : 0))
        {
            match = far;
        }

        // With the end mark, no delay explains more than half of the energy.
        if (mayBeMarked && match.Nats < pilots.Length * Math.Log(2))
        {
            Reset();
            Add(pilots, bands, isMarked: true);
            PilotMatch marked = Find(range.FarSamples);
            match = marked.Nats > match.Nats ? marked : match;
        }

        return match.Nats > SureNats ? match.Delay : null;
    }
}
