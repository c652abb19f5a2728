using System.CommandLine;
using System.Text;
using PlcModem.Adapt.Fitting;
using PlcModem.Adapt.Sounding;
using PlcModem.Cli.Fitting;
using PlcModem.Cli.Shell;
using PlcModem.Cli.Signals;
using PlcModem.Core.Files;
using PlcModem.Dsp.Streams;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Commands;

/// <summary>Makes a profile from a recorded probe.</summary>
internal sealed class FitCommand : ModemCommand
{
    private readonly Option<string?> _output =
        CommonOptions.Text("--output", "PROFILE.json|-", "Write the profile here. [default: standard output]", "-o");

    private readonly Option<double?> _margin = CommonOptions.Number(
        "--margin", "DB", $"SNR in reserve; give more for a line that may get worse. [default: {FitOptions.DefaultMarginDb}]", 0, 30);

    private readonly Option<double?> _bytes = CommonOptions.Number(
        "--bytes", "N", "The size of the transfer, to weigh its start against. [default: about 15 s of signal]", 1, 1e15);
    private readonly Option<bool> _json = CommonOptions.Json();
    private readonly SignalInputOptions _input;

    public FitCommand()
        : base(
            "fit",
            "Find the best profile for the line that a probe went through.",
            "plcmodem fit heard.wav -o line.json",
            "plcmodem fit -o line.json --margin 3")
    {
        _input = new SignalInputOptions(this);
        Add(_output);
        Add(_margin);
        Add(_bytes);
        Add(_json);
    }

    public override ExitCode Run(CommandContext context)
    {
        string path = context.Get(_output) ?? "-";
        if (context.Get(_json) && path == "-")
        {
            throw new ModemInputException("--json and the profile both want standard output; give -o a file's name.");
        }

        using OutputFile? file = path == "-" ? null : new OutputFile(path, hidesUntilWhole: true);
        if (Environment.ProcessorCount > 1)
        {
            _ = Task.Run(ProfileFitter.WarmUp);
        }

        (float[] recording, int sampleRateHz, int channels) = Record(context);
        FitResult fit;
        try
        {
            using var progress = new ProgressLine(
                context.Terminal, "Fitting", _ => new Progress(null, "trying the modem on the recorded line"));
            var options = new FitOptions
            {
                MarginDb = context.Get(_margin) ?? FitOptions.DefaultMarginDb,
                TransferBytes = (long?)context.Get(_bytes),
                Cancellation = context.Interrupted,
            };
            fit = ProfileFitter.Fit(recording, options, sampleRateHz, channels);
        }
        catch (ModemInputException failure)
        {
            // The input was sound; it is the signal that is missing.
            return context.Fail(ExitCode.DataLost, failure.Message);
        }

        string json = ProfileFile.ToJson(fit.Profile);
        (file?.Stream ?? context.Terminal.Output).Write(Encoding.UTF8.GetBytes(json));
        file?.Commit();
        FitReport report = FitReport.Of(fit);
        if (context.Get(_json))
        {
            context.PrintJson(report);
        }

        foreach (string line in report.Lines())
        {
            context.Say(line);
        }

        if (fit.IsBuiltIn)
        {
            context.Say("Moving echoes drown the direct sound, so this is the profile 'air'. For more, hold still or come closer.");
        }

        return ExitCode.Success;
    }

    private (float[] Frames, int SampleRateHz, int Channels) Record(CommandContext context)
    {
        using ISampleSource source = _input.Open(context, isWide: true);
        if (_input.Path(context) is null)
        {
            context.Say("Listening; run 'plcmodem probe' at the far end.");
        }

        return (ProbeCapture.Read(source, context.Interrupted), source.SampleRateHz, source.Channels);
    }
}
