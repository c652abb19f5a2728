using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx;

/// <summary>A receiver that keeps all that it hears.</summary>
internal sealed class RecordingReceiver : IReceiverListener
{
    public RecordingReceiver(int sampleRateHz = 48_000, ReceiverOptions? options = null, int channels = 1) =>
        Receiver = new Receiver(sampleRateHz, this, options, channels);

    public Receiver Receiver { get; }

    public List<Frame> Frames { get; } = [];

    public List<Profile> Bursts { get; } = [];

    public Frame[] Intact => [.. Frames.Where(frame => frame.IsIntact)];

    public double MeanSnrDb => Receiver.Report()!.Snr.Average(snr => Decibels.FromPower(snr));

    public void OnFrame(in ReceivedFrame frame) =>
        Frames.Add(new Frame(
            frame.IsIntact, frame.Sequence, frame.EndSample, [.. frame.Packet], [.. frame.PtsPhases], frame.Constellation[0],
            frame.Impulses.ContainsAnyExcept(0)));

    public void OnBurst(Profile profile, long startSample) => Bursts.Add(profile);

    internal sealed record Frame(
        bool IsIntact, int Sequence, long EndSample, byte[] Packet, byte[] Phases, Complex32 FirstCell, bool HadImpulses);
}
