using System.CommandLine;
using System.Diagnostics;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Linking;
using PlcModem.Cli.Receiving;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Core.Captures;
using PlcModem.Dsp.Streams;
using PlcModem.Hil.Audio;
using PlcModem.Rx;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Profiles;
using Serilog.Events;

namespace PlcModem.Cli.Commands;

/// <summary>Turns a signal back into data.</summary>
internal sealed class ReceiveCommand : ModemCommand
{
    /// <summary>A shorter segment would spend too much of its time on the overlap with the next.</summary>
    private const int MinSegmentSamples = 1 << 20;

    /// <summary>Each decoder has its own receiver and queue, so memory grows with their number.</summary>
    private const int MaxDefaultThreads = 8;

    /// <summary>No two sound cards differ by this much.</summary>
    private const double DoubtfulClockPpm = 500;

    private readonly Option<string?> _output =
        CommonOptions.Text(
            "--output", "FILE|FOLDER/|-", "Write the data here; into a folder, each file under its own name. [default: -]", "-o");

    private readonly Option<bool> _keepGoing = CommonOptions.Flag("--keep-going", "On standard output, leave gaps out and go on.");
    private readonly Option<bool> _keepListening =
        CommonOptions.Flag("--keep-listening", "On a sound card, go on after a transmission, until Ctrl+C.");
    private readonly Option<double?> _timeout =
        CommonOptions.Number("--timeout", "S", "Stop after this many seconds of input without a frame.", 0.1, 1e6);
    private readonly Option<bool> _realtime = CommonOptions.Flag("--realtime", "Read a capture at its own pace.");
    private readonly Option<bool> _list = CommonOptions.Flag("--list", "Show what a recording holds, and write nothing.");
    private readonly Option<string?> _record = CommonOptions.Text("--record", "FILE.wav", "Keep what was heard.");
    private readonly Option<PtsDetector?> _detector =
        CommonOptions.Choice<PtsDetector>("--detector", "How PTS phases are found. [default: mt]");

    private readonly Option<ImpulseMitigation?> _impulses =
        CommonOptions.Choice<ImpulseMitigation>("--impulses", "What to do about impulses. [default: as the header suggests]");

    private readonly Option<double?> _threshold = CommonOptions.ImpulseThreshold();

    private readonly Option<int?> _threads = CommonOptions.Integer(
        "--threads", "N", "Decode this many segments of a file at once. [default: one a core above 192 kHz, else 1]", 1, 256);

    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly SignalInputOptions _input;
    private readonly PlaybackOptions _playback;
    private readonly DashboardOptions _dashboard;

    public ReceiveCommand()
        : base(
            "receive",
            "Turn a signal back into data, from a file, a pipe or a sound card. It needs no profile.",
            "plcmodem receive signal.wav -o copy.jpg",
            "plcmodem receive signal.wav -o inbox/",
            "plcmodem receive -o copy.jpg --record heard.wav",
            "plcmodem receive memo.m4a --list",
            "plcmodem receive memo.m4a --start 95 --end 130 -o copy.jpg")
    {
        Add(_output);
        _input = new SignalInputOptions(this);
        Add(_list);
        _playback = new PlaybackOptions(this, _input);
        Array.ForEach<Option>(
            [_keepGoing, _keepListening, _timeout, _realtime, _record, _detector, _impulses, _threshold, _threads, _json], Add);
        _dashboard = new DashboardOptions(this, exports: true);
    }

    public override ExitCode Run(CommandContext context)
    {
        string outputPath = context.Get(_output) is not (null or "/dev/stdout") and string named ? named : "-";
        CheckUsage(context, outputPath);
        if (Environment.ProcessorCount > 1 || _input.Path(context) is null)
        {
            WarmUp();
        }

        return context.Get(_list)
            ? new ListRun(context, _input, _playback, Settings(context).Options).Run(context.Get(_json))
            : _dashboard.Run(context, watcher => Run(context, outputPath, watcher, error: null));
    }

