using PlcModem.Dsp.Filters;

namespace PlcModem.Tests.Dsp.Filters;

public sealed class MovingSumTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void It_equals_the_plain_loop_at_every_length_and_reach(bool wraps)
    {
        var random = new Random(1);
        var moving = new MovingSum(maxLength: 40, maxReach: 40);
        for (int length = 1; length <= 40; length++)
        {
            for (int reach = 0; reach <= (wraps ? length : 40); reach++)
            {
                float[] values = [.. Enumerable.Range(0, length).Select(_ => (float)random.Next(100))], sums = [.. values];

                moving.Apply(sums, reach, sums, wraps);

                Assert.Equal(values.Select((_, centre) => Enumerable.Range(centre - reach, 2 * reach + 1)
                    .Sum(i => values.ElementAtOrDefault(wraps ? (i + length) % length : i))), sums);
            }
        }
    }

    [Fact]
    public void A_huge_value_leaves_the_sums_beyond_its_reach_exact()
    {
        float[] values = [1e30f, .. Enumerable.Repeat(1f, 99)];

        new MovingSum(100, 3).Apply(values, 3, values);

        Assert.All(values[4..^3], sum => Assert.Equal(7, sum));
    }
}
