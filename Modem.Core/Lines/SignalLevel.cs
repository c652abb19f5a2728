using System.Buffers;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Core.Lines;

/// <summary>The true peak and the RMS of what goes into a line, which sets its drive by one or the other.</summary>
internal readonly record struct SignalLevel(double Peak, double Rms)
{
    private const int ExcerptSamples = 1 << 15;

    /// <summary>Gives some of the signal, for a line that sets its noise against it. Without it the signal is taken to be white.</summary>
    public Func<float[]>? Excerpt { get; init; }

    /// <summary>What a transmitter makes of this profile.</summary>
    public static SignalLevel Of(Profile profile) =>
        new(Decibels.ToAmplitude(profile.PeakLevelDbfs), Decibels.ToAmplitude(profile.PeakLevelDbfs - profile.PeakLimitDb))
        {
            Excerpt = () => DataFrames(profile),
        };

    public static SignalLevel Measure(ReadOnlySpan<float> samples, int channels = 1)
    {
        var meter = new SignalMeter(channels);
        meter.Add(samples);
        return meter.Finish();
    }

    private static float[] DataFrames(Profile profile)
    {
        var transmitter = new Transmitter(profile with { HeaderIntervalSeconds = 60 });
        var samples = new ArrayBufferWriter<float>();
        byte[] packet = new byte[transmitter.PacketBytes];
        transmitter.Send(packet, samples);
        samples.ResetWrittenCount();
        while (samples.WrittenCount < ExcerptSamples)
        {
            transmitter.Send(packet, samples);
        }

        return samples.WrittenSpan.ToArray();
    }
}
