using PlcModem.Cli.Shell;

namespace PlcModem.Cli.Commands;

/// <summary>The tool's commands, in the order that --help shows them.</summary>
internal static class CommandList
{
    public static ModemCommand[] Create() =>
    [
        new OfferCommand(),
        new AcceptCommand(),
        new LoopbackCommand(),
        new SweepCommand(),
        new CompareCommand(),
        new LineCommand(),
        new SendCommand(),
        new ReceiveCommand(),
        new ProbeCommand(),
        new FitCommand(),
        new LinkCommand(),
        new DevicesCommand(),
        new ProfilesCommand(),
    ];
}
