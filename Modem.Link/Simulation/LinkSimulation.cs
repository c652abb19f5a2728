using System.Diagnostics;
using PlcModem.Core.Lines;
using PlcModem.Hil.Loopback.Paths;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Simulation;

namespace PlcModem.Link.Simulation;

/// <summary>Both ends of a link on one thread, joined only by the samples of a simulated medium.</summary>
internal sealed class LinkSimulation : IDisposable
{
    /// <summary>A paced run that falls this far behind would have emptied a sound card's queue, or overfilled its recording.</summary>
    private const double UnderrunSeconds = 0.25, OverrunSeconds = 2;

    private readonly SimulationOptions _options;
    private readonly StreamEnd _far;
    private readonly MediumSimulator _medium;
    private readonly LinkMeters _meters = new();
    private readonly SimulatedDirection _out, _back;
    private readonly Stopwatch _wall = new();
    private double _sleptSeconds, _slippedSeconds;
    private long _underruns, _overruns;

    public LinkSimulation(SimulationOptions options)
    {
        _options = options;
        LinkOptions link = options.Link with { Seed = 2 * options.Medium.Seed };
        Near = new StreamEnd(link);
        _far = new StreamEnd(link with { Bands = link.Bands.Reversed(), Seed = link.Seed + 1, Name = "far", Observer = null });
        _medium = new MediumSimulator(options.Medium, Near, _far);
        _out = new SimulatedDirection(Near.Link, _far.Link, _meters, seed: 1);
        _back = new SimulatedDirection(_far.Link, Near.Link, _meters, seed: 2);
    }

    public double NowSeconds => _medium.Elapsed.TotalSeconds;

    public SimulatedLine[] Lines => _medium.Lines;

    public StreamEnd Near { get; }

    public LinkReport Run(CancellationToken interrupted)
    {
        using RunClock? clock = _options.IsFast ? null : new RunClock();
        _wall.Start();
        do
        {
            _medium.Step();
            bool isFirstHalf = NowSeconds <= _options.Seconds / 2;
            _out.Step(isFirstHalf);
            _back.Step(isFirstHalf);
            _options.Link.Observer?.OnFrameCounts(
                _out.FramesSent + _back.FramesSent,
                _out.Score.FramesLost + _back.Score.FramesLost,
                _out.Score.FramesDamaged + _back.Score.FramesDamaged);
            Pace(clock);
        }
        while (NowSeconds < _options.Seconds - SimulatedMedium.StepSeconds / 2 && !interrupted.IsCancellationRequested
            && Near.State < EndState.Done && _far.State < EndState.Done);

        return new LinkReport
        {
            Line = _options.Medium.Line.Name,
            Paced = !_options.IsFast,
            TakesTurns = !Near.Link.Station.IsDuplex,
            Seconds = NowSeconds,
            LatencyMs = _meters.Latency.Percentiles,
            RoundTripMs = _meters.RoundTrip.Percentiles,
            RealtimeFactor = NowSeconds / (_wall.Elapsed.TotalSeconds - _sleptSeconds),
            PaprDb = _meters.Papr.P99Db,
            Overruns = _overruns,
            Underruns = _underruns,
            FitSeconds = 0,
            FitSecondsCharged = _options.IsFast ? 0 : null,
            Failure = Failure(Near, _far) ?? Failure(_far, Near),
            Directions = [_out.Report(NowSeconds, _options.Seconds), _back.Report(NowSeconds, _options.Seconds)],
        };
    }

    public void Dispose()
    {
        Near.Dispose();
        _far.Dispose();
    }

    private string? Failure(StreamEnd end, StreamEnd peer) => end switch
    {
        { Failure: EndFailure.PeerAborted } when peer.Failure != EndFailure.None => null,
        { Failure: not EndFailure.None } => LinkFailureText.Of(end.Status),
        { State: EndState.Waiting } =>
            $"The ends did not find each other in {NowSeconds:0.##} s; run for longer, or give a --band that the line passes.",
        _ => null,
    };

    private void Pace(RunClock? clock)
    {
        if (clock is null)
        {
            return;
        }

        double before = _wall.Elapsed.TotalSeconds, aheadSeconds = NowSeconds + _slippedSeconds - before;
        if (aheadSeconds > 0)
        {
            clock.SleepUntil(clock.Now + aheadSeconds, CancellationToken.None);
            _sleptSeconds += _wall.Elapsed.TotalSeconds - before;
        }
        else if (-aheadSeconds > UnderrunSeconds)
        {
            _underruns++;
            _overruns += -aheadSeconds > OverrunSeconds ? 1 : 0;
            _slippedSeconds -= aheadSeconds;
        }
    }
}
