using System.Diagnostics;
using Microsoft.Extensions.Logging;
using PlcModem.Adapt.Control;
using PlcModem.Adapt.Scoring;
using PlcModem.Dsp.Streams;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Hil.Loopback.Paths;
using PlcModem.Pipelines;
using PlcModem.Rx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>A loopback's receive stage. The receiver gets only samples; what it finds goes to the scoreboard and the controller.</summary>
internal sealed partial class ReceivingEnd : IReceiverListener
{
    private const double StageNewsSeconds = 0.2;

    /// <summary>A steady load that fits with this much to spare gains nothing from a fuller map, and would wait for its header.</summary>
    private const double OfferedRateHeadroom = 1.05;

    /// <summary>
    /// A header is asked for when no frame has come through for this long, beyond three frames and the header's own time.
    /// </summary>
    private const double HeaderRequestSeconds = 0.8;

    private readonly ILoopPath _path;
    private readonly LoopbackControls _controls;
    private readonly Scoreboard _score;
    private readonly LoadingController _loading;
    private readonly Func<LineReport?> _report;
    private readonly Profile _profile;
    private readonly ISampleSink? _recording;
    private readonly ILogger _log;
    private readonly DelayMeter _delay;
    private IModemObserver? _observer;
    private LineReport? _lastReport;
    private Profile? _refusedPts;
    private float[] _firstChannel = [];
    private long _position, _awaitsFrameFrom;
    private double _arrivedAt;
    private long _stageNewsAt;

    public ReceivingEnd(LoopbackOptions options, ILoopPath path, LoopbackControls controls, Scoreboard score, DelayMeter delay)
    {
        (_path, _controls, _score, _profile, _recording) = (path, controls, score, options.Profile, options.Recording);
        _delay = delay;
        var choices = new ReceiverOptions { ImpulseThresholdOverRms = options.ImpulseThresholdOverRms };
        Receiver = new Receiver(options.Profile.SampleRateHz, this, choices, path.HeardChannels);
        _report = Receiver.Report;
        _log = options.Log;
        _loading = new LoadingController(_profile, () => _lastReport = Receiver.ReportInto(_lastReport))
        {
            EnoughBitsPerSecond = OfferedRateHeadroom * options.OfferedBitsPerSecond ?? double.PositiveInfinity,
            IsSounding = options.StartsBySounding,
        };
        Latency = new LatencyMeter(_profile.SampleRateHz);
    }

    public LatencyMeter Latency { get; }

    public InputLevelMeter Level { get; } = new();

    public Receiver Receiver { get; }

    public void Run(Pipeline pipeline, Pipe<float> heard, Feedback feedback, IModemObserver? observer)
    {
        _observer = observer;
        while (heard.Receive(out Block<float>? block))
        {
            using (block)
            {
                (_position, _arrivedAt) = (block.Tag, _path.TimeAt(block.SentAt, block.Tag));
                FollowControls();
                Receiver.Process(block.Span);
                _recording?.Write(block.Span);
                _delay.OnHeard(block.Span, _path.HeardChannels);
                Level.Add(block.Span);
                observer?.OnHeard(FirstChannel(block.Span), _profile.SampleRateHz, _report);
            }

            _score.GiveUpOnFramesBefore(_position - Scoreboard.PatienceSamples);
            feedback.Post(_position, NextProfile());
            TellStages(pipeline);
        }

        Receiver.Flush();
        _score.GiveUpOnFramesBefore(long.MaxValue);
        TellLosses();
    }

    public void OnBurst(Profile profile, long startSample)
    {
        _loading.OnBurst(profile);
        _observer?.OnBurst(profile, startSample);
    }

    public void OnFrame(in ReceivedFrame frame)
    {
        double? latencyMs = _score.Judge(frame) is { Bytes: > 0 } sent
            ? Latency.Add(sent, _arrivedAt, _path.TimeAt(Stopwatch.GetTimestamp(), _position))
            : null;
        _loading.OnFrame(frame.IsIntact);
        _awaitsFrameFrom = frame.IsIntact ? _position : _awaitsFrameFrom;
        _observer?.OnFrame(frame);
        if (latencyMs is { } milliseconds)
        {
            _observer?.OnDelivered(frame.Packet);
            _observer?.OnLatency(milliseconds);
        }
    }

