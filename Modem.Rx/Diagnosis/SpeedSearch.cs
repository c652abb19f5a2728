using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>Tries samples in which no header was found at other speeds.</summary>
internal static class SpeedSearch
{
    /// <summary>The usual mix-ups of sample rates, then small errors in steps that a preamble tolerates.</summary>
    private static readonly double[] Speeds = [48 / 44.1, 44.1 / 48, 2, 0.5, 1.003, 0.997, 1.006, 0.994, 1.009, 0.991];

    /// <returns>How many times too fast they play, if a header can be read once that is undone; and whether its profile tracks.</returns>
    public static (double Speed, Profile? Profile)? Find(ReadOnlySpan<float> samples, int sampleRateHz)
    {
        foreach (double speed in Speeds)
        {
            var resampler = new Resampler(1, speed);
            float[] slowed = new float[resampler.MaxOutput(samples.Length)];
            var listener = new HeaderListener();
            var receiver = new Receiver(sampleRateHz, listener);
            receiver.Process(slowed.AsSpan(0, resampler.Process(samples, slowed)));
            receiver.Flush();
            if (receiver.Statistics.Headers > 0)
            {
                return (speed, listener.Profile);
            }
        }

        return null;
    }

    private sealed class HeaderListener : IReceiverListener
    {
        public Profile? Profile { get; private set; }

        public void OnBurst(Profile profile, long startSample) => Profile = profile;

        // Only headers matter here.
        public void OnFrame(in ReceivedFrame frame)
        {
        }
    }
}
