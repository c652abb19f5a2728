using PlcModem.Core.Lines;
using PlcModem.Hil.Loopback;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Hil.Loopback;

public sealed class SendingLevelTests
{
    /// <summary>The line scales the quiet test to full scale, so its recorder's gain alone sets the peak that is heard.</summary>
    [Theory]
    [InlineData(-30, -100, 0, false)]
    [InlineData(-19, -100, 0, false)]
    [InlineData(-8, -100, -12, false)]
    [InlineData(-25, -30, 0, true)]
    public void Only_a_path_that_would_clip_is_turned_down(double heardPeakDbfs, double noiseDb, double gainDb, bool hearsRoom)
    {
        var line = new LineSettings { RecordGain = Math.Pow(10, heardPeakDbfs / 20), RecordBits = 0, Levels = new() { NoiseDb = noiseDb } };
        var options = new LoopbackOptions { Profile = ProfileFile.Load("default"), Line = line };

        var level = SendingLevel.Find(options, TestContext.Current.CancellationToken);

        Assert.Equal(gainDb, level.GainDb, 1.0);
        Assert.Equal(hearsRoom, level.HearsRoom);
    }
}
