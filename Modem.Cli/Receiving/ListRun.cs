using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Core.Captures;
using PlcModem.Dsp.Streams;
using PlcModem.Rx;

namespace PlcModem.Cli.Receiving;

/// <summary>Runs <c>receive --list</c>.</summary>
internal sealed class ListRun(CommandContext context, SignalInputOptions input, PlaybackOptions playback, ReceiverOptions options)
{
    private readonly List<IndexEntry> _entries = [];

    public ExitCode Run(bool printsJson)
    {
        if (input.Path(context) is null)
        {
            throw new ModemInputException("--list needs a recording; name one, or - for standard input.");
        }

        int sampleRateHz = Index(null);
        if (_entries.TrueForAll(entry => entry.Result == IndexEntry.Unread) && playback.FindError(context, sampleRateHz) is { } error)
        {
            Index(error);
        }

        IndexEntry[] inOrder = [.. _entries.OrderBy(entry => entry.StartSeconds)];
        if (printsJson)
        {
            context.PrintJson(new { Contents = inOrder });
        }
        else if (_entries.Count > 0)
        {
            context.Terminal.Print(string.Join('\n', inOrder.Select(entry => entry.Line()).Prepend(IndexEntry.Heading)));
        }

        return _entries.Count > 0 ? ExitCode.Success : context.Fail(ExitCode.DataLost, "No signal found; leave out --list to learn why.");
    }

    /// <returns>The rate that it was decoded at.</returns>
    private int Index(PlaybackError? error)
    {
        using ISampleSource source = playback.Apply(context, input.Open(context, isWide: true), error);
        _entries.Clear();
        RecordingIndex.Make(source, options, Add, context.Interrupted);
        return source.SampleRateHz;

        void Add(IndexEntry entry) =>
            _entries.Add(entry with { StartSeconds = playback.StartSeconds(context) + entry.StartSeconds / (error?.Speed ?? 1) });
    }
}
