using Microsoft.Extensions.Logging;
using Microsoft.Extensions.Logging.Abstractions;
using PlcModem.Dsp.Streams;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;
using PlcModem.Tx.Transfer;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Core.Library.Adapters;

/// <summary>Runs the send and receive pipelines for the library's stream calls, with their progress and logs.</summary>
internal static class StreamTransfer
{
    public static Task<T> OnOwnThread<T>(Func<T> work, CancellationToken cancellation) =>
        Task.Factory.StartNew(work, cancellation, TaskCreationOptions.LongRunning, TaskScheduler.Default);

    public static Task SendAsync(Stream data, Func<Profile, ISampleSink> openSink, SendOptions? options, CancellationToken cancellation) =>
        OnOwnThread(() => Send(data, openSink, options ?? new(), cancellation), cancellation);

    /// <param name="source">Read to its end.</param>
    /// <param name="facts">Asked once the source has ended.</param>
    /// <param name="data">Gets the bytes up to the first gap.</param>
    /// <param name="options">Who watches.</param>
    /// <param name="cancellation">Stops at once, by throwing.</param>
    public static ReceiveResult Receive(
        ISampleSource source, Func<CaptureFacts> facts, Stream data, ReceiveOptions? options, CancellationToken cancellation)
    {
        ILogger log = options?.Logger ?? NullLogger.Instance;
        var sink = new NamedStreamSink(data);
        var pipeline = new ReceivePipeline(source.SampleRateHz, sink, new ReceiveSettings
        {
            CombinesCopies = true,
            BurstHeard = (profile, seconds) => TransferLog.HeaderHeard(log, seconds, profile.Band.LowHz, profile.Band.HighHz),
            FrameDamaged = seconds => TransferLog.FrameDamaged(log, seconds),
        });
        using (ProgressTimer.Start(options?.Progress, () => sink.Progress))
        {
            pipeline.Run(source, CancellationToken.None, cancellation);
        }

        return pipeline.InputFailure is { } failure
            ? throw failure
            : new ReceiveResult(sink.Progress.Bytes, new Diagnostician(pipeline, facts()).Diagnose(), sink.Files);
    }

    private static bool Send(Stream data, Func<Profile, ISampleSink> openSink, SendOptions options, CancellationToken cancellation)
    {
        Profile profile = options.LoadProfile();
        long? totalBytes = data.CanSeek ? data.Length - data.Position : null;
        var pipeline = new SendPipeline(profile, manifest: options.CreateManifest(totalBytes), isLive: !data.CanSeek);
        using ISampleSink sink = openSink(profile);
        using ProgressTimer? progress = ProgressTimer.Start(options.Progress, () => new(pipeline.SentBytes, totalBytes));
        bool isWhole = pipeline.Run(data, sink, CancellationToken.None, cancellation);
        sink.Complete(cancellation);
        TransferLog.Sent(options.Logger ?? NullLogger.Instance, pipeline.SentBytes, pipeline.ParityBytes, pipeline.Frames, profile.Name);
        return isWhole;
    }
}
