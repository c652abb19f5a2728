using System.Buffers;
using PlcModem.Core.Lines;
using PlcModem.Hil.Loopback.Paths;
using PlcModem.Pipelines;

namespace PlcModem.Hil.Loopback;

/// <summary>What a loopback's path makes of a test signal that has half a second of silence on either side.</summary>
/// <param name="Samples">Interleaved.</param>
/// <param name="Channels">1 or 2.</param>
internal sealed record PathRecording(ReadOnlyMemory<float> Samples, int Channels)
{
    public const double SilenceSeconds = 0.5;

    /// <summary>A test signal meets the same echoes as the run, but other noise.</summary>
    private const ulong Take = 1;

    /// <param name="signal">At the rate of the options' profile, with its channels.</param>
    /// <param name="options">The path.</param>
    /// <param name="cancellation">Ends the recording.</param>
    public static PathRecording Of(ReadOnlySpan<float> signal, LoopbackOptions options, CancellationToken cancellation)
    {
        int rateHz = options.Profile.SampleRateHz, channels = options.Profile.Channels;
        float[] silence = new float[(int)(SilenceSeconds * rateHz) * channels];
        float[] played = [.. silence, .. signal, .. silence];
        SimulatedLine? line = options.Line is { } settings
            ? new(settings with { Changes = [] }, rateHz, SignalLevel.Measure(played, channels), options.Seed, Take, channels)
            : null;
        using ILoopPath path = ILoopPath.Open(options with { IsFast = true }, line);
        using var pipeline = new Pipeline(cancellation);
        Pipe<float> sent = pipeline.AddPipe<float>(1), heard = pipeline.AddPipe<float>(16);
        var recording = new ArrayBufferWriter<float>(played.Length + 4 * silence.Length);
        pipeline.AddStage("sound", () => sent.Send(played), output: sent);
        path.AddStages(pipeline, sent, heard);
        pipeline.AddStage("keep", Keep, heard);
        pipeline.Run();
        return new(recording.WrittenMemory, path.HeardChannels);

        void Keep()
        {
            while (heard.Receive(out Block<float>? block))
            {
                using (block)
                {
                    recording.Write(block.Span);
                }
            }
        }
    }
}
