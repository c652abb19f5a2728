using System.Buffers;
using PlcModem.Adapt.Scoring;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Sending;

/// <summary>Sends a few frames over a perfect wire. Fields that are each allowed can together make a signal that nothing decodes.</summary>
internal static class SelfTest
{
    private const int MaxFrames = 24, MaxSamples = 200_000;

    /// <returns>Null if every frame came through.</returns>
    public static string? Warning(Profile profile)
    {
        var test = new TestTransmission(profile, seed: 1);
        test.Run((sent, heard) => heard.Write(sent), tailSamples: 0, MaxFrames, MaxSamples);
        return test.Score.FramesLost == 0
            ? null
            : $"This profile lost {test.Score.FramesLost} of {test.Score.FramesSent} test frames on a perfect wire, so the signal may not "
                + $"decode; raise peak_limit_db from {profile.PeakLimitDb:0.#}, load fewer bits, or leave out the last change.";
    }
}
