using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Dsp.Filters;
using PlcModem.Hil.Audio;

namespace PlcModem.Cli.Signals;

/// <summary>Chooses the sound devices of a command that plays and records at once.</summary>
internal sealed class DuplexDeviceOptions
{
    private readonly Option<string?> _both =
        CommonOptions.Text("--device", "D", "The sound device to play and record on, by name or number.");

    private readonly Option<string?> _output = CommonOptions.Text("--output-device", "D", "The device to play on, where they differ.");
    private readonly Option<string?> _input = CommonOptions.Text("--input-device", "D", "The device to record on, where they differ.");
    private readonly Option<OutputChannel?> _outputChannel = LiveAudio.OutputChannelOption();

    public Option[] All => [_both, _output, _input, _outputChannel];

    public AudioOptions Audio(CommandContext context) =>
        LiveAudio.ForTool(new() { OutputChannel = context.Get(_outputChannel) ?? OutputChannel.Both }, context);

    public string? Output(CommandContext context) => context.Get(_output) ?? context.Get(_both);

    public string? Input(CommandContext context) => context.Get(_input) ?? context.Get(_both);

    /// <summary>Opens both devices for a two-way end.</summary>
    /// <param name="context">The command's.</param>
    /// <param name="rateHz">The end's sample rate.</param>
    /// <param name="band">A band that the devices must hold. With none, the ends find what they pass.</param>
    /// <param name="bufferSeconds">The user's --buffer.</param>
    public LiveEnd Open(CommandContext context, int rateHz, Band? band, double? bufferSeconds)
    {
        AudioOptions audio = Audio(context) with
        {
            Band = band,
            RateHz = rateHz,
            QueueSeconds = bufferSeconds ?? LiveEnd.QueueSeconds,
            PeriodSeconds = bufferSeconds / 4 ?? LiveEnd.ShortPeriodSeconds,
        };
        var devices = new LiveEnd(Output(context), Input(context), audio);
        context.Record.OutputDevice = devices.Output.Name;
        context.Record.InputDevice = devices.Input.Name;
        context.Record.PeriodMs = 1000 * audio.PeriodSeconds;
        return devices;
    }
}
