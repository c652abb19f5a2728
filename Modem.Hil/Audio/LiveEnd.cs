using System.Diagnostics;
using PlcModem.TwoWay;

namespace PlcModem.Hil.Audio;

/// <summary>Runs a <see cref="ModemEnd"/> on a sound card, on the caller's thread. The card's input sets the pace.</summary>
internal sealed class LiveEnd : IDisposable
{
    /// <summary>The shortest device period that PulseAudio served without gaps.</summary>
    public const double ShortPeriodSeconds = 1024.0 / 48_000;

    /// <summary>Only bursts are queued, and each starts at once, so a deep queue adds no delay between turns.</summary>
    public const double QueueSeconds = 0.3;

    private static readonly Lock WarmUpLock = new();
    private static Task? _hasCalled;

    private readonly int _queueSamples;

    /// <summary>Returns once both devices run.</summary>
    /// <exception cref="ModemInputException">A device cannot be opened.</exception>
    public LiveEnd(string? output, string? input, AudioOptions options)
    {
        // The input is opened first, so that a call which is already on its way is heard.
        Input = AudioInput.Open(input, options);
        try
        {
            Output = AudioOutput.Open(output, options);
        }
        catch
        {
            Input.Dispose();
            throw;
        }

        _queueSamples = (int)(Math.Max(options.QueueSeconds, 2 * options.PeriodSeconds) * Input.SampleRateHz);
    }

    public AudioInput Input { get; }

    public AudioOutput Output { get; }

    /// <summary>Has the two-way code compiled in the background, once for the process. The sooner it is called, the better.</summary>
    /// <returns>Ends when an end can call without waiting for the compiler.</returns>
    public static Task Prepare()
    {
        lock (WarmUpLock)
        {
            if (_hasCalled is null)
            {
                var hasCalled = new TaskCompletionSource();
                _hasCalled = hasCalled.Task;
                new Thread(() => WarmUp.Run(hasCalled.SetResult)) { IsBackground = true, Name = "warm-up" }.Start();
            }

            return _hasCalled;
        }
    }

    /// <summary>Returns when the end is done or has failed, and its last sound has been played.</summary>
    /// <param name="end">What to run.</param>
    /// <param name="onBlock">Called after each block of samples.</param>
    /// <exception cref="ModemInputException">A device failed.</exception>
    public void Run(ModemEnd end, Action? onBlock = null)
    {
        float[] heard = new float[end.SampleRateHz / 4], played = new float[_queueSamples];
        bool isSounding = false;
        var busy = new Stopwatch();
        Prepare().Wait();
        while (end.State < EndState.Done)
        {
            int heardSamples = Input.Read(heard);
            busy.Start();
            end.Hear(heard.AsSpan(0, heardSamples));

            // The end times a burst by what it has heard, so none is started while input waits.
            int room = _queueSamples - Output.QueuedSamples;
            if (room > 0 && (isSounding || Input.QueuedSeconds < 2 * ShortPeriodSeconds))
            {
                int count = end.Play(played.AsSpan(0, room));
                Output.Write(played.AsSpan(0, count));
                if (count < room && (isSounding || count > 0))
                {
                    Output.Flush();
                }

                isSounding = count == room;
            }

            end.Link.Options.Observer?.OnBreaks(Input.Overruns, Output.Underruns, Input.Gaps + Output.Gaps);
            busy.Stop();
            end.Link.Options.Observer?.OnStage("modem", busy.Elapsed.TotalSeconds, queueDepth: 0, queueCapacity: 0);
            onBlock?.Invoke();
        }

        if (Output.QueuedSamples > 0)
        {
            Output.Complete();
        }
    }

    public void Dispose()
    {
        Output.Dispose();
        Input.Dispose();
    }
}
