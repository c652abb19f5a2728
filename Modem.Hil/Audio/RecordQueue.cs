using PlcModem.Core.Captures;
using PlcModem.Core.Pcm;

namespace PlcModem.Hil.Audio;

/// <summary>Carries an input device's frames from its callback to a reader.</summary>
internal sealed class RecordQueue(DeviceStream stream) : IInterleavedSource
{
    /// <summary>How far the reader may fall behind.</summary>
    private const int CapacitySeconds = 4;

    /// <summary>No working microphone gives exact zeros for this long.</summary>
    private const int SilenceSeconds = 3;

    private readonly SampleRing _ring = new(CapacitySeconds * stream.Device.RateHz * stream.Device.Channels);
    private volatile bool _isStopped;
    private bool _isOverrun;
    private long _overruns;
    private bool _watchesForSilence = stream.MicrophoneSetting is not null;

    public int RateHz => stream.Device.RateHz;

    public int Channels => stream.Device.Channels;

    public long Overruns => Volatile.Read(ref _overruns);

    public int QueuedFrames => _ring.Count / Channels;

    public void OnRecorded(ReadOnlySpan<float> interleaved)
    {
        bool isDropped = !_isStopped && !_ring.TryWrite(interleaved);
        if (isDropped && !_isOverrun)
        {
            Volatile.Write(ref _overruns, _overruns + 1);
        }

        _isOverrun = isDropped;
        stream.Count(interleaved.Length / Channels);
    }

    public int ReadFrames(Span<float> interleaved, CancellationToken cancellation)
    {
        while (_ring.Count == 0 && !_isStopped)
        {
            stream.Poll(cancellation);
        }

        int count = _ring.Read(interleaved[..(interleaved.Length - interleaved.Length % Channels)]);
        PcmCodec.Sanitise(interleaved[..count]);
        WarnOfSilence(interleaved[..count]);
        return count / Channels;
    }

    public void Stop() => _isStopped = true;

    /// <summary>macOS refuses a microphone by giving zeros. An idle virtual cable gives them too, so this is only a warning.</summary>
    private void WarnOfSilence(ReadOnlySpan<float> samples)
    {
        _watchesForSilence = _watchesForSilence && !samples.ContainsAnyExcept(0f);
        if (_watchesForSilence && _ring.TotalRead >= SilenceSeconds * RateHz * Channels)
        {
            _watchesForSilence = false;
            stream.Warn($"gives only exact zeros; if it is a microphone, unmute it and {stream.MicrophoneSetting}");
        }
    }
}
