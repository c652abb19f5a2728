using Microsoft.Extensions.Logging;
using PlcModem.Core.Library.Adapters;
using PlcModem.Dsp.Streams;
using PlcModem.Hil.Audio;

namespace PlcModem;

/// <summary>
/// Plays and listens on this machine's audio devices. Each call opens its device and closes it again. A call that listens is already
/// recording when it returns its task, so a sender may start at once.
/// </summary>
public sealed partial class SoundCard
{
    private const int BlockSamples = 4096;

    /// <summary>A transmission whose end was lost is given up after this long without a frame.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(20);

    /// <summary>The device that plays: its number from 1, its name or a part of that. Null is the system's default.</summary>
    public string? Output { get; init; }

    /// <summary>The device that records, named in the same way.</summary>
    public string? Input { get; init; }

    /// <summary>Gets warnings about the devices, such as lost samples.</summary>
    public ILogger? Logger { get; init; }

    /// <summary>The names of the devices that can play, in the order of their numbers.</summary>
    /// <exception cref="ModemInputException">The sound system does not answer.</exception>
    public static IReadOnlyList<string> ListOutputs() => [.. SoundCards.List().Outputs.Select(device => device.Name)];

    /// <summary>The names of the devices that can record, in the order of their numbers.</summary>
    /// <exception cref="ModemInputException">The sound system does not answer.</exception>
    public static IReadOnlyList<string> ListInputs() => [.. SoundCards.List().Inputs.Select(device => device.Name)];

    /// <summary>Plays a message or a probe to its end.</summary>
    /// <exception cref="ModemInputException">There is no such device, or it failed.</exception>
    public Task PlayAsync(AudioSignal signal, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(signal);
        return StreamTransfer.OnOwnThread(
            () =>
            {
                using var output = AudioOutput.Open(Output, OneWay with { RateHz = signal.SampleRateHz, Channels = signal.Channels });
                output.Write(signal.Samples.Span, cancellationToken);
                output.Complete(cancellationToken);
                WarnOfBreaks(output.Name, output.Underruns + output.Gaps);
                return true;
            },
            cancellationToken);
    }

    /// <summary>Reads <paramref name="data"/> to its end and plays it, in bounded memory.</summary>
    /// <exception cref="ModemInputException">The options are wrong, there is no such device, or it failed.</exception>
    public async Task SendAsync(Stream data, SendOptions? options = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        AudioOutput? output = null;
        await StreamTransfer.SendAsync(
            data,
            profile => output = AudioOutput.Open(
                Output, OneWay with { RateHz = profile.SampleRateHz, Channels = profile.Channels, Band = profile.Band }),
            options,
            cancellationToken).ConfigureAwait(false);
        WarnOfBreaks(output!.Name, output.Underruns + output.Gaps);
    }

    /// <summary>Records for a time, for instance a probe.</summary>
    /// <exception cref="ModemInputException">There is no such device, or it failed.</exception>
    public Task<AudioSignal> RecordAsync(TimeSpan duration, CancellationToken cancellationToken = default)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(duration.Ticks, nameof(duration));
        return Listen(input =>
        {
            int samples = checked((int)(duration.TotalSeconds * input.SampleRateHz) * input.Channels);
            return new AudioSignal(input.ReadToEnd(samples, cancellationToken), input.SampleRateHz, input.Channels);
        });
    }

    /// <summary>Waits for one transmission, and holds it in memory.</summary>
    /// <exception cref="ModemInputException">There is no such device, or it failed.</exception>
    public Task<ReceivedMessage> ReceiveMessageAsync(CancellationToken cancellationToken = default) => Listen(input =>
    {
        using var data = new MemoryStream();
        ReceiveResult result = Receive(input, data, null, cancellationToken);
        return new ReceivedMessage(data.ToArray(), result);
    });

    /// <summary>
    /// Waits for one transmission, and writes its bytes as they come, up to the first gap. Trust them only if the result says that they
    /// are verified. A transmission that stops for 20 s has failed.
    /// </summary>
    /// <exception cref="ModemInputException">There is no such device, or it failed.</exception>
    public Task<ReceiveResult> ReceiveAsync(
        Stream data, IProgress<TransferProgress>? progress = null, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(data);
        return Listen(input => Receive(input, data, progress, cancellationToken));
    }

    /// <summary>
    /// Runs one end of a two-way connection on these devices, until it is done or has failed. Cancelling lets it tell the peer first.
    /// </summary>
    /// <exception cref="ModemInputException">There is no such device, or it failed.</exception>
    public async Task RunAsync(ModemEnd end, CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(end);
        using LiveEnd live = OpenFor(end);
        using CancellationTokenRegistration registration = cancellationToken.Register(end.Cancel);
        await StreamTransfer.OnOwnThread(() => { live.Run(end); return true; }, CancellationToken.None).ConfigureAwait(false);
        if (end.Failure == EndFailure.Cancelled)
        {
            cancellationToken.ThrowIfCancellationRequested();
        }
    }

    /// <summary>A host program may be busy, so the period is longer than the tool's.</summary>
    internal LiveEnd OpenFor(ModemEnd end)
    {
        _ = LiveEnd.Prepare();
        var options = new AudioOptions { PeriodSeconds = 0.04, QueueSeconds = LiveEnd.QueueSeconds, RateHz = end.SampleRateHz };
        return new LiveEnd(Output, Input, WithWarnings(options));
    }

    /// <summary>The options with this card's warnings.</summary>
    internal AudioOptions WithWarnings(AudioOptions options) =>
        Logger is { } log ? options with { Warn = text => Warn(log, text) } : options;

    private AudioOptions OneWay => WithWarnings(AudioOptions.Relaxed);

    private static ReceiveResult Receive(
        AudioInput input, Stream data, IProgress<TransferProgress>? progress, CancellationToken cancellation)
    {
        var decoder = new ModemDecoder(input.SampleRateHz, input.Channels) { Timeout = Patience };
        float[] block = new float[BlockSamples];
        long writtenBytes = 0;
        while (true)
        {
            int count = input.Read(block, cancellation);
            foreach (ReceivedPacket packet in count == 0 ? decoder.Flush() : decoder.Process(block.AsSpan(0, count)))
            {
                if (packet.Result is { } result)
                {
                    progress?.Report(new(writtenBytes, result.IsVerified ? writtenBytes : null));
                    return result.WithBytesWritten(writtenBytes);
                }

                if (packet.Offset == writtenBytes)
                {
                    data.Write(packet.Data.Span);
                    writtenBytes += packet.Data.Length;
                    progress?.Report(new(writtenBytes, decoder.Progress?.TotalBytes));
                }
            }
        }
    }

    [LoggerMessage(LogLevel.Warning, "{Warning}")]
    private static partial void Warn(ILogger logger, string warning);

    private async Task<T> Listen<T>(Func<AudioInput, T> read)
    {
        // Opened before the first await, so that it records by the time the caller has its task.
        using AudioInput input = AudioInput.Open(Input, OneWay with { RateHz = null, Channels = 2 });
        T result = await StreamTransfer.OnOwnThread(() => read(input), CancellationToken.None).ConfigureAwait(false);
        WarnOfBreaks(input.Name, input.Overruns + input.Gaps);
        return result;
    }

    private void WarnOfBreaks(string device, long breaks)
    {
        if (breaks > 0)
        {
            OneWay.Warn?.Invoke($"'{device}' lost samples {breaks} times, so frames may be lost; close other programs.");
        }
    }
}