    private ExitCode Run(CommandContext context, string outputPath, RunWatcher? watcher, PlaybackError? error)
    {
        ReceivePipeline? pipeline = null;
        using var output = new ReceivedOutput(context, outputPath, context.Get(_keepGoing), () => pipeline!.HeardSamples);
        using var endOfInput = CancellationTokenSource.CreateLinkedTokenSource(context.Interrupted);
        ISampleSource input = _input.Open(context, isWide: true);
        int threads;
        var offers = new Announcer(context);
        long start = Stopwatch.GetTimestamp();
        using (ISampleSource source = Wrap(context, _playback.Apply(context, input, error)))
        {
            long? length = (input as Capture)?.LengthSamples;
            bool isLive =
                input is AudioInput || (length is null && !Recordings.IsPlainFile(_input.Path(context))) || context.Get(_realtime);
            pipeline = new ReceivePipeline(input.SampleRateHz, output, Settings(context) with
            {
                Observer = watcher,
                IsLive = isLive,
                CombinesCopies = (input is not AudioInput || context.Get(_keepListening)) && !(isLive && context.Get(_keepGoing)),
                AwaitsCopy = input is AudioInput ? () => context.Say("Some bytes are missing; send the same again to fill them in.") : null,
                Polled = input is AudioInput card ? () => Poll(card) : null,
            });
            watcher?.Begin(input is Capture capture ? [capture.Name, capture.Description] : [((AudioInput)input).Name], showsPayload: true);
            if (input is AudioInput device)
            {
                context.Record.InputDevice = device.Name;
                context.Record.PeriodMs = 1000 * AudioOptions.Relaxed.PeriodSeconds;
                context.Say($"Listening on {device.Name}; Ctrl+C stops.");
                output.Settled += context.Get(_keepListening) ? null : endOfInput.Cancel;
            }

            using ProgressLine? progress =
                outputPath == "-" && context.Terminal.IsOutputTerminal ? null : ShowProgress(context, pipeline, length);
            threads = source == input && watcher is null ? Threads(context, input.SampleRateHz, length) : 1;
            if (threads > 1)
            {
                pipeline.RunInSegments(
                    sample => OpenAt(context, sample), length!.Value, threads, endOfInput.Token, CancellationToken.None);
            }
            else
            {
                pipeline.Run(source, endOfInput.Token, CancellationToken.None);
            }
        }

        if (error is null && MayPlayWrongly(pipeline) && output.CanStartAgain
            && _playback.FindError(context, input.SampleRateHz) is { } found)
        {
            output.Dispose();
            ExitCode again = Run(context, outputPath, watcher, found);
            if (again == ExitCode.Success)
            {
                output.DeletePartialFiles();
            }

            return again;
        }

        if (pipeline.Delivery is { IsVerified: true, Breaks: 0 } && threads == 1
            && pipeline.Watch.UnreadSignals.ToArray() is [var first, ..])
        {
            context.Say($"Another transmission, near {first.StartSeconds + _playback.StartSeconds(context):0.0} s, could not be read: "
                + "its header was lost. Have it sent again, with --lead-in 500.");
        }

        output.Finish(pipeline.Delivery.IsVerified && pipeline.InputFailure is null);
        watcher?.Figures = ReceiveReport.ForPage(pipeline, output.Reports);
        return Conclude(context, pipeline, input, output, Stopwatch.GetElapsedTime(start));

        void Poll(AudioInput card)
        {
            watcher?.OnBreaks(card.Overruns, 0, card.Gaps);
            offers.Update(pipeline!.Delivery.HeardOffer ? ToolAdvice.OfferHeard : null);
        }
    }

    /// <summary>A speed error that is just beyond the receiver's reach lets some frames through.</summary>
    private static bool MayPlayWrongly(ReceivePipeline run) =>
        run is { Delivery.IsVerified: false, InputFailure: null, Watch.Statistics.HeardProbe: false }
        && (run.Delivery.FramesIntact == 0 || Math.Abs(run.Watch.WhileIntact?.ClockOffsetPpm ?? 0) > DoubtfulClockPpm);

    /// <summary>Decodes a short signal in the background, so that the first real frames wait less for the compiler.</summary>
    private static void WarmUp() =>
        _ = AudioModem.DemodulateAsync(AudioModem.ModulateAsync(new MemoryStream(new byte[2000])), AudioModem.SampleRateHz, Stream.Null);

    private static ProgressLine ShowProgress(CommandContext context, ReceivePipeline pipeline, long? lengthSamples) =>
        new(context.Terminal, "Receiving", _ =>
        {
            Delivery delivery = pipeline.Delivery;
            string damage = delivery.FramesDamaged > 0 ? $", {delivery.FramesDamaged} frames damaged" : "";
            return new Progress(
                (double)pipeline.HeardSamples / lengthSamples,
                delivery.FramesIntact + delivery.FramesDamaged == 0
                    ? "no signal yet"
                    : $"{Figures.Bytes(delivery.ReceivedBytes)} at {Figures.Rate(delivery.BitsPerSecond)}{damage}");
        });

    private void CheckUsage(CommandContext context, string outputPath)
    {
        Array.ForEach(
            [_output, _record, _keepGoing, _keepListening, _realtime, .. _dashboard.All], other => context.RefuseTogether(_list, other));
        _playback.Check(context);
        if (context.Get(_json) && outputPath == "-" && !context.Get(_list))
        {
            throw new ModemInputException("--json and the data both want standard output; add -o FILE.");
        }

        if (context.Has(_threshold) && context.Get(_impulses) is ImpulseMitigation.None or ImpulseMitigation.Cancel)
        {
            throw new ModemInputException("--impulse-threshold is for clipping and blanking; give --impulses clip or blank.");
        }

        if (context.Get(_record) == "-")
        {
            throw new ModemInputException("--record needs a file's name.");
        }
    }