    [LoggerMessage(
        LogLevel.Information,
        "At {Seconds:0.00} s, asked for {BitsPerSecond:0} bit/s with {ExtraDb:0.0} dB of extra margin and PTS {Pts:l}")]
    private static partial void LogUpdate(ILogger log, double seconds, double bitsPerSecond, double extraDb, string pts);

    private Profile? NextProfile()
    {
        Profile? next = SwitchPts() ?? (_controls.Adapt || _loading.IsSounding ? _loading.Update() : null);
        if (next is not null)
        {
            _awaitsFrameFrom = _position;
            double seconds = (double)_position / next.SampleRateHz, bitsPerSecond = _loading.Layout.PacketBitsPerSecond;
            LogUpdate(_log, seconds, bitsPerSecond, _loading.ExtraMarginDb, next.Pts.IsOn ? "on" : "off");
        }

        return next ?? RequestHeader();
    }

    /// <summary>An update has one header. Where that may have been missed, the same profile is asked for again, which repeats it.</summary>
    private Profile? RequestHeader()
    {
        FrameLayout layout = _loading.Layout;
        double patience = HeaderRequestSeconds * _profile.SampleRateHz + 3 * layout.FrameSamples;
        if (_position - _awaitsFrameFrom <= patience
            || _position - _awaitsFrameFrom <= patience + layout.OpeningSamples(_profile.TrainingSymbols))
        {
            return null;
        }

        _awaitsFrameFrom = _position;
        return !ReferenceEquals(layout.Profile, _profile) || _controls.Adapt ? layout.Profile : null;
    }

    /// <summary>The profile with PTS as the controls want it; null if it has that already, or cannot.</summary>
    private Profile? SwitchPts()
    {
        Profile current = _loading.Layout.Profile;
        if (_controls.Pts == current.Pts.IsOn || ReferenceEquals(current, _refusedPts))
        {
            return null;
        }

        Profile next = current with { Pts = current.Pts.IsOn ? PtsSettings.Off : _profile.Pts.IsOn ? _profile.Pts : new(4, 5) };
        _controls.PtsRefusal = ProfileRules.Refusal(next);
        if (_controls.PtsRefusal is not null)
        {
            // The profile's own PTS stays wanted, and comes back with a map that bears it.
            (_controls.Pts, _refusedPts) = _profile.Pts.IsOn ? (true, current) : (false, null);
            return null;
        }

        _loading.Change(next);
        return next;
    }

    private ReadOnlySpan<float> FirstChannel(ReadOnlySpan<float> samples)
    {
        int channels = _path.HeardChannels, count = samples.Length / channels;
        _firstChannel = _firstChannel.Length < count ? new float[2 * count] : _firstChannel;
        for (int i = 0; i < count; i++)
        {
            _firstChannel[i] = samples[i * channels];
        }

        return _firstChannel.AsSpan(0, count);
    }

    private void FollowControls()
    {
        (PtsDetector detector, ImpulseMitigation impulses) = (_controls.Detector, _controls.Impulses);
        if (detector != Receiver.Options.Detector || impulses != Receiver.Options.MitigationFor(_profile))
        {
            Receiver.Options = Receiver.Options with { Detector = detector, Impulses = impulses };
        }
    }

    private void TellLosses()
    {
        _observer?.OnBreaks(_path.Overruns, _path.Underruns, _path.Gaps);
        _observer?.OnFrameCounts(_score.FramesSent, _score.FramesLost, _score.FramesDamaged);
    }

    private void TellStages(Pipeline pipeline)
    {
        if (_observer is not null && Stopwatch.GetElapsedTime(_stageNewsAt).TotalSeconds >= StageNewsSeconds)
        {
            _stageNewsAt = Stopwatch.GetTimestamp();
            TellLosses();
            foreach (StageStatistics stage in pipeline.Statistics)
            {
                _observer.OnStage(stage.Name, stage.BusySeconds, stage.Queue?.Depth ?? 0, stage.Queue?.Capacity ?? 0);
            }
        }
    }
}
