using System.Diagnostics;
using PlcModem.Core.Lines;
using PlcModem.TwoWay.Simulation;

namespace PlcModem;

/// <summary>
/// Runs ends on a simulated medium that they all share, as fast as it can. Each hears the others, and itself 20 dB louder.
/// </summary>
public sealed class MediumSimulator
{
    private readonly SimulatedMedium _medium;
    private readonly ModemEnd[] _ends;
    private readonly float[] _played;

    /// <param name="line">What lies between any two ends.</param>
    /// <param name="ends">They have one sample rate.</param>
    public MediumSimulator(LineSimulator line, params IEnumerable<ModemEnd> ends)
        : this(MediumSettings.Shared(line?.Settings!), [.. ends])
    {
    }

    internal MediumSimulator(MediumSettings settings, params ModemEnd[] ends)
    {
        ArgumentNullException.ThrowIfNull(settings.Line, "line");
        ArgumentOutOfRangeException.ThrowIfZero(ends.Length);
        _ends = ends;
        _medium = new SimulatedMedium(settings, ends.Length, ends[0].SampleRateHz);
        _played = new float[_medium.StepSamples];
        SoundingSeconds = new double[ends.Length];
        BusySeconds = new double[ends.Length];
    }

    /// <summary>The simulated time so far.</summary>
    public TimeSpan Elapsed => TimeSpan.FromSeconds(_medium.NowSeconds);

    /// <summary>For how long each end has sounded.</summary>
    internal double[] SoundingSeconds { get; }

    /// <summary>For how long each end has computed, by the wall clock.</summary>
    internal double[] BusySeconds { get; }

    /// <summary>An end whose loudspeaker is off.</summary>
    internal ModemEnd? Muted { get; set; }

    internal SimulatedLine[] Lines => _medium.Lines;

    /// <summary>Runs for this much simulated time, or until every end is done or has failed.</summary>
    /// <returns>Whether they all have.</returns>
    public bool Run(TimeSpan duration)
    {
        double endSeconds = _medium.NowSeconds + duration.TotalSeconds - SimulatedMedium.StepSeconds / 2;
        while (!AreAllOver() && _medium.NowSeconds < endSeconds)
        {
            Step();
        }

        return AreAllOver();
    }

    internal void Step()
    {
        for (int station = 0; station < _ends.Length; station++)
        {
            long start = Stopwatch.GetTimestamp();
            SoundingSeconds[station] += (double)_ends[station].Play(_played) / _ends[station].SampleRateHz;
            BusySeconds[station] += Stopwatch.GetElapsedTime(start).TotalSeconds;
            if (_ends[station] == Muted)
            {
                Array.Clear(_played);
            }

            _medium.Play(station, _played);
        }

        for (int station = 0; station < _ends.Length; station++)
        {
            ReadOnlySpan<float> heard = _medium.Hear(station);
            long start = Stopwatch.GetTimestamp();
            _ends[station].Hear(heard);
            BusySeconds[station] += Stopwatch.GetElapsedTime(start).TotalSeconds;
        }

        _medium.EndStep();
    }

    private bool AreAllOver() => Array.TrueForAll(_ends, end => end.State >= EndState.Done);
}
