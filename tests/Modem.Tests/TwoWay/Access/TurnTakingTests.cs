using PlcModem.TwoWay.Access;

namespace PlcModem.Tests.TwoWay.Access;

public class TurnTakingTests
{
    private const double StepSeconds = 0.01;

    [Fact]
    public void The_right_to_reply_comes_when_the_peers_turn_and_its_echoes_are_over()
    {
        var access = new TurnTaking(1, firstSlots: 0) { EchoSeconds = 0.1 };
        access.OnPacket(Turn.Peers, turnStartSeconds: 1, turnEndSeconds: 5);

        Assert.Equal(5.1 + AccessTimings.GuardSeconds, FirstChance(access, 1.5), 2 * StepSeconds);
    }

    [Fact]
    public void A_strangers_turn_leaves_room_for_its_reply()
    {
        var access = new TurnTaking(1, firstSlots: 0);
        access.OnPacket(Turn.Strangers, turnStartSeconds: 1, turnEndSeconds: 5);

        Assert.True(FirstChance(access, 1.5) > 5 + AccessTimings.FirstTurnaroundSeconds);
    }

    [Fact]
    public void A_carrier_holds_a_first_call_back()
    {
        var access = new TurnTaking(1, firstSlots: 0);
        access.OnCarrier(untilSeconds: 3);

        Assert.True(FirstChance(access, 0) > 3);
    }

    [Fact]
    public void Stations_that_collided_mostly_try_again_a_slot_apart()
    {
        double[] retries = [.. Enumerable.Range(1, 400).Select(seed =>
        {
            var access = new TurnTaking((ulong)seed, firstSlots: 0);
            access.OnStarted();
            access.OnFinished(endSeconds: 1, wantsReply: true);
            return FirstChance(access, 1);
        })];

        // Two uniform draws from n slots are a slot apart with probability (1 - 1/n)².
        double apart = retries.Chunk(2).Average(pair => Math.Abs(pair[0] - pair[1]) > AccessTimings.SlotSeconds ? 1.0 : 0);
        Assert.Equal(Math.Pow(1 - 1.0 / AccessTimings.CallingSlots, 2), apart, 0.1);
    }

    [Theory]
    [InlineData(0.1)]
    [InlineData(1.3)]
    public void The_turnaround_is_learnt(double turnaroundSeconds)
    {
        var access = new TurnTaking(1, firstSlots: 0);
        for (int seconds = 0; seconds < 80; seconds += 10)
        {
            access.OnStarted();
            access.OnFinished(seconds + 1, wantsReply: true);
            access.OnPacket(Turn.Peers, seconds + 1 + turnaroundSeconds, seconds + 9);
        }

        Assert.Equal(turnaroundSeconds, access.TurnaroundSeconds, 0.01);
    }

    private static double FirstChance(TurnTaking access, double nowSeconds)
    {
        for (; !access.MayStart(nowSeconds) && nowSeconds < 100; access.Advance(nowSeconds))
        {
            nowSeconds += StepSeconds;
        }

        return nowSeconds;
    }
}
