using PlcModem.Rx;

namespace PlcModem.Tests.Rx;

/// <summary>The transitions that docs/receiver.md draws.</summary>
public sealed class ReceiverStateTests
{
    private const int RateHz = 48_000;

    private static readonly TestSignal OneBurst = TestSignal.Send("default", 6, "header_interval_s=60").Through("cable");

    [Fact]
    public void Noise_leaves_it_searching() =>
        Assert.Equal("Searching", StatesOn((OneBurst with { Samples = new float[2 * RateHz] }).WithNoise(-20).Samples));

    [Fact]
    public void A_clean_burst_is_trained_on_read_and_left() =>
        Assert.Equal("Searching, Training, Locked, Lost", StatesOn(OneBurst.Samples));

    [Fact]
    public void Each_header_leads_to_training_again() => Assert.Equal(
        "Searching, Training, Locked, Lost, Training, Locked, Lost", StatesOn(TestSignal.Send("default", 2).Through("cable").Samples));

    [Fact]
    public void It_coasts_through_a_short_dropout() =>
        Assert.Equal("Searching, Training, Locked, Coasting, Locked, Lost", StatesOn(Muted(seconds: 0.3)));

    [Fact]
    public void After_a_long_dropout_it_finds_the_pilots_again() =>
        Assert.Equal("Searching, Training, Locked, Coasting, Lost, Locked, Lost", StatesOn(Muted(seconds: 3)));

    [Fact]
    public void A_header_is_taken_while_coasting()
    {
        float[] other = TestSignal.Send("voice", 1).Through("cable").Samples;
        Assert.Equal(
            "Searching, Training, Locked, Coasting, Training, Locked, Lost", StatesOn([.. OneBurst.Samples[..RateHz], .. other]));
    }

    private static float[] Muted(double seconds)
    {
        float[] samples = [.. OneBurst.Samples];
        Array.Clear(samples, RateHz, (int)(seconds * RateHz));
        return samples;
    }

    private static string StatesOn(float[] samples)
    {
        Receiver receiver = new RecordingReceiver().Receiver;
        List<ReceiverState> states = [receiver.State];
        foreach (float[] chunk in samples.Chunk(32))
        {
            receiver.Process(chunk);
            if (receiver.State != states[^1])
            {
                states.Add(receiver.State);
            }
        }

        return string.Join(", ", states);
    }
}
