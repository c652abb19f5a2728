using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Core.Captures;
using PlcModem.Core.Pcm;
using PlcModem.Dsp.Streams;
using PlcModem.Hil.Audio;

namespace PlcModem.Cli.Signals;

/// <summary>Where a command gets its signal: a file or a pipe, with the options for raw samples, or else a sound card.</summary>
internal sealed class SignalInputOptions
{
    private readonly Argument<string?> _input = new("input")
    {
        Description =
            "A recording: WAV, or with ffmpeg MP3, M4A, FLAC and others; - for standard input. Without it, a sound card is listened to.",
        HelpName = "IN.wav|-",
        Arity = ArgumentArity.ZeroOrOne,
    };

    private readonly Option<string?> _device =
        CommonOptions.Text("--device", "D", "Listen on this device: a number or name from 'plcmodem devices'.");
    private readonly Option<string?> _raw = CommonOptions.Text("--raw", "FORMAT", $"Read bare samples, not WAV: {PcmEncoding.Names}.");
    private readonly Option<int?> _rate =
        CommonOptions.Integer("--rate", "HZ", "The sample rate of raw input. [default: 48000]", 1, int.MaxValue);
    private readonly Option<int?> _channels =
        CommonOptions.Integer("--channels", "N", "The channels in raw input. [default: 1]", 1, PcmFormat.MaxChannels);

    private readonly Option<int?> _channel =
        CommonOptions.Integer("--channel", "N", "Use this channel, from 1. [default: the one with the signal]", 1, PcmFormat.MaxChannels);

    public SignalInputOptions(Command command)
    {
        command.Add(_input);
        command.Add(_device);
        command.Add(_raw);
        command.Add(_rate);
        command.Add(_channels);
        command.Add(_channel);
    }

    /// <summary>The file, "-" for standard input, or null for a sound card.</summary>
    public string? Path(CommandContext context) => context.Get(_input);

    public bool IsRaw(CommandContext context) => context.Has(_raw);

    /// <summary>After a failure: a sentence that names the layout in which raw input does hold a signal, or null.</summary>
    public static string? SuggestRawFormat(CommandContext context, ISampleSource input) =>
        input is Capture capture && capture.FindOtherRawFormat(context.Interrupted) is { } other
            ? $"Wrong raw format: the samples hold a signal when read with --raw {other.Encoding.Name} --rate {other.RateHz} "
                + $"--channels {other.Channels}."
            : null;

    /// <param name="context">The command's.</param>
    /// <param name="isWide">See <see cref="CaptureOptions.IsWide"/>.</param>
    /// <returns>A <see cref="Capture"/> or an <see cref="AudioInput"/>, which the caller disposes.</returns>
    public ISampleSource Open(CommandContext context, bool isWide = false)
    {
        if (Path(context) is not { } path)
        {
            AudioOptions audio = LiveAudio.OneWay(context) with { Channel = context.Get(_channel) };
            return context.Has(_raw) || context.Has(_rate) || context.Has(_channels)
                ? throw new ModemInputException("--raw, --rate and --channels describe a file; name one, or - for standard input.")
                : AudioInput.Open(context.Get(_device), isWide ? audio with { RateHz = null, Channels = 2 } : audio);
        }

        if (context.Has(_device))
        {
            throw new ModemInputException($"There are two inputs, {path} and --device; leave one out.");
        }

        if (path == "-" && context.Terminal.IsInputTerminal)
        {
            throw new ModemInputException("Standard input is a terminal; pipe a recording in, or give a file's name.");
        }

        var options = new CaptureOptions
        {
            RawFormat = context.Get(_raw),
            RateHz = context.Get(_rate),
            Channels = context.Get(_channels) ?? 1,
            Channel = context.Get(_channel),
            IsWide = isWide,
            KeepsStart = true,
        };
        return context.UntilInterrupted(() => path == "-"
            ? Capture.Open(context.Terminal.Input, "standard input", options, context.Interrupted)
            : Recordings.Open(path, options, context.Interrupted));
    }
}
