using System.Runtime.InteropServices;
using System.Runtime.InteropServices.JavaScript;

namespace PlcModem.Web;

/// <summary>The worker's view of one <see cref="ModemDecoder"/>, which reads a recording.</summary>
internal static partial class Playback
{
    private const string Module = "worker";

    private static ModemDecoder? _decoder;

    [JSExport]
    public static void Open(int sampleRateHz, int channels) => _decoder = new ModemDecoder(sampleRateHz, channels);

    /// <param name="samples">The bytes of interleaved 32-bit floats.</param>
    [JSExport]
    public static void Process(byte[] samples) => Report(_decoder!.Process(MemoryMarshal.Cast<byte, float>(samples)));

    [JSExport]
    public static void Close()
    {
        Report(_decoder!.Flush());
        _decoder = null;
    }

    /// <summary>Reads a WAV file, and hands the worker its first two channels as the bytes of 32-bit floats.</summary>
    [JSExport]
    public static void ReadWav(byte[] wav)
    {
        var signal = AudioSignal.ReadWav(new MemoryStream(wav));
        int channels = Math.Min(signal.Channels, 2);
        float[] kept = new float[signal.Samples.Length / signal.Channels * channels];
        ReadOnlySpan<float> all = signal.Samples.Span;
        if (channels == signal.Channels)
        {
            all.CopyTo(kept);
        }
        else
        {
            for (int i = 0; i < kept.Length; i++)
            {
                kept[i] = all[(i / channels * signal.Channels) + (i % channels)];
            }
        }

        OnRecording(MemoryMarshal.AsBytes(kept.AsSpan()), signal.SampleRateHz, channels);
    }

    private static void Report(ReadOnlySpan<ReceivedPacket> packets)
    {
        foreach (ReceivedPacket packet in packets)
        {
            if (packet.Result is { } result)
            {
                OnEnd(result.IsVerified, result.Cause.ToString(), result.OtherCause?.ToString(), result.Findings, result.Name);
            }
            else
            {
                OnData(packet.Data.ToArray());
            }
        }
    }

    [JSImport("onRecording", Module)]
    private static partial void OnRecording([JSMarshalAs<JSType.MemoryView>] Span<byte> samples, int sampleRateHz, int channels);

    [JSImport("onData", Module)]
    private static partial void OnData(byte[] data);

    [JSImport("onEnd", Module)]
    private static partial void OnEnd(bool isVerified, string cause, string? otherCause, string findings, string? name);
}