    private ReceiveSettings Settings(CommandContext context)
    {
        bool logs = context.Log.IsEnabled(LogEventLevel.Debug);
        return new ReceiveSettings
        {
            Options = new ReceiverOptions
            {
                Detector = context.Get(_detector) ?? PtsDetector.Mt,
                Impulses = context.Get(_impulses),
                ImpulseThresholdOverRms = (float?)context.Get(_threshold),
            },
            TimeoutSeconds = context.Get(_timeout),
            BurstHeard = logs ? LogBurst : null,
            FrameDamaged = logs ? seconds => context.Log.Warning("Damaged frame at {Seconds:0.000} s", seconds) : null,
        };

        void LogBurst(Profile profile, double seconds) => context.Log.Debug(
            "Burst at {Seconds:0.000} s: FFT {FftSize}, {LowHz:0} to {HighHz:0} Hz, {Coding}",
            seconds, profile.FftSize, profile.Band.LowHz, profile.Band.HighHz, profile.Coding.ToString());
    }

    /// <summary>The result owns the input.</summary>
    private ISampleSource Wrap(CommandContext context, ISampleSource input)
    {
        try
        {
            ISampleSource source = context.Get(_realtime) && input is not AudioInput ? new PacedSource(input) : input;
            if (context.Get(_record) is not { } path)
            {
                return source;
            }

            SignalOutputOptions.WarnOfMisleadingName(context, path, isRaw: false);
            return new RecordingSource(source, CaptureWriter.Create(path, input.SampleRateHz, new() { Channels = input.Channels }));
        }
        catch
        {
            input.Dispose();
            throw;
        }
    }

    private int Threads(CommandContext context, int sampleRateHz, long? lengthSamples)
    {
        int wanted = context.Get(_threads)
            ?? (sampleRateHz > ProfileRules.MaxResampledRateHz ? Math.Min(Environment.ProcessorCount, MaxDefaultThreads) : 1);
        return lengthSamples is long length && _input.Path(context) != "-" && !context.Has(_timeout)
            ? (int)Math.Clamp(length / MinSegmentSamples, 1, wanted)
            : 1;
    }

    private Capture OpenAt(CommandContext context, long sample)
    {
        var capture = (Capture)_input.Open(context, isWide: true);
        capture.Seek(sample);
        return capture;
    }

    private ExitCode Conclude(
        CommandContext context, ReceivePipeline pipeline, ISampleSource input, ReceivedOutput output, TimeSpan elapsed)
    {
        var capture = input as Capture;
        var device = input as AudioInput;
        var facts = new CaptureFacts(
            capture?.NativeRateHz ?? input.SampleRateHz, capture?.Truncation, _input.IsRaw(context),
            Recordings.IsPlainFile(_input.Path(context)));
        bool wasInterrupted = context.Interrupted.IsCancellationRequested;
        Verdict? verdict = new Diagnostician(pipeline, facts).Diagnose();
        string? message = verdict is null ? null : new ToolAdvice().Message(verdict);
        if (wasInterrupted && verdict?.Cause == FailureCause.CutShort)
        {
            message = $"Interrupted at {pipeline.HeardSeconds:0.0} s, before the transmission's end.";
        }

        if (verdict is not null && pipeline.Delivery.FramesIntact == 0 && SignalInputOptions.SuggestRawFormat(context, input) is { } mend)
        {
            bool isRate = verdict.Evidence.MislabelledSpeed is not null;
            message = isRate ? $"{message} {mend}" : mend;
            verdict = isRate ? verdict : new(FailureCause.NoSignal, verdict.Evidence);
        }
        else if (capture?.BadSamples > 0)
        {
            context.Say($"{capture.BadSamples} samples were not numbers, and were read as silence.");
        }

        if (pipeline.Delivery.MissedEarlierTransmission)
        {
            context.Say("Listening began in the parity of an earlier transmission, too late to rebuild that one.");
        }

        if (device?.Overruns + device?.Gaps > 0)
        {
            context.Say($"The sound card had {device!.Overruns} overruns and {device.Gaps} gaps.");
        }

        context.Log.Debug("Receiver: {@Statistics}; stages: {@Stages}", pipeline.Watch.Statistics, pipeline.Stages);
        if (context.Get(_json))
        {
            string description = device?.Name ?? $"{capture!.Description}, {capture.ChannelsInUse} in use";
            context.PrintJson(ReceiveReport.Of(pipeline, verdict, message, output.Reports, description, device, elapsed));
        }

        return pipeline.InputFailure is { } failure ? context.Fail(ExitCode.BadInput, failure.Message)
            : message is not null ? context.Fail(ExitCode.DataLost, message)
            : ExitCode.Success;
    }
}
