using System.CommandLine;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Linking;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Core.Captures;
using PlcModem.Core.Lines;
using PlcModem.Hil.Loopback;
using PlcModem.Waveform.Configuration;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Commands;

/// <summary>Runs both ends of the modem against each other, and measures them.</summary>
internal sealed class LoopbackCommand : ModemCommand
{
    private const string NoLine = "none", RoomProfile = "laptop";

    /// <summary>Ten seconds of a megahertz profile would take minutes, so its usual run is shorter.</summary>
    private const double UsualSeconds = 10, MaxUsualSamples = 1e7;

    /// <summary>A browser that starts up can stall the machine for longer than the usual period.</summary>
    private const double UsualPeriodMs = 40, DashboardPeriodMs = 100;

    private readonly Option<string> _profile = CommonOptions.Profile();
    private readonly Option<string?> _line = CommonOptions.Text(
        "--line", "NAME|FILE", "The simulated line: a built-in, a JSON file or none. [default: cable; none with --via audio]", "-l");
    private readonly Option<LoopbackVia?> _via =
        CommonOptions.Choice<LoopbackVia>("--via", "What the samples pass through. [default: memory]");
    private readonly Option<double?> _seconds = CommonOptions.Number(
        "--seconds", "S", "The length of the signal. [default: 10; an hour with --dashboard]", 0.001, 1e6);
    private readonly Option<bool> _fast = CommonOptions.Flag("--fast", "Run as fast as possible, not at real time.");
    private readonly Option<bool> _noAdapt = CommonOptions.Flag("--no-adapt", "Keep the profile's own bits a tone.");
    private readonly Option<double?> _rate = CommonOptions.Number(
        "--rate", "KBITS", "Offer a steady load in kbit/s, and count its queueing as latency. [default: fill every frame]", 0.001, 1e6);
    private readonly Option<LatencyBound?> _maxLatency = CommonOptions.Choice<LatencyBound>(
        "--max-latency", "none probes the line first and runs the fastest profile, however long its frames. [default: profile]");
    private readonly Option<PtsDetector?> _detector =
        CommonOptions.Choice<PtsDetector>("--detector", "How PTS phases are found. [default: mt]");
    private readonly Option<double?> _threshold = CommonOptions.ImpulseThreshold();
    private readonly Option<int?> _seed = CommonOptions.Seed();
    private readonly Option<string?> _record = CommonOptions.Text("--record", "FILE", "Keep what the receiver heard as a WAV file.");
    private readonly DuplexDeviceOptions _devices = new();
    private readonly Option<double?> _period = CommonOptions.Number(
        "--period", "MS", $"The sound devices' period. [default: {UsualPeriodMs}; {DashboardPeriodMs} with --dashboard]", 2, 500);
    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly DashboardOptions _dashboard;

    public LoopbackCommand()
        : base(
            "loopback",
            "Run a transmitter and a receiver over a line, and measure them.",
            "plcmodem loopback --line powerline --seconds 10",
            "plcmodem loopback --line powerline --dashboard",
            "plcmodem loopback --line room --max-latency none --seconds 60 --fast --json",
            "plcmodem loopback --via audio --output-device 1 --input-device 2")
    {
        Option[] options =
        [
            _profile, _line, CommonOptions.Set("Override a field of the profile, or of the line as line.KEY; may be repeated."),
            _via, _seconds, _fast, _noAdapt, _rate, _maxLatency, _detector, _threshold, _seed, _record,
            .. _devices.All, _period, _json,
        ];
        Array.ForEach(options, Add);
        _dashboard = new DashboardOptions(this, exports: true);
    }

    private enum LatencyBound
    {
        /// <summary>What the profile's frames and headers give.</summary>
        Profile,
        None,
    }

    public override ExitCode Run(CommandContext context) => _dashboard.Run(context, watcher => Run(context, watcher));

    private ExitCode Run(CommandContext context, RunWatcher? watcher)
    {
        LoopbackOptions options = ReadOptions(context);
        context.Record.Seed = options.Seed;
        context.Record.Line = options.Line;
        using (new ProgressLine(context.Terminal, "Trying the line", _ => new Progress(null, "")))
        {
            SendingLevel? level = FindLevel(context, options, watcher);
            options = options with { OutputGainDb = level?.GainDb ?? 0 };
            options = options with { Profile = ChooseProfile(context, options, level, watcher) };
        }

        context.Record.Profile = options.Profile;
        using CaptureWriter? recording = context.Get(_record) is { } path
            ? CaptureWriter.Create(path, options.Profile.SampleRateHz, new CaptureOptions { Channels = options.LineChannels })
            : null;
        using LoopbackRun run = LoopbackRun.Prepare(options with { Recording = recording });
        if (run.Devices is var (output, input))
        {
            context.Record.OutputDevice = output;
            context.Record.InputDevice = input;
            context.Record.PeriodMs = 1000 * options.Audio.PeriodSeconds;
        }

        string[] facts =
            [$"profile {options.Profile.Name}", $"line {options.Line?.Name ?? NoLine}", $"via {options.Via}".ToLowerInvariant()];
        watcher?.Begin([.. facts, .. context.Overrides], showsPayload: false, Control.Of(run.Controls, options.Profile));
        LoopbackReport report;
        using (new ProgressLine(context.Terminal, "Loop", _ => LoopbackText.Status(run.Status, options.Seconds)))
        {
            report = run.Run(watcher, context.Interrupted);
        }

        recording?.Complete();
        watcher?.Figures = LoopbackText.ForPage(report);
        context.PrintReport(report, context.Get(_json) ? null : LoopbackText.Report(report));
        string? failure = LoopbackText.Failure(report, context.Has(_profile), context.Get(_maxLatency) == LatencyBound.None);
        return failure is null ? ExitCode.Success : context.Fail(ExitCode.DataLost, failure);
    }

