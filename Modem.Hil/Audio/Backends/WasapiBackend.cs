using System.Runtime.InteropServices;
using System.Runtime.Versioning;
using NAudio.CoreAudioApi;
using NAudio.Wave;
using PlcModem.Core.Pcm;

namespace PlcModem.Hil.Audio.Backends;

/// <summary>Windows' sound cards through NAudio, in shared mode, as floats at the mixer's own rate and channel count.</summary>
[SupportedOSPlatform("windows")]
internal sealed class WasapiBackend : IAudioBackend
{
    private const int RecordBufferMilliseconds = 500;
    private const string ThreadClass = "Pro Audio";

    private readonly MMDeviceEnumerator _system = new();
    private readonly List<(MMDevice Endpoint, AudioDevice Device)> _inputs;
    private readonly List<(MMDevice Endpoint, AudioDevice Device)> _outputs;

    public WasapiBackend() => (_inputs, _outputs) = (Find(DataFlow.Capture), Find(DataFlow.Render));

    public string MicrophoneSetting =>
        "turn on 'Let desktop apps access your microphone' under Settings > Privacy & security > Microphone";

    public IReadOnlyList<AudioDevice> Devices(AudioDirection direction) =>
        [.. (direction == AudioDirection.Input ? _inputs : _outputs).Select(entry => entry.Device)];

    public IAudioStream Open(AudioDevice device, AudioDirection direction, double periodSeconds)
    {
        MMDevice endpoint = (direction == AudioDirection.Input ? _inputs : _outputs)[device.Number - 1].Endpoint;
        WaveFormat? mix = null;
        WasapiPolicy.StartRawIfPossible(isRaw => mix = MixFormat(endpoint, isRaw));
        return new SharedStream(endpoint, WasapiPolicy.FloatFormat(mix!), periodSeconds);
    }

    public void Dispose()
    {
        foreach ((MMDevice endpoint, _) in _inputs.Concat(_outputs))
        {
            endpoint.Dispose();
        }

        _system.Dispose();
    }

    /// <summary>A raw stream may have other channels and another rate than a processed one, as a microphone array has.</summary>
    private static WaveFormat MixFormat(MMDevice endpoint, bool isRaw)
    {
        using AudioClient client = endpoint.CreateAudioClient();
        if (isRaw)
        {
            client.SetClientProperties(AudioStreamCategory.Other, AudioClientStreamOptions.Raw);
        }

        return client.MixFormat;
    }

    /// <summary>A refused microphone stays in the list, with a usual format, so that opening it says which setting to change.</summary>
    private static WaveFormat ListedFormat(MMDevice endpoint)
    {
        try
        {
            return MixFormat(endpoint, isRaw: false);
        }
        catch (Exception e) when (SoundCards.IsDenied(e))
        {
            return new(PcmFormat.ModemRateHz, channels: 2);
        }
    }

    private List<(MMDevice, AudioDevice)> Find(DataFlow flow)
    {
        using MMDevice? preferred = _system.TryGetDefaultAudioEndpoint(flow, Role.Console, out MMDevice? found) ? found : null;
        MMDeviceCollection endpoints = _system.EnumerateAudioEndPoints(flow, DeviceState.Active);
        return WasapiPolicy.Usable(endpoints.Count, index =>
        {
            MMDevice endpoint = endpoints[index];
            WaveFormat mix = ListedFormat(endpoint);
            return (endpoint, new AudioDevice(0, endpoint.FriendlyName, endpoint.ID == preferred?.ID, mix.SampleRate, mix.Channels));
        });
    }

    private sealed class SharedStream(MMDevice endpoint, WaveFormat format, double periodSeconds) : IAudioStream
    {
        private IDisposable? _stream;
        private volatile Exception? _failure;

        public int RateHz => format.SampleRate;

        public int Channels => format.Channels;

        public string? Warning { get; private set; }

        public Exception? Failure => _failure;

        public void Record(RecordCallback callback) => Warning = WasapiPolicy.StartRawIfPossible(isRaw =>
        {
            Dispose();
            WasapiRecorderBuilder builder = new WasapiRecorderBuilder().WithDevice(endpoint).WithSharedMode().WithEventSync()
                .WithFormat(format).WithBufferLength(RecordBufferMilliseconds).WithMmcssThreadPriority(ThreadClass);
            WasapiRecorder recorder = (isRaw ? builder.WithRawMode() : builder).Build();
            _stream = recorder;
            recorder.DataAvailable += (bytes, _, _, _) => callback(MemoryMarshal.Cast<byte, float>(bytes));
            recorder.RecordingStopped += (_, stop) => _failure = stop.Exception;
            recorder.StartRecording();
        });

        public void Play(PlayCallback callback) => Warning = WasapiPolicy.StartRawIfPossible(isRaw =>
        {
            Dispose();
            WasapiPlayerBuilder builder = new WasapiPlayerBuilder().WithDevice(endpoint).WithSharedMode().WithEventSync()
                .WithLatency((int)Math.Ceiling(2e3 * periodSeconds)).WithMmcssThreadPriority(ThreadClass);
            WasapiPlayer player = (isRaw ? builder.WithRawMode() : builder).Build();
            _stream = player;
            player.PlaybackStopped += (_, stop) => _failure = stop.Exception;
            player.Init(new CallbackProvider(format, callback));
            player.Play();
        });

        public void Dispose() => Interlocked.Exchange(ref _stream, null)?.Dispose();
    }

    private sealed class CallbackProvider(WaveFormat format, PlayCallback callback) : IWaveProvider
    {
        public WaveFormat WaveFormat => format;

        public int Read(Span<byte> buffer)
        {
            callback(MemoryMarshal.Cast<byte, float>(buffer));
            return buffer.Length;
        }
    }
}
