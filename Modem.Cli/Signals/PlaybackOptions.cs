using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Core.Captures;
using PlcModem.Dsp.Streams;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Signals;

/// <summary>Picks a part of a recording by --start and --end, and undoes its speed error or frequency shift.</summary>
internal sealed class PlaybackOptions
{
    private readonly Option<double?> _start = CommonOptions.Number("--start", "S", "Begin this far into the recording.", 0, 1e7);
    private readonly Option<double?> _end = CommonOptions.Number("--end", "S", "Stop this far into the recording.", 0, 1e7);
    private readonly SignalInputOptions _input;

    public PlaybackOptions(Command command, SignalInputOptions input)
    {
        _input = input;
        command.Add(_start);
        command.Add(_end);
    }

    public double StartSeconds(CommandContext context) => context.Get(_start) ?? 0;

    public void Check(CommandContext context)
    {
        if (_input.Path(context) is null && (context.Has(_start) || context.Has(_end)))
        {
            throw new ModemInputException("--start and --end need a recording; name one, or - for standard input.");
        }

        if (context.Get(_end) <= StartSeconds(context))
        {
            throw new ModemInputException("--end is not after --start; give a later time.");
        }
    }

    /// <summary>The result owns the input.</summary>
    public ISampleSource Apply(CommandContext context, ISampleSource input, PlaybackError? error)
    {
        ISampleSource part = context.Has(_start) || context.Has(_end)
            ? new ExcerptSource(input, StartSeconds(context), context.Get(_end) ?? double.PositiveInfinity)
            : input;
        return error is null ? part : new CorrectedSource(part, error.Value);
    }

    /// <summary>Searches a file, which unlike a pipe can be read again, and says what it finds.</summary>
    public PlaybackError? FindError(CommandContext context, int sampleRateHz)
    {
        if (!Recordings.IsPlainFile(_input.Path(context)) || sampleRateHz > ProfileRules.MaxResampledRateHz
            || context.Interrupted.IsCancellationRequested
            || PlaybackSearch.Find(() => Apply(context, _input.Open(context, isWide: true), null), context.Interrupted) is not { } error)
        {
            return null;
        }

        context.Say(error.ShiftHz == 0
            ? $"The recording plays {Math.Abs(error.Speed - 1):0.0%} too {(error.Speed > 1 ? "fast" : "slowly")}; undoing that."
            : $"Every frequency lies {Math.Abs(error.ShiftHz):0.0} Hz too {(error.ShiftHz > 0 ? "high" : "low")}; undoing that.");
        return error;
    }
}