    /// <summary>A level that the user has set stays as it is.</summary>
    private static SendingLevel? FindLevel(CommandContext context, LoopbackOptions options, RunWatcher? watcher)
    {
        if (options.Via != LoopbackVia.Audio || ConfigOverride.ParseAll(context.Overrides).Any(each => each.Touches("peak_level_dbfs")))
        {
            return null;
        }

        watcher?.Prepare("Finding the level");
        var level = SendingLevel.Find(options, context.Interrupted);
        context.Say(LoopbackText.Level(level));
        return level;
    }

    private Profile ChooseProfile(CommandContext context, LoopbackOptions options, SendingLevel? level, RunWatcher? watcher)
    {
        const string Probing = "Probing the line";
        if (context.Get(_maxLatency) == LatencyBound.None)
        {
            watcher?.Prepare(Probing);
            return ProfileFile.Override(LineSounding.Fit(options, context.Interrupted), context.Overrides);
        }

        if (!context.Has(_profile) && options.Adapts && ConfigOverride.ParseAll(context.Overrides).All(each => each.IsForLine))
        {
            watcher?.Prepare(Probing);
            if (options.Line is null && level is { HearsRoom: true })
            {
                options = options with { Profile = ProfileFile.Load(RoomProfile) };
                context.Say($"The input is as noisy as a room, so the run takes the profile {RoomProfile}, which keeps a margin for that.");
            }

            return ProfileChoice.KeepOrFit(options, context.Say, context.Interrupted);
        }

        if (options.Line is not null && ProfileChoice.Warning(options, context.Interrupted) is { } warning)
        {
            context.Say(warning);
        }

        return options.Profile;
    }

    private Profile LoadProfile(CommandContext context, LineSettings? line)
    {
        if (context.Has(_profile))
        {
            return context.LoadProfile();
        }

        Profile first = ProfileChoice.FirstFor(line);
        if (first.Channels > 1 || first.SampleRateHz > ProfileRules.SoundCardRateHz)
        {
            string channels = first.Channels > 1 ? "two channels" : "one channel";
            context.Say($"Using what the line can carry: {channels} at {first.SampleRateHz} Hz, "
                + $"from {first.Band.LowHz:0} to {first.Band.HighHz:0} Hz.");
        }

        // A profile that is yet to be fitted takes its overrides afterwards.
        LineFile.RefuseMisplaced(context.Overrides);
        return context.Get(_maxLatency) == LatencyBound.None ? first
            : first is { Channels: 1, SampleRateHz: ProfileRules.SoundCardRateHz } ? context.LoadProfile()
            : ProfileFile.Override(first, context.Overrides);
    }

    private LoopbackOptions ReadOptions(CommandContext context)
    {
        LoopbackVia via = context.Get(_via) ?? LoopbackVia.Memory;
        if (context.Get(_maxLatency) == LatencyBound.None)
        {
            context.RefuseTogether(_profile, _maxLatency);
        }

        if (via == LoopbackVia.Audio && context.Has(_fast))
        {
            throw new ModemInputException("A sound card sets its own pace, so --fast cannot be used with --via audio; leave one out.");
        }

        if (via != LoopbackVia.Audio && Array.Find<Option>([.. _devices.All, _period], context.Has) is { } forAudio)
        {
            throw new ModemInputException($"{forAudio.Name} is for sound cards; add --via audio.");
        }

        LineSettings? namedLine = context.Has(_line) ? LoadLine(context, NoLine) : null;
        Profile profile = LoadProfile(context, namedLine);
        bool isSoundCardRate = profile.SampleRateHz == ProfileRules.SoundCardRateHz;
        double usualSeconds = Math.Min(UsualSeconds, MaxUsualSamples / profile.SampleRateHz);
        double usualPeriodMs = _dashboard.IsLive(context) ? DashboardPeriodMs : UsualPeriodMs;
        return new LoopbackOptions
        {
            Profile = profile,
            Line = namedLine ?? LoadLine(context, via == LoopbackVia.Audio ? NoLine : isSoundCardRate ? "cable" : "wire"),
            Via = via,
            Seconds = context.Get(_seconds) ?? (_dashboard.IsLive(context) ? DashboardOptions.DemoSeconds : usualSeconds),
            IsFast = context.Get(_fast),
            Adapts = !context.Get(_noAdapt),
            Detector = context.Get(_detector) ?? PtsDetector.Mt,
            ImpulseThresholdOverRms = (float?)context.Get(_threshold),
            OfferedBitsPerSecond = context.Get(_rate) * 1000,
            Seed = (ulong)(context.Get(_seed) ?? 1),
            OutputDevice = _devices.Output(context),
            InputDevice = _devices.Input(context),
            Audio = _devices.Audio(context) with { PeriodSeconds = (context.Get(_period) ?? usualPeriodMs) / 1000 },
            Log = LibraryLog.Of(context),
        };
    }

    private LineSettings? LoadLine(CommandContext context, string usual)
    {
        string name = context.Get(_line) ?? usual;
        if (!name.Equals(NoLine, StringComparison.OrdinalIgnoreCase))
        {
            return LineFile.Load(name, context.Overrides);
        }

        return ConfigOverride.ParseAll(context.Overrides).Any(each => each.IsForLine)
            ? throw new ModemInputException("--set changes the line, but this run has no simulated line; name one with --line.")
            : null;
    }
}
