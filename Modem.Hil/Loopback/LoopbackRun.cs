using System.Diagnostics;
using Microsoft.Extensions.Logging.Abstractions;
using PlcModem.Adapt.Scoring;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Hil.Loopback.Paths;
using PlcModem.Pipelines;
using PlcModem.Rx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>How a loopback is going.</summary>
/// <param name="Seconds">Signal sent.</param>
/// <param name="BytesDelivered">So far.</param>
/// <param name="FramesLost">So far.</param>
/// <param name="LatencyMs">The last frame's.</param>
/// <param name="BitsPerTone">The mean, now.</param>
internal readonly record struct LoopbackStatus(double Seconds, long BytesDelivered, long FramesLost, double LatencyMs, double BitsPerTone);

/// <summary>A transmitter and a receiver in one process, with a line between them and a harness that compares both ends.</summary>
internal sealed class LoopbackRun : IDisposable
{
    private const int SentBlocks = 8, HeardBlocks = 512;

    /// <summary>
    /// In a run that is not paced, a profile update takes at least a frame and at least this many samples to reach the transmitter.
    /// </summary>
    private const int FastFeedbackSamples = 4800;

    private readonly LoopbackOptions _options;
    private readonly double _warmUpSeconds;
    private readonly ILoopPath _path;
    private readonly Scoreboard _score;
    private readonly GoodputTimeline _timeline;
    private readonly SendingEnd _sending;
    private readonly ReceivingEnd _receiving;
    private readonly DelayMeter _delay;
    private readonly MemoryMeter _memory = new();

    /// <summary>Opens the path with no warm-up; see <see cref="Prepare"/>.</summary>
    public LoopbackRun(LoopbackOptions options, double warmUpSeconds = 0)
    {
        (_options, _warmUpSeconds) = (options, warmUpSeconds);
        Profile profile = options.Profile;
        SimulatedLine? line = options.Line is null
            ? null
            : new(options.Line, profile.SampleRateHz, SignalLevel.Of(profile), options.Seed, sentChannels: profile.Channels);
        Controls = new LoopbackControls(options, line);
        _path = ILoopPath.Open(options, line);

        var ledger = new FrameLedger();
        _score = new Scoreboard(ledger);
        _timeline = new GoodputTimeline(profile.SampleRateHz);
        _score.Closed += _timeline.Add;
        _delay = new DelayMeter(profile.SampleRateHz);
        _sending = new SendingEnd(options, _path, ledger, _memory, _delay);
        _receiving = new ReceivingEnd(options, _path, Controls, _score, _delay);
    }

    public LoopbackControls Controls { get; }

    /// <inheritdoc cref="ILoopPath.Devices"/>
    public (string Output, string Input)? Devices => _path.Devices;

    /// <summary>Safe to read from any thread.</summary>
    public LoopbackStatus Status => new(
        Seconds(_sending.Position),
        _score.BytesDelivered,
        _score.FramesLost,
        _receiving.Latency.LastMs,
        (double)_sending.Layout.Shape.Map.TotalBits / _sending.Layout.Shape.Tones);

