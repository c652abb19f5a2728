using System.Diagnostics;
using PlcModem.Dsp.Filters;

namespace PlcModem.Hil.Audio;

/// <summary>
/// An open device and its watchdog. A device that goes away may just stop calling back, and a call into its driver may never return,
/// so everything that waits for one goes through here.
/// </summary>
internal sealed class DeviceStream : IDisposable
{
    /// <summary>A suspended or wireless device takes a while to wake.</summary>
    private const double StartSeconds = 5;
    private const double StallSeconds = 1.5;

    /// <summary>A longer sleep means that this process was held up, and the device's thread with it.</summary>
    private const double MaxSleepSeconds = 0.1;
    private const int PollMilliseconds = 2;

    /// <summary>The device's clock is compared with the system's from when its buffer has filled until it has had time to drift.</summary>
    private const double OriginFromSeconds = 0.25, OriginToSeconds = 2.5;

    private static readonly TimeSpan CloseTime = TimeSpan.FromSeconds(0.3);

    private readonly IAudioBackend _backend;
    private readonly IAudioStream? _stream;
    private readonly AudioDirection _direction;
    private readonly AudioOptions _options;
    private readonly GapDetector _gaps;
    private double _originSeconds = double.PositiveInfinity;
    private long _frames;
    private long _framesAtLastPoll;
    private double _stalledSeconds;
    private int _isDisposed;

    /// <summary>Opens the device, but does not start it. Takes over the backend, and disposes it even on failure.</summary>
    public DeviceStream(IAudioBackend backend, AudioDirection direction, string? wanted, AudioOptions options)
    {
        (_backend, _direction, _options) = (backend, direction, options);
        Scheduling.BeginFineTimer();
        try
        {
            Device = SoundCards.Choose(backend.Devices(direction), Role, wanted);
            if (options.RaisesPriority)
            {
                Scheduling.RaisePriority();
            }

            _stream = CallDriver(() => backend.Open(Device, direction, options.PeriodSeconds));
            Device = Device with { RateHz = _stream.RateHz, Channels = _stream.Channels };
            RefuseUnfitDevice();
        }
        catch
        {
            Dispose();
            throw;
        }

        _gaps = new(Device.RateHz, options.PeriodSeconds);
    }

    /// <summary>With the rate and the channels at which it was opened.</summary>
    public AudioDevice Device { get; }

    /// <summary>The rate of the samples that the modem writes or reads.</summary>
    public int SignalRateHz => _options.RateHz ?? Device.RateHz switch { <= 48_000 => 48_000, <= 96_000 => 96_000, _ => 192_000 };

    /// <summary>The highest frequency that crosses the resampler untouched.</summary>
    public double PassbandHz => Device.RateHz * Resampler.DefaultPassbandOverRate;

    /// <summary>Frames that the device has given or taken.</summary>
    public long Frames => Volatile.Read(ref _frames);

    public long Gaps => _gaps.Gaps;

    /// <summary>
    /// The <see cref="Stopwatch"/> time in seconds at which frame 0 was recorded, or left the output's buffer. Callbacks are often late
    /// and never early, so it follows from the earliest.
    /// </summary>
    public double OriginSeconds =>
        Volatile.Read(ref _originSeconds) + (_direction == AudioDirection.Output ? _stream!.PlayPeriods * _options.PeriodSeconds : 0);

    /// <summary>Such as "audio input 'USB Audio'".</summary>
    public string Label => $"audio {Role} '{Device.Name}'";

    public string? MicrophoneSetting => _direction == AudioDirection.Input ? _backend.MicrophoneSetting : null;

    private static double NowSeconds => (double)Stopwatch.GetTimestamp() / Stopwatch.Frequency;

    private string Role => _direction == AudioDirection.Input ? "input" : "output";

