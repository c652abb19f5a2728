using System.CommandLine;
using PlcModem.Cli.Dashboard;
using PlcModem.Cli.Linking;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Filters;
using PlcModem.Hil.Audio;
using PlcModem.Link.Endpoints;
using PlcModem.Link.Simulation;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;
using PlcModem.TwoWay.Simulation;
using PlcModem.Tx;
using PlcModem.Waveform.Configuration;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Commands;

/// <summary>Runs one end of a two-way link on sound cards, or both ends over simulated lines.</summary>
internal sealed class LinkCommand : ModemCommand
{
    private const double TunFrameMs = 100;

    private readonly DuplexDeviceOptions _devices = new();
    private readonly Option<string?> _tun = CommonOptions.Text("--tun", "NAME", "Carry the IP packets of this TUN interface (Linux).");
    private readonly Option<Band?> _band = CommonOptions.Band();
    private readonly Option<int?> _rate = CommonOptions.Integer(
        "--rate", "HZ", "The sound cards' sample rate, the same at both ends: 48000, 96000 or 192000. [default: 48000]", 48_000, 192_000);
    private readonly Option<BandHalf?> _split = CommonOptions.Choice<BandHalf>(
        "--split", "Share a medium by halves of the band, and not by turns: the half that this end sends in.");
    private readonly Option<double?> _maxFrame = CommonOptions.Number(
        "--max-frame", "MS", $"The longest frame to ask the peer for. [default: what suits the line; {TunFrameMs} with --tun]", 20, 1000);
    private readonly Option<double?> _margin = CommonOptions.Number(
        "--margin", "DB", "SNR to keep in hand, for fewer repeats. [default: 0]", 0, 15);
    private readonly Option<double?> _buffer = CommonOptions.Buffer();
    private readonly Option<double?> _timeout = CommonOptions.Number(
        "--timeout", "S", "Give up when the peer is silent for this long. [default: 30; --tun then waits for it again]",
        5, SessionOptions.MaxTimeoutSeconds);
    private readonly Option<double?> _wait = CommonOptions.Wait();
    private readonly Option<string?> _simulate = CommonOptions.Text(
        "--simulate", "LINE", "Run both ends here over two such lines, built-in or JSON, and measure them.");
    private readonly Option<double?> _seconds = CommonOptions.Number(
        "--seconds", "S", "The length of a simulated run. [default: 60; an hour with --dashboard]", 0.01, 1e6);
    private readonly Option<Outage?> _outage = CommonOptions.Range(
        "--outage", "FROM-TO", "Cut both simulated lines for this time.", "two times in seconds, such as 20-25",
        (from, to) => new Outage(from, to));
    private readonly Option<bool> _shared =
        CommonOptions.Flag("--shared", "Simulate one shared medium, on which each end hears itself 20 dB louder than its peer.");

    private readonly Option<int?> _seed = CommonOptions.Seed();
    private readonly Option<string[]> _set = CommonOptions.Set("Override a field of the simulated line, as line.KEY; may be repeated.");
    private readonly Option<bool> _fast = CommonOptions.Flag("--fast", "Simulate as fast as possible, not at real time.");
    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly DashboardOptions _dashboard;

    public LinkCommand()
        : base(
            "link",
            "Join standard input and output, or a TUN interface, to a peer: both ways, losing nothing. Not encrypted.",
            "plcmodem link --device 1 < outgoing.tar > incoming.tar",
            "plcmodem link --tun plc0",
            "plcmodem link --simulate powerline --seconds 60 --outage 20-25 --fast")
    {
        Option[] options = [.. LiveOptions, _band, _rate, _split, _maxFrame, _margin, _timeout, _wait, _simulate, .. SimulatedOptions];
        Array.ForEach(options, Add);
        _dashboard = new DashboardOptions(this);
    }

    private Option[] LiveOptions => [.. _devices.All, _tun, _buffer];

    private Option[] SimulatedOptions => [_shared, _seconds, _outage, _seed, _set, _fast, _json];

    public override ExitCode Run(CommandContext context)
    {
        Array.ForEach(LiveOptions, option => context.RefuseTogether(_simulate, option));
        if (!context.Has(_simulate) && Array.Find(SimulatedOptions, context.Has) is { } forSimulation)
        {
            throw new ModemInputException($"{forSimulation.Name} is for a simulated link; add --simulate LINE, or leave it out.");
        }

        LineSettings? line = context.Get(_simulate) is { } name ? LoadLine(context, name) : null;
        LinkOptions options = ReadOptions(context, context.Get(_rate) ?? line?.SampleRateHz ?? Probe.RateHz);
        return _dashboard.Run(context, watcher =>
            line is not null ? Simulate(context, options with { Observer = watcher }, line, watcher)
            : RunLive(context, options with { Observer = watcher }, watcher));
    }

