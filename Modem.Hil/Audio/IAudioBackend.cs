namespace PlcModem.Hil.Audio;

/// <summary>Takes interleaved frames on the device's thread. It must not lock, allocate or throw.</summary>
internal delegate void RecordCallback(ReadOnlySpan<float> interleaved);

/// <summary>Fills the whole span with interleaved frames on the device's thread. It must not lock, allocate or throw.</summary>
internal delegate void PlayCallback(Span<float> interleaved);

/// <summary>An operating system's sound cards. One backend opens one stream, which is disposed first.</summary>
internal interface IAudioBackend : IDisposable
{
    /// <summary>The most periods that an output device is asked to buffer.</summary>
    const int PlayPeriods = 3;

    /// <summary>The setting that lets a program record, on a system that can refuse it the microphone.</summary>
    string? MicrophoneSetting => null;

    IReadOnlyList<AudioDevice> Devices(AudioDirection direction);

    IAudioStream Open(AudioDevice device, AudioDirection direction, double periodSeconds);
}

/// <summary>An open device at its current rate and with its own channels, so that the system neither resamples nor mixes.</summary>
internal interface IAudioStream : IDisposable
{
    /// <summary>May differ from the listed rate: some systems tell the current one only when the device is opened.</summary>
    int RateHz { get; }

    int Channels { get; }

    /// <summary>The periods that an output was asked to buffer.</summary>
    int PlayPeriods => IAudioBackend.PlayPeriods;

    /// <summary>What may harm the signal, and the mend. Known once the stream has started.</summary>
    string? Warning => null;

    /// <summary>The error that stopped the stream. Any thread may read it.</summary>
    Exception? Failure => null;

    void Record(RecordCallback callback);

    void Play(PlayCallback callback);
}
