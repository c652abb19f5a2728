using System.CommandLine;
using PlcModem.Cli.Sending;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Dsp.Streams;
using PlcModem.Hil.Audio;
using PlcModem.Tx.Transfer;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Commands;

/// <summary>Turns files or a pipe into a signal.</summary>
internal sealed class SendCommand : ModemCommand
{
    /// <summary>After Ctrl+C, an output that has not taken the last frames in this time is blocked.</summary>
    private static readonly TimeSpan DrainTime = TimeSpan.FromSeconds(2);

    private readonly Argument<string[]> _input = new("file")
    {
        Description = "Files and folders, which are sent with their names; - or nothing for standard input.",
        HelpName = "FILE|FOLDER|-",
        Arity = ArgumentArity.ZeroOrMore,
    };

    private readonly Option<int?> _redundancy = CommonOptions.Integer(
        "--redundancy", "PERCENT", "Add this much parity, to rebuild what dropouts take. [default: the profile's]",
        0, ParityPlan.MaxPercent);

    private readonly Option<int?> _leadIn = CommonOptions.Integer(
        "--lead-in", "MS", "Play noise for this long first, to wake a loudspeaker or key a radio. [default: 0]", 0, LeadIn.MaxMilliseconds);

    private readonly Option<string?> _repeat = new("--repeat")
    {
        Description = "Play again and again, with fresh parity, until Ctrl+C or for this long. A listener may join at any time.",
        HelpName = "SECONDS",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<bool> _noName = CommonOptions.Flag("--no-name", "Send only the bytes, without names or sizes.");
    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly SignalOutputOptions _output;

    public SendCommand()
        : base(
            "send",
            "Turn data into a signal, and play it or write it to a file.",
            "plcmodem send photo.jpg -o signal.wav",
            "plcmodem send photo.jpg --profile robust --redundancy 20",
            "plcmodem send handout.pdf --profile air --repeat",
            "plcmodem send notes.txt photos/ --lead-in 500",
            "echo hello | plcmodem send -o - | plcmodem receive -")
    {
        Add(_input);
        _output = new SignalOutputOptions(this);
        Add(CommonOptions.Profile());
        Add(CommonOptions.Set());
        Add(_redundancy);
        Add(_repeat);
        Add(_leadIn);
        Add(_noName);
        Add(_json);
    }

    public override ExitCode Run(CommandContext context)
    {
        string? outputPath = _output.Path(context);
        if (context.Get(_json) && outputPath == "-")
        {
            throw new ModemInputException("--json and -o - both want standard output; give -o a file's name.");
        }

        context.RefuseTogether(_repeat, _redundancy);
        Profile profile = context.LoadProfile();
        (double? repeatSeconds, string[] paths) = RepeatAndPaths(context);
        using SendInput input = context.UntilInterrupted(() => SendInput.Open(context, paths, !context.Get(_noName)));
        Carousel? carousel =
            repeatSeconds is null ? null : context.UntilInterrupted(() => new Carousel(input.Data, input.Manifest, profile));
        var pipeline = new SendPipeline(
            carousel?.Profile ?? profile, context.Get(_redundancy), input.Manifest, isLive: input.Length is null, context.Get(_leadIn) ?? 0)
        {
            ContentHash = (input.Data as FileSequence)?.Hash,
        };
        using ISampleSink sink = _output.Open(context, profile.SampleRateHz, profile.Band, profile.Channels);
        context.Log.Debug("Sending with profile {Profile}: {PacketBytes} bytes a frame", profile.Name, pipeline.Layout.PacketBytes);

        // It runs beside the transmission, which it would otherwise hold up for a second.
        Task selfTest = context.HasPlainBuiltInProfile ? Task.CompletedTask : Task.Run(() => WarnIfUndecodable(context, profile));

        // A sound card drains at its own pace, but a pipe's reader may never come back.
        using var blocked = new CancellationTokenSource();
        using CancellationTokenRegistration _ = context.Interrupted.Register(
            () => blocked.CancelAfter(sink is AudioOutput ? Timeout.InfiniteTimeSpan : DrainTime));
        bool isWhole;
        using (carousel is null ? ShowProgress(context, pipeline, input) : ShowRepeats(context, pipeline, repeatSeconds!.Value))
        {
            isWhole = carousel is null
                ? pipeline.Run(input.Data, sink, context.Interrupted, blocked.Token)
                : pipeline.Repeat(carousel, repeatSeconds!.Value, sink, context.Interrupted, blocked.Token);

            // A file that is not whole must not take the place of one that was there.
            if (isWhole || outputPath is null or "-")
            {
                sink.Complete(blocked.Token);
            }
        }

        selfTest.GetAwaiter().GetResult();
        return Report(context, pipeline, sink as AudioOutput, input.Manifest?.Files.Count ?? 0, isWhole);
    }

    private static void WarnIfUndecodable(CommandContext context, Profile profile)
    {
        if (SelfTest.Warning(profile) is { } warning)
        {
            context.Say(warning);
        }
    }

    private static ProgressLine ShowRepeats(CommandContext context, SendPipeline pipeline, double seconds) =>
        new(context.Terminal, "Repeating", _ => new Progress(
            double.IsFinite(seconds) ? pipeline.Samples / seconds / pipeline.Layout.Profile.SampleRateHz : null,
            $"{Figures.Bytes(pipeline.SentBytes)} and {Figures.Bytes(pipeline.ParityBytes)} more; Ctrl+C stops"));

    private static ProgressLine? ShowProgress(CommandContext context, SendPipeline pipeline, SendInput input)
    {
        if (input.IsStandardInput && context.Terminal.IsInputTerminal)
        {
            context.Say($"Type lines to send them; end with {(OperatingSystem.IsWindows() ? "Ctrl+Z and Enter" : "Ctrl+D")}.");
            return null;
        }

        long length = input.Length ?? 0;
        return new ProgressLine(context.Terminal, "Sending", elapsed => new Progress(
            length > 0 ? pipeline.ShareSent(length) : null,
            $"{Figures.Bytes(pipeline.SentBytes)} at {Figures.Rate(8 * pipeline.SentBytes / elapsed.TotalSeconds)}"));
    }

    /// <summary>The parser gives --repeat whatever follows it, which may be a file's name.</summary>
    /// <returns>Null seconds for no repeats.</returns>
    private (double? Seconds, string[] Paths) RepeatAndPaths(CommandContext context)
    {
        string[] paths = context.Get(_input) ?? [];
        string? word = context.Get(_repeat);
        if (word is not null && CommonOptions.TryParse(word, "S", out double seconds))
        {
            return seconds > 0 ? (seconds, paths)
                : throw new ModemInputException($"--repeat is '{word}'; use a number of seconds above 0.");
        }

        if (context.Has(_repeat) && _output.Path(context) is not (null or "-") and string file && !SendInput.IsPipe(file))
        {
            throw new ModemInputException($"--repeat would fill the disk with {file}; give it a number of seconds.");
        }

        context.RefuseWritten(word is null ? [] : [word]);
        return (context.Has(_repeat) ? double.PositiveInfinity : null, word is null ? paths : [word, .. paths]);
    }

    private ExitCode Report(CommandContext context, SendPipeline pipeline, AudioOutput? device, int files, bool isWhole)
    {
        Profile profile = pipeline.Layout.Profile;
        double seconds = (double)pipeline.Samples / profile.SampleRateHz;
        double goodputBps = seconds > 0 ? 8 * pipeline.SentBytes / seconds : 0;
        context.Log.Debug("Stages: {@Stages}", pipeline.Stages);
        if (context.Get(_json))
        {
            context.Record.OutputDevice = device?.Name;
            context.PrintJson(new
            {
                Complete = isWhole,
                Profile = profile.Name,
                Files = files,
                Bytes = pipeline.SentBytes,
                FramesSent = pipeline.Frames,
                SignalSeconds = seconds,
                GoodputBps = goodputBps,
                pipeline.ParityBytes,
                Underruns = device?.Underruns ?? 0,
                Gaps = device?.Gaps ?? 0,
                pipeline.Stages,
            });
        }

        string parity = pipeline.ParityBytes > 0 ? $" and {Figures.Bytes(pipeline.ParityBytes)} of parity" : "";
        string sent = $"{Figures.Bytes(pipeline.SentBytes)}{parity} in {Figures.Duration(seconds)} of signal";
        if (!isWhole)
        {
            string fate = _output.Path(context) is not (null or "-") and string file
                ? $"{file} was not written"
                : "a receiver will find the end missing";
            return context.Fail(ExitCode.DataLost, $"Interrupted after {sent}; {fate}.");
        }

        context.Say($"Sent {(files > 1 ? $"{files} files, " : "")}{sent}: {Figures.Rate(goodputBps)} with profile {profile.Name}.");
        if (device?.Underruns + device?.Gaps > 0)
        {
            context.Say(
                $"The sound card had {device!.Underruns} underruns and {device.Gaps} gaps, so frames may be lost; close other programs.");
        }

        return ExitCode.Success;
    }
}
