using PlcModem.Cli.Dashboard.Meters;
using PlcModem.Cli.Reports;
using PlcModem.Rx;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Dashboard;

/// <summary>
/// Gathers what the page shows, in a fixed space. The modem's threads add to it and a viewer copies it, each for a moment under one
/// lock; nothing that a browser does happens while that is held.
/// </summary>
internal sealed class RunWatcher(string command, RunRecord? record = null, RunExport? export = null) : IModemObserver
{
    /// <summary>A quarter of a second at a sound card's rate.</summary>
    private const int RowsPerStep = 5;
    private const int HistorySteps = 240, HistoryWidth = 8;
    private const int TailBytes = 600;

    /// <summary>How long the signal may be silent, beyond two frames, and still count as present: a header takes this long.</summary>
    private const int SilentRows = 20;

    private readonly Lock _lock = new();
    private readonly StageMeter _stages = new();
    private FrameMeter _frames = new();
    private LossMeter _losses = new();
    private PaprCounter _papr = new();
    private Strip<double> _history = new(HistoryWidth, HistorySteps);
    private Latest<byte> _tail = new(TailBytes);
    private SpectrumMeter _spectrum = new(ProfileRules.SoundCardRateHz);
    private string[]? _facts;
    private string? _preparation;
    private IReadOnlyList<Control> _controls = [];
    private Outcome? _outcome;
    private Func<LineReport?>? _report;
    private bool _showsPayload;
    private bool _hasPts = true;
    private long _samples;
    private long _bytes;
    private bool _hasHeardBurst;
    private long _heardUntilSample;
    private double _worstLatencyMs = -1;
    private bool _hasNews;

    /// <summary>Whether the command got as far as a run.</summary>
    public bool HasBegun => _facts is not null;

    public IReadOnlyList<Control> Controls => _controls;

    /// <summary>For the command to set, once it has its report.</summary>
    public FinalFigures? Figures { get; set; }

    /// <summary>Shows what is being done before the run.</summary>
    public void Prepare(string work)
    {
        lock (_lock)
        {
            _facts ??= [];
            _preparation = work;
        }
    }

    /// <summary>Starts the run, or starts it afresh.</summary>
    /// <param name="facts">What the run is: its file, device, profile or line.</param>
    /// <param name="showsPayload">False where the data is made up.</param>
    /// <param name="controls">What a viewer may change.</param>
    public void Begin(string[] facts, bool showsPayload, IReadOnlyList<Control>? controls = null)
    {
        lock (_lock)
        {
            _facts = facts;
            _preparation = null;
            _showsPayload = showsPayload;
            _controls = controls ?? [];
            _stages.Start();
            if (_samples > 0)
            {
                Reset();
            }
        }
    }

    public void End(string? failure, bool wasStopped = false)
    {
        lock (_lock)
        {
            _outcome = new(failure, wasStopped, _controls.Any(control => control.WasMoved), Figures);
            TakeReport();
            Step();
        }
    }

    public Snapshot Snapshot()
    {
        lock (_lock)
        {
            bool isWhole = _outcome is not null;
            return new(
                command,
                _facts ?? [],
                record?.ToJson(),
                _preparation,
                _outcome,
                Seconds(_samples),
                _spectrum.View(isWhole),
                _frames.View(isHeard: isWhole || _samples < _heardUntilSample),
                _losses.View(),
                new(_bytes, _history.Rows(isWhole), _tail.ToArray()),
                _papr.View(),
                _stages.View(isWhole),
                [.. _controls.Select(control => control.View())]);
        }
    }

    public void OnHeard(ReadOnlySpan<float> samples, int sampleRateHz, Func<LineReport?> report)
    {
        lock (_lock)
        {
            _spectrum = _spectrum.RateHz == sampleRateHz ? _spectrum : new(sampleRateHz);
            _spectrum.Add(samples);
            int stepSamples = RowsPerStep * _spectrum.RowSamples;
            bool isNewStep = (_samples + samples.Length) / stepSamples > _samples / stepSamples;
            _samples += samples.Length;
            if (isNewStep)
            {
                Step();
            }

            // A short capture may end before the first step, so the first frames are reported at once.
            _report = report;
            if (isNewStep || _losses.Intact + _losses.Damaged <= 1)
            {
                TakeReport();
            }
        }
    }

    public void OnBurst(Profile profile, long startSample)
    {
        lock (_lock)
        {
            _frames.OnBurst(profile);
            export?.OnBurst(profile);
            _hasHeardBurst = true;
            _hasPts = profile.Pts.IsOn;
            Heard(_samples);
        }
    }

    public void OnFrame(in ReceivedFrame frame)
    {
        lock (_lock)
        {
            _frames.OnFrame(frame);
            export?.OnFrame(frame, Seconds(frame.EndSample));
            _losses.OnFrame(frame, Seconds(frame.EndSample), _frames.FrameSeconds);
            _papr.OnHeard(frame.Samples);
            Heard(frame.EndSample);
        }
    }

    public void OnSent(ReadOnlySpan<float> paprDb, ReadOnlySpan<float> paprWithoutPtsDb)
    {
        lock (_lock)
        {
            // The receiver hears of a change a little late, but a symbol that PTS improved proves that it was on.
            _papr.OnSent(paprDb, paprWithoutPtsDb, (_hasPts && _hasHeardBurst) || !paprDb.SequenceEqual(paprWithoutPtsDb));
        }
    }

    public void OnDelivered(ReadOnlySpan<byte> payload)
    {
        lock (_lock)
        {
            _bytes += payload.Length;
            _tail.Add(_showsPayload ? payload : []);
        }
    }

    public void OnLatency(double milliseconds)
    {
        lock (_lock)
        {
            _worstLatencyMs = Math.Max(_worstLatencyMs, milliseconds);
            export?.OnLatency(milliseconds);
        }
    }

    public void OnBreaks(long overruns, long underruns, long gaps)
    {
        lock (_lock)
        {
            _losses.OnBreaks(overruns, underruns, gaps);
        }
    }

    public void OnFrameCounts(long sent, long lost, long damaged)
    {
        lock (_lock)
        {
            _losses.OnFrameCounts(sent, lost, damaged);
        }
    }

    public void OnStage(string name, double busySeconds, int queueDepth, int queueCapacity)
    {
        lock (_lock)
        {
            _stages.OnStage(name, busySeconds, queueDepth, queueCapacity);
        }
    }

    private double Seconds(long samples) => (double)samples / _spectrum.RateHz;

    private void Heard(long sample) =>
        (_heardUntilSample, _hasNews) =
            (sample + (long)(2 * _frames.FrameSeconds * _spectrum.RateHz) + SilentRows * _spectrum.RowSamples, true);

    private void TakeReport()
    {
        if (_hasNews && _report?.Invoke() is { } report)
        {
            _frames.OnReport(report);
            export?.OnReport(report);
        }

        _hasNews = false;
    }

    private void Reset()
    {
        _frames = new();
        _losses = new();
        _papr = new();
        _history = new(HistoryWidth, HistorySteps);
        _tail = new(TailBytes);
        _spectrum = new(_spectrum.RateHz);
        _samples = _bytes = _heardUntilSample = 0;
        _hasHeardBurst = false;
        export?.Reset();
    }

    private void Step()
    {
        (double latencyMs, double speed) = (Math.Round(_worstLatencyMs, 1), Math.Round(_frames.SpeedMetresPerSecond, 4));
        _history.Add([Seconds(_samples), _bytes, _frames.PacketBytes, _losses.Lost, _losses.Breaks, latencyMs, speed, -speed]);
        _worstLatencyMs = -1;
    }
}