    /// <summary>Returns once the device has dealt with this many frames.</summary>
    public void Start(Action<IAudioStream> start, int frames)
    {
        try
        {
            string? warning = CallDriver(() =>
            {
                start(_stream!);
                return _stream!.Warning;
            });
            if (warning is not null)
            {
                Warn(warning);
            }

            while (Frames < frames)
            {
                Poll(CancellationToken.None);
            }
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    /// <param name="predicate">The rest of a sentence that starts with the device's name.</param>
    public void Warn(string predicate) => _options.Warn?.Invoke($"The {Label} {predicate}.");

    /// <summary>To be called from every callback.</summary>
    public void Count(int frames)
    {
        double nowSeconds = NowSeconds;
        _gaps.OnCallback(frames, nowSeconds);
        Volatile.Write(ref _frames, _frames + frames);
        double streamSeconds = (double)_frames / Device.RateHz;
        if (streamSeconds is >= OriginFromSeconds and <= OriginToSeconds)
        {
            Volatile.Write(ref _originSeconds, Math.Min(_originSeconds, nowSeconds - streamSeconds));
        }
    }

    /// <summary>Waits a moment for the device. It polls, since waking a thread would take a lock in the callback.</summary>
    /// <exception cref="ModemInputException">The device has stopped.</exception>
    public void Poll(CancellationToken cancellation)
    {
        cancellation.ThrowIfCancellationRequested();
        double beforeSeconds = NowSeconds;
        Thread.Sleep(PollMilliseconds);
        long frames = Frames;
        _stalledSeconds = frames == _framesAtLastPoll
            ? _stalledSeconds + Math.Min(NowSeconds - beforeSeconds, MaxSleepSeconds)
            : 0;
        _framesAtLastPoll = frames;
        Exception? cause = _stream!.Failure;
        if (cause is not null || _stalledSeconds > (frames == 0 ? StartSeconds : StallSeconds))
        {
            string what = frames == 0 ? "did not start" : $"stopped after {(double)frames / Device.RateHz:0.0} s";
            string why = cause is null ? "" : $" ({SoundCards.FirstLine(cause)})";
            throw Refusal(cause) ?? new($"the {Label} {what}{why}; check that it is plugged in and its sound server runs");
        }
    }

    public void Dispose()
    {
        if (Interlocked.Exchange(ref _isDisposed, 1) == 0)
        {
            Task closing = SoundCards.OnOwnThread(() =>
            {
                _stream?.Dispose();
                _backend.Dispose();
                return true;
            });

            // Neither a failure nor a hang in closing a device matters to what was sent or received.
            Task.WaitAny([closing], CloseTime);
            Scheduling.EndFineTimer();
        }
    }

    private T CallDriver<T>(Func<T> call)
    {
        try
        {
            return SoundCards.Guarded($"cannot open the {Label}", call);
        }
        catch (ModemInputException failure) when (Refusal(failure.InnerException) is { } refusal)
        {
            throw refusal;
        }
    }

    private ModemInputException? Refusal(Exception? cause) =>
        cause is not null && SoundCards.IsDenied(cause) && MicrophoneSetting is { } mend
            ? new($"the system does not let this program use the {Label}; {mend}", cause)
            : null;

    private void RefuseUnfitDevice()
    {
        if (_options.Band is { } band && Device.RateHz < SignalRateHz && band.HighHz > PassbandHz)
        {
            throw new ModemInputException(
                $"the {Label} runs at {Device.RateHz} Hz, which cannot hold a signal that reaches {band.HighHz:0} Hz; set it to "
                + $"{SignalRateHz} Hz in the system's sound settings, choose another device, or use a profile with a narrower band");
        }

        if (_direction == AudioDirection.Input)
        {
            return;
        }

        if (_options.Channels > 1 && _options.OutputChannel != OutputChannel.Both)
        {
            throw new ModemInputException("the signal has two channels, so it needs both loudspeakers; leave out --output-channel");
        }

        if (Device.Channels == 1 && (_options.Channels > 1 || _options.OutputChannel == OutputChannel.Right))
        {
            string need = _options.Channels > 1 ? "the signal has two" : "so no right one";
            throw new ModemInputException($"the {Label} has one channel, and {need}; choose a stereo device");
        }
    }
}