    /// <summary>Warms the code up, and then opens the path.</summary>
    /// <exception cref="ModemInputException">The line, the file or a device cannot be used.</exception>
    public static LoopbackRun Prepare(LoopbackOptions options)
    {
        long start = Stopwatch.GetTimestamp();
        using (var rehearsal = new LoopbackRun(Rehearsal(options)))
        {
            rehearsal.Run();
        }

        return new LoopbackRun(options, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    /// <summary>Runs to the end, once.</summary>
    /// <param name="observer">Watches the run.</param>
    /// <param name="finish">Ends the run early, once what was sent has arrived.</param>
    public LoopbackReport Run(IModemObserver? observer = null, CancellationToken finish = default)
    {
        using var pipeline = new Pipeline(CancellationToken.None);
        Pipe<float> sent = pipeline.AddPipe<float>(SentBlocks), heard = pipeline.AddPipe<float>(HeardBlocks);
        var feedback = new Feedback(_options.IsFast ? Math.Max(_sending.Layout.FrameSamples, FastFeedbackSamples) : null, pipeline.Stopped);
        pipeline.AddStage("transmit", () => _sending.Run(sent, feedback, observer, finish, pipeline.Stopped), output: sent);
        _path.AddStages(pipeline, sent, heard);
        pipeline.AddStage("receive", () => _receiving.Run(pipeline, heard, feedback, observer), heard);

        // The garbage of setting up goes now, rather than in a pause during the run.
        GC.Collect();
        _memory.Start();
        long start = Stopwatch.GetTimestamp();
        pipeline.Run();
        return Report(pipeline.Statistics, Stopwatch.GetElapsedTime(start).TotalSeconds);
    }

    public void Dispose() => _path.Dispose();

    /// <summary>
    /// Takes other instances of the same blocks through a new tone map and loud noise, so that no deadline waits for the JIT.
    /// </summary>
    private static LoopbackOptions Rehearsal(LoopbackOptions options)
    {
        double stepSamples = Math.Max(new FrameLayout(options.Profile).FrameSamples, ProfileRules.SoundCardRateHz / 2);
        double stepSeconds = stepSamples / options.Profile.SampleRateHz;
        LineSettings line = options.Line ?? new LineSettings { Channels = options.Profile.Channels };
        return options with
        {
            Line = line with { Changes = [new LineChange(2 * stepSeconds, line.Levels with { NoiseDb = line.Levels.GainDb - 20 })] },
            Seconds = 3 * stepSeconds,
            Via = options.Via == LoopbackVia.File ? LoopbackVia.File : LoopbackVia.Memory,
            IsFast = true,
            Recording = null,
            Log = NullLogger.Instance,
        };
    }

    private double Seconds(long samples) => (double)samples / _options.Profile.SampleRateHz;

    private LoopbackReport Report(IReadOnlyList<StageStatistics> stages, double wallSeconds)
    {
        MemoryUse memory = _memory.Finish();
        double seconds = Seconds(_sending.Position);
        bool isAudio = _options.Via == LoopbackVia.Audio;
        LineReport? line = _receiving.Receiver.Report();
        return new LoopbackReport
        {
            Profile = _options.Profile.Name,
            Coding = _options.Profile.Coding.ToString(),
            Line = _options.Line?.Name,
            Via = _options.Via,
            Paced = !_options.IsFast,
            Adaptive = _options.Adapts,
            Seconds = seconds,
            WallSeconds = wallSeconds,
            GoodputBps = 8 * _score.BytesDelivered / seconds,
            SettledGoodputBps = _timeline.SecondHalfBps,
            OfferedBps = _options.OfferedBitsPerSecond,
            BytesDelivered = _score.BytesDelivered,
            BytesUnsent = _sending.UnsentBytes,
            FramesSent = _score.FramesSent,
            FramesLost = _score.FramesLost,
            FramesDamaged = _score.FramesDamaged,
            SyncLosses = _score.SyncLosses,
            BitErrors = _score.BitErrors,
            BitErrorsDelivered = _score.DeliveredBitErrors,
            BitsCompared = _score.BitsCompared,
            LatencyMs = _receiving.Latency.Whole,
            LatencyBudgetMs = _receiving.Latency.Budget,
            ModemLatencyMs = isAudio ? _receiving.Latency.Modem : null,
            DeviceRoundTripMs = isAudio ? _receiving.Latency.Line : null,
            DeviceLatencyMs = 1000 * (_delay.MeasureSeconds() + _path.RecordingStartSeconds),
            Levels = new(
                _sending.Layout.Profile.PeakLevelDbfs + _options.OutputGainDb, _receiving.Level.PeakDbfs, _receiving.Level.ClippedShare),
            RealtimeFactor = seconds / stages.Sum(stage => stage.BusySeconds),
            PaprDb = _sending.Papr.P99Db,
            PaprWithoutPtsDb = _sending.PaprWithoutPts.P99Db,
            PtsDetector = _sending.Layout.Shape.Pts.IsOn ? Controls.Detector : null,
            PtsErrors = _score.PtsErrors,
            PtsPhasesCompared = _score.PtsPhasesCompared,
            Overruns = _path.Overruns,
            Underruns = _path.Underruns,
            Gaps = _path.Gaps,
            BitsPerTone = ToneBits.Of(_sending.Layout.Shape.Map),
            Retunes = _sending.Retunes,
            SnrDb = line?.Snr.Average(snr => Decibels.FromPower(snr)) ?? double.NaN,
            ClockOffsetPpm = line?.ClockOffsetPpm ?? double.NaN,
            StartUp = new(_warmUpSeconds, Seconds(_sending.SoundingSamples), _sending.EarlyUnderruns, _receiving.Latency.EarlyMaxMs),
            Memory = memory,
            Stages = stages,
            Timeline = _timeline.Steps,
        };
    }
}
