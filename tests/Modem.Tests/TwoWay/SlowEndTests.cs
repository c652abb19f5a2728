using PlcModem.Dsp.Numerics;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.TwoWay;

/// <summary>An end that hears at a part of real time, driven as <see cref="ModemEnd.Backlog"/> says, against one that keeps up.</summary>
public sealed class SlowEndTests
{
    private const int RateHz = 48_000, StepSamples = 480, SlowStepSamples = 200;

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_file_crosses_in_turns_that_the_slow_end_can_decode_in_time(bool slowEndAccepts)
    {
        using var folder = new TempFolder();
        byte[] bytes = Recording.Payload(150_000);
        using OfferEnd offer = Room.Offer(bytes);
        using AcceptEnd accept = Room.Accept(folder.Root);
        (ModemEnd slow, ModemEnd quick) = slowEndAccepts ? ((ModemEnd)accept, (ModemEnd)offer) : (offer, accept);
        var noise = new GaussianSource(1);
        Queue<float> backlog = new(), unplayed = new();
        float[] block = new float[StepSamples], burst = new float[20 * RateHz];
        double longestBacklogSeconds = 0;
        for (int step = 0; step < 200 * RateHz / StepSamples && quick.State < EndState.Done; step++)
        {
            quick.Play(block);
            noise.Add(block, 0.02f);
            Array.ForEach(block, backlog.Enqueue);
            float[] heard = Take(backlog, SlowStepSamples);
            slow.Backlog = TimeSpan.FromSeconds((double)backlog.Count / RateHz);
            slow.Hear(heard);
            if (slow.Play(burst.AsSpan(0, 1)) > 0)
            {
                Array.ForEach(burst[..(1 + slow.Play(burst.AsSpan(1)))], unplayed.Enqueue);
                longestBacklogSeconds = Math.Max(longestBacklogSeconds, slow.Backlog.Value.TotalSeconds);
                backlog.Clear();
            }

            // While its own turn plays there is nothing to decode, so the slow end keeps up.
            slow.Hear(unplayed.Count > 0 ? Take(backlog, backlog.Count) : []);
            float[] played = Take(unplayed, StepSamples);
            noise.Add(played, 0.02f);
            quick.Hear(played);
        }

        Assert.Equal(EndState.Done, quick.State);
        Assert.Equal(bytes, File.ReadAllBytes(folder["photo.jpg"]));
        Assert.InRange(longestBacklogSeconds, 1, 8);

        static float[] Take(Queue<float> queue, int count) =>
            [.. Enumerable.Range(0, count).Select(_ => queue.TryDequeue(out float sample) ? sample : 0)];
    }
}
