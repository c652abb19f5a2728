using PlcModem.Core.Lines;
using PlcModem.Lab.Experiments.Goodput;

namespace PlcModem.Tests.Rx;

/// <summary>
/// Guards the receiver on every line of the README's tables. The profiles are stored, so a weaker receiver cannot hide behind a more
/// cautious fit.
/// </summary>
public sealed class FittedProfileTests
{
    [Theory]
    [InlineData("cable", 324.9, 57.9)]
    [InlineData("noisy", 111.9, 21.2)]
    [InlineData("weak", 19.5, 2.5)]
    [InlineData("voice", 29.9, 30.9)]
    [InlineData("powerline", 119.0, 30.3)]
    [InlineData("room", 112.8, 30.2)]
    [InlineData("desk", 81.1, 24.0)]
    [InlineData("across", 56.4, 19.9)]
    [InlineData("two-microphones", 68.0, 24.9)]
    [InlineData("seminar", 37.0, 15.6)]
    [InlineData("handheld", 54.3, 17.2)]
    [InlineData("walking", 29.0, 10.5)]
    [InlineData("mains", 63.0, 15.7, 5)]
    [InlineData("cenelec", 141, 14.0)]
    [InlineData("stereo", 629.6, 56.0)]
    [InlineData("studio", 2374, 51.9)]
    public void A_stored_profile_is_exact_within_a_tenth_of_its_figure(string line, double kbitPerSecond, double snrDb, ulong seed = 1)
    {
        LineTransfer transfer = LineTransfer.Run(LineFile.Load(line), TestSignal.FittedTo(line), seed);
        double measuredDb = TestSignal.Send(TestSignal.FittedTo(line), 4).Through(line).Hear().MeanSnrDb;

        Assert.True(transfer.IsExact, $"The transfer failed: {transfer.Cause}.");
        Assert.InRange(transfer.BitsPerSecond / 1000, 0.9 * kbitPerSecond, double.MaxValue);

        // A profile has a margin, so a loss of under a decibel shows only in the SNR.
        Assert.InRange(measuredDb, snrDb - 0.3, snrDb + 3);
    }
}
