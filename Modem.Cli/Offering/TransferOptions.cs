using System.CommandLine;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Linking;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Dsp.Filters;
using PlcModem.Hil.Audio;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Offering;

/// <summary>The options that `offer` and `accept` share, and the run that follows from them.</summary>
internal sealed class TransferOptions
{
    private readonly DuplexDeviceOptions _devices = new();
    private readonly Option<double?> _buffer = CommonOptions.Buffer();
    private readonly Option<double?> _wait = CommonOptions.Wait();
    private readonly Option<bool> _json = CommonOptions.Json();

    public TransferOptions(Command command)
    {
        Array.ForEach([.. _devices.All, _buffer, _wait, _json], command.Add);
        Dashboard = new DashboardOptions(command);
    }

    public DashboardOptions Dashboard { get; }

    public bool PrintsJson(CommandContext context) => context.Get(_json);

    public LinkOptions Complete(CommandContext context, LinkOptions link, RunWatcher? watcher) => link with
    {
        Session = link.Session with { WaitSeconds = context.Get(_wait) ?? double.PositiveInfinity },
        Observer = watcher,
        Log = LibraryLog.Of(context),
        Name = link.Session.Role == LinkRole.Offer ? "offering" : "accepting",
    };

    /// <param name="context">The command's.</param>
    /// <param name="band">A band that the devices must hold.</param>
    public LiveEnd OpenDevices(CommandContext context, Band? band) =>
        _devices.Open(context, ProfileRules.SoundCardRateHz, band, context.Get(_buffer) / 1000);
}
