using PlcModem.Dsp.Numerics;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Tests.TwoWay.Schedules;

/// <summary>What goes wrong in a schedule, on top of lost frames, lost turns, collisions and short outages.</summary>
internal enum Mishap
{
    None,
    LongOutage,
    Restart,
    Abort,
}

/// <summary>Two stations on a medium whose every fault follows from one seed. It carries packets, with no signal.</summary>
internal sealed class Schedule
{
    private const double StepSeconds = 0.05;
    private const double TimeoutSeconds = 60;
    private const double StallSeconds = 1500;

    /// <summary>From a burst's start until a receiver senses its carrier.</summary>
    private const double DetectionSeconds = 0.2;

    private readonly List<ScheduledFrame> _recent = [];
    private readonly List<(int Listeners, double From, double To)> _outages = [];
    private readonly bool _isShared;
    private readonly double _frameLoss, _burstLoss, _latencySeconds;
    private SplitMix64 _random;
    private double _mishapSeconds;
    private double _nowSeconds;

    public Schedule(ulong seed, bool isOffer, bool isShared)
    {
        _random = new SplitMix64(seed);
        _isShared = isShared;
        double spreadSeconds = _random.NextBelow(2) == 0 ? 0.1 : 6;
        Stations =
        [
            NewStation(1, Upto(spreadSeconds), isOffer ? LinkRole.Offer : LinkRole.Link),
            NewStation(2, Upto(spreadSeconds), isOffer ? LinkRole.Accept : LinkRole.Link),
        ];
        _frameLoss = Upto(0.2);
        _burstLoss = Upto(0.15);
        _latencySeconds = StepSeconds * _random.NextBelow(9);
        Mishap = _random.NextBelow(4) == 0 ? (Mishap)(1 + _random.NextBelow(3)) : Mishap.None;
        _mishapSeconds = Upto(20);
        for (int i = _random.NextBelow(3); i > 0; i--)
        {
            AddOutage(Upto(30), Upto(8));
        }

        if (Mishap == Mishap.LongOutage)
        {
            AddOutage(_mishapSeconds, TimeoutSeconds * (0.8 + Upto(5)));
        }
    }

    public ScheduledStation[] Stations { get; }

    public Mishap Mishap { get; }

    /// <summary>The station that a restart replaced.</summary>
    public ScheduledStation? Replaced { get; private set; }

    /// <summary>Frames that were lost under the other station's.</summary>
    public int Collisions { get; private set; }

    /// <returns>False if the stations stalled.</returns>
    public bool Run()
    {
        for (int step = 0; !Stations[0].IsClosed || !Stations[1].IsClosed; step++)
        {
            _nowSeconds = step * StepSeconds;
            for (int i = 0; i < Stations.Length; i++)
            {
                Step(i);
            }

            _recent.RemoveAll(frame => frame.EndSeconds < _nowSeconds - 1.5);
            if (_nowSeconds >= _mishapSeconds)
            {
                Strike();
            }

            if (_nowSeconds > StallSeconds)
            {
                return false;
            }
        }

        return true;
    }

    private void Step(int index)
    {
        ScheduledStation station = Stations[index];
        if (_nowSeconds < station.StartSeconds)
        {
            return;
        }

        foreach (ScheduledFrame frame in _recent)
        {
            bool isOwn = frame.From == station;
            if (frame.BurstStartSeconds >= station.StartSeconds && (isOwn ? _isShared : !frame.IsBurstLost && !IsOut(index)))
            {
                Carry(frame, station, isOwn);
            }
        }

        if (station.Step(_nowSeconds, _burstLoss) is { } next)
        {
            _recent.Add(next);
        }
    }

    private void Carry(ScheduledFrame frame, ScheduledStation to, bool isOwn)
    {
        double sentSeconds = _nowSeconds - _latencySeconds, ownSeconds = _nowSeconds - to.StartSeconds;
        if (!isOwn && sentSeconds > frame.BurstStartSeconds + DetectionSeconds && sentSeconds < frame.EndSeconds)
        {
            to.Station.Access.OnCarrier(ownSeconds + 2 * StepSeconds);
        }

        if (Math.Abs(sentSeconds - frame.EndSeconds) > StepSeconds / 2)
        {
            return;
        }

        // A station's own sound is far the louder, so a collision spoils only the other's.
        bool hasCollided = _isShared && !isOwn
            && _recent.Exists(own => own.From == to && own.StartSeconds < frame.EndSeconds && own.EndSeconds > frame.StartSeconds);
        Collisions += hasCollided ? 1 : 0;
        if (isOwn || (!hasCollided && Upto(1) >= _frameLoss))
        {
            to.Hear(frame, _latencySeconds);
        }
        else if (!hasCollided)
        {
            to.Station.OnUnreadableFrame(isPeers: to.Session.Handshake.IsConnected, ownSeconds + 0.3, ownSeconds);
        }
    }

    private bool IsOut(int listener) =>
        _outages.Exists(outage => (outage.Listeners & (1 << listener)) != 0 && _nowSeconds >= outage.From && _nowSeconds < outage.To);

    private void Strike()
    {
        _mishapSeconds = double.PositiveInfinity;
        int victim = _random.NextBelow(2);
        if (Mishap == Mishap.Restart)
        {
            Replaced = Stations[victim];
            Stations[victim] =
                NewStation(3, Math.Round((_nowSeconds + Upto(5)) / StepSeconds) * StepSeconds, Replaced.Session.Options.Role);
        }
        else if (Mishap == Mishap.Abort)
        {
            Stations[victim].Session.Fail(EndFailure.Cancelled);
        }
    }

    private ScheduledStation NewStation(int id, double startSeconds, LinkRole role) =>
        new(_random.Next(), id, startSeconds, new SessionOptions { Role = role, TimeoutSeconds = TimeoutSeconds, WaitSeconds = 120 });

    private void AddOutage(double fromSeconds, double seconds) =>
        _outages.Add((1 + _random.NextBelow(3), fromSeconds, fromSeconds + seconds));

    private double Upto(double limit) => limit * _random.NextDouble();
}
