using PlcModem.TwoWay.Access;

namespace PlcModem.Tests.TwoWay.Access;

public class OwnSoundGateTests
{
    private const double BlockSeconds = 0.005;

    [Theory]
    [InlineData(0.3)]
    [InlineData(0.2)]
    [InlineData(0.36)]
    public void An_ends_own_burst_is_muted_and_the_reply_is_not_though_the_delay_has_changed(double delaySeconds)
    {
        var gate = new OwnSoundGate { DelaySeconds = 0.3 };
        gate.Close(startSeconds: 0);
        gate.OnFinished(endSeconds: 2);
        double replySeconds = 2 + delaySeconds + 0.1;
        for (double seconds = 0; seconds < 3; seconds += BlockSeconds)
        {
            float level = seconds >= replySeconds ? 0.1f : seconds >= delaySeconds && seconds < 2 + delaySeconds ? 1 : 0.001f;

            // A narrow band fades for a moment.
            float[] block = [Math.Abs(seconds - 2.15) < BlockSeconds / 2 ? level / 10 : level];
            gate.Process(block, seconds);
            Assert.Equal(seconds >= replySeconds ? level : 0, block[0]);
        }

        Assert.Equal(delaySeconds, gate.DelaySeconds!.Value, 5 * BlockSeconds);
    }
}
