using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Hil.Audio;

namespace PlcModem.Cli.Commands;

internal sealed class DevicesCommand : ModemCommand
{
    private readonly Option<bool> _json = CommonOptions.Json();

    public DevicesCommand()
        : base("devices", "List the sound cards' outputs and inputs.", "plcmodem devices", "plcmodem devices --json") => Add(_json);

    public override ExitCode Run(CommandContext context)
    {
        (IReadOnlyList<AudioDevice> outputs, IReadOnlyList<AudioDevice> inputs) = SoundCards.List();
        if (outputs.Count + inputs.Count == 0)
        {
            throw SoundCards.NoDevice("device");
        }

        if (context.Get(_json))
        {
            context.Terminal.Print(JsonReport.Format(new { outputs, inputs }));
            return ExitCode.Success;
        }

        int nameWidth = outputs.Concat(inputs).Max(device => device.Name.Length);
        context.Terminal.Print(Section("Outputs", outputs, nameWidth));
        context.Terminal.Print(Section("Inputs", inputs, nameWidth));
        return ExitCode.Success;
    }

    private static string Section(string title, IReadOnlyList<AudioDevice> devices, int nameWidth) => devices.Count == 0
        ? $"{title}: none"
        : $"{title}:\n" + string.Join('\n', devices.Select(device =>
            $"{device.Number,3}  {device.Name.PadRight(nameWidth)}  {device.RateHz / 1e3,4:0.#} kHz, "
            + (device.Channels == 1 ? "mono" : $"{device.Channels} channels") + (device.IsDefault ? ", default" : "")
            + (device.Id is null || device.Id == device.Name ? "" : $"  ({device.Id})")));
}
