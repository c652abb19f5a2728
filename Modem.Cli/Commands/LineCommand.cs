using System.CommandLine;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Core.Captures;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Streams;

namespace PlcModem.Cli.Commands;

/// <summary>Passes a WAV file through a simulated line.</summary>
internal sealed class LineCommand : ModemCommand
{
    private readonly Argument<string> _line = new("LINE") { Description = "A built-in line (see 'plcmodem profiles') or a JSON file." };
    private readonly Argument<string> _input = new("IN.wav") { Description = "What is played; - for standard input." };
    private readonly Argument<string> _output = new("OUT.wav") { Description = "What is recorded; - for standard output." };
    private readonly Option<int?> _seed = CommonOptions.Seed();
    private readonly Option<int?> _take =
        CommonOptions.Integer("--take", "N", "The same echoes with fresh noise and movement. [default: 0]", 0, int.MaxValue);

    public LineCommand()
        : base(
            "line",
            "Pass a WAV file through a simulated amplifier and line.",
            "plcmodem line powerline sent.wav heard.wav --seed 2",
            "plcmodem line cable sent.wav heard.wav --set noise_db=-40")
    {
        Add(_line);
        Add(_input);
        Add(_output);
        Add(_seed);
        Add(_take);
        Add(CommonOptions.Set("Override one field of the line; may be repeated."));
    }

    public override ExitCode Run(CommandContext context)
    {
        // There is no profile here, so a field needs no "line." before it.
        LineSettings line = LineFile.Load(
            context.Get(_line)!,
            context.Overrides.Select(each => each.StartsWith("line.", StringComparison.OrdinalIgnoreCase) ? each : $"line.{each}"));
        (string input, string output) = (context.Get(_input)!, context.Get(_output)!);
        if (output == "-" && context.Terminal.IsOutputTerminal)
        {
            throw new ModemInputException("Standard output is a terminal, which cannot take a WAV file; name a file, or redirect it.");
        }

        var wide = new CaptureOptions { IsWide = true };
        using Capture sent = input == "-"
            ? Capture.Open(context.Terminal.Input, "standard input", wide, context.Interrupted)
            : Recordings.Open(input, wide, context.Interrupted);
        SignalOutputOptions.WarnOfMisleadingName(context, output, isRaw: false);
        int rateHz = Math.Max(sent.SampleRateHz, line.SampleRateHz ?? 0);
        var format = new CaptureOptions { Channels = line.Channels };
        using CaptureWriter heard = output == "-"
            ? CaptureWriter.Create(context.Terminal.Output, "standard output", rateHz, format)
            : CaptureWriter.Create(output, rateHz, format);

        var recorder = new LineRecorder(line, (ulong)(context.Get(_seed) ?? 1), (ulong)(context.Get(_take) ?? 0));
        using (new ProgressLine(context.Terminal, "Simulating", _ => new Progress(recorder.Fraction, line.Name)))
        {
            ISampleSource played = rateHz == sent.SampleRateHz ? sent : new ResampledSource(sent, rateHz);
            recorder.Record(played, input == "-" ? "Standard input" : input, heard, context.Interrupted);
        }

        // On Windows, a file that is open cannot be replaced, and the output may be the input.
        sent.Dispose();
        heard.Complete(context.Interrupted);
        if (sent.Truncation is { } truncation)
        {
            context.Say($"Note: {truncation}.");
        }

        return ExitCode.Success;
    }
}