    private LinkOptions ReadOptions(CommandContext context, int rateHz)
    {
        if (!ProfileRules.SoundCardRatesHz.Contains(rateHz))
        {
            throw new ModemInputException($"A link cannot run at {rateHz} Hz; give --rate 48000, 96000 or 192000.");
        }

        var session = new SessionOptions();
        double maxFrameSeconds = (context.Get(_maxFrame) ?? (context.Has(_tun) ? TunFrameMs : double.PositiveInfinity)) / 1000;
        return new LinkOptions
        {
            Bands = BandPlan.Of(context.Get(_band) ?? Probe.DefaultBandAt(rateHz), context.Get(_split), rateHz),
            MaxFrameSeconds = maxFrameSeconds,
            Session = session with
            {
                TimeoutSeconds = context.Get(_timeout) ?? session.TimeoutSeconds,
                WaitSeconds = context.Get(_wait) ?? session.WaitSeconds,
            },
            MarginDb = context.Get(_margin) ?? 0,
            Log = LibraryLog.Of(context),
        };
    }

    private static LineSettings LoadLine(CommandContext context, string name) =>
        ConfigOverride.ParseAll(context.Overrides).All(each => each.IsForLine)
            ? LineFile.Load(name, context.Overrides)
            : throw new ModemInputException("A link fits its own profiles, so --set can change only the line; write it as line.KEY=VALUE.");

    private ExitCode Simulate(CommandContext context, LinkOptions link, LineSettings line, RunWatcher? watcher)
    {
        double seconds = context.Get(_seconds) ?? (_dashboard.IsLive(context) ? DashboardOptions.DemoSeconds : 60);
        MediumSettings medium = context.Get(_shared) ? MediumSettings.Shared(line) : new(line) { OwnDb = link.Bands.IsSplit ? 0 : null };
        medium = medium with
        {
            Outage = context.Get(_outage),
            Seed = (ulong)(context.Get(_seed) ?? 1),
        };
        using var simulation = new LinkSimulation(new SimulationOptions(link, medium, seconds) { IsFast = context.Get(_fast) });
        Control[] sliders = Control.Of(simulation.Near.Link.Transmitter.Profiles.Call.Profile, simulation.Lines);
        context.Record.Seed = medium.Seed;
        context.Record.Line = line;
        watcher?.Begin([$"line {line.Name}", .. context.Overrides, "plots of the near end"], showsPayload: false, sliders);
        LinkReport report;
        using (new ProgressLine(context.Terminal, "Link", _ =>
            new Progress(simulation.NowSeconds / seconds, LinkText.Progress(simulation.Near.Status))))
        {
            report = simulation.Run(context.Interrupted);
        }

        watcher?.Figures = new(report.GoodputBps, "the slower direction")
        {
            WorstLatencyMs = report.LatencyMs.Max,
            PaprDb = report.PaprDb,
            PaprNote = "as sent",
        };
        context.PrintReport(report, context.Get(_json) ? null : LinkText.Report(report));
        string? failure = report.BitErrors > 0 ? $"{report.BitErrors} wrong bits were delivered." : report.Failure;
        return failure is null ? ExitCode.Success : context.Fail(ExitCode.DataLost, failure);
    }

    private ExitCode RunLive(CommandContext context, LinkOptions options, RunWatcher? watcher)
    {
        _ = LiveEnd.Prepare();
        using var end = new StreamEnd(options);
        Terminal terminal = context.Terminal;
        using Stream? tun = context.Get(_tun) is { } name ? TunDevice.Open(name) : null;
        IEndpoint endpoint = tun is null
            ? new PipeEndpoint(terminal.Input, terminal.Output, () => HalfClose.StandardOutput(terminal.Output))
            : new TunnelEndpoint(tun, () => end.BitsPerSecond);

        Band? band = context.Get(_band) ?? (context.Has(_rate) ? Probe.DefaultBandAt(end.SampleRateHz) : null);
        using LiveEnd devices = _devices.Open(context, end.SampleRateHz, band, context.Get(_buffer) / 1000);
        context.Say($"Playing on {devices.Output.Name} and listening on {devices.Input.Name}; waiting for the peer.");
        watcher?.Begin([$"out {devices.Output.Name}", $"in {devices.Input.Name}"], showsPayload: tun is null);
        return new LiveLink(context, end, endpoint, devices).Run(givesUpOnSilence: context.Has(_timeout));
    }
}
