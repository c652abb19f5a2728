using System.Buffers;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Tx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx;

/// <summary>A transmission of random packets, and ways to spoil and hear it.</summary>
internal sealed record TestSignal(Profile Profile, byte[][] Packets, float[] Samples)
{
    /// <summary>How many channels <see cref="Samples"/> holds, interleaved.</summary>
    public int Channels { get; init; } = Profile.Channels;

    /// <summary>The profile that was fitted to a built-in line.</summary>
    public static Profile FittedTo(string line) => ProfileFile.Load(Path.Combine(AppContext.BaseDirectory, "Rx", "Fitted", $"{line}.json"));

    public static TestSignal Send(string profile, double seconds, params string[] overrides) =>
        Send(ProfileFile.Load(profile, overrides), seconds);

    public static TestSignal Send(Profile profile, double seconds)
    {
        var transmitter = new Transmitter(profile);
        var samples = new ArrayBufferWriter<float>();
        var random = new Random(1);
        List<byte[]> packets = [];
        while (samples.WrittenCount < seconds * profile.SampleRateHz * profile.Channels)
        {
            packets.Add(new byte[transmitter.PacketBytes]);
            random.NextBytes(packets[^1]);
            transmitter.Send(packets[^1], samples);
        }

        packets.Add([42]);
        transmitter.SendLast(packets[^1], samples);
        return new TestSignal(profile, [.. packets], samples.WrittenSpan.ToArray());
    }

    public TestSignal Through(string line, params string[] overrides)
    {
        LineSettings settings = LineFile.Load(line, overrides.Select(each => $"line.{each}"));
        return this with
        {
            Samples = SimulatedLine.Transmit(settings, Profile.SampleRateHz, Samples, sentChannels: Channels),
            Channels = settings.Channels,
        };
    }

    /// <summary>Adds white noise, with this RMS over the whole spectrum.</summary>
    public TestSignal WithNoise(double rmsDb)
    {
        float[] noisy = [.. Samples];
        new GaussianSource(7).Add(noisy, (float)Decibels.ToAmplitude(rmsDb));
        return this with { Samples = noisy };
    }

    public RecordingReceiver Hear(ReceiverOptions? options = null)
    {
        var heard = new RecordingReceiver(Profile.SampleRateHz, options, Channels);
        heard.Receiver.Process(Samples);
        heard.Receiver.Flush();
        return heard;
    }

    public void AssertAllHeard(RecordingReceiver? heard = null) =>
        Assert.Equal(Packets, (heard ?? Hear()).Intact.Select(frame => frame.Packet));
}
