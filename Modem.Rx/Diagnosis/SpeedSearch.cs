using PlcModem.Dsp.Filters;

namespace PlcModem.Rx.Diagnosis;

/// <summary>Tries samples in which no header was found at the speeds that the usual mix-ups of sample rates give.</summary>
internal static class SpeedSearch
{
    /// <returns>How many times too fast they play, if a header can be read once that is undone.</returns>
    public static double? Find(ReadOnlySpan<float> samples, int sampleRateHz)
    {
        foreach (double speed in (double[])[48 / 44.1, 44.1 / 48, 2, 0.5])
        {
            var resampler = new Resampler(1, speed);
            float[] slowed = new float[resampler.MaxOutput(samples.Length)];
            var receiver = new Receiver(sampleRateHz, new NoListener());
            receiver.Process(slowed.AsSpan(0, resampler.Process(samples, slowed)));
            receiver.Flush();
            if (receiver.Statistics.Headers > 0)
            {
                return speed;
            }
        }

        return null;
    }

    private sealed class NoListener : IReceiverListener
    {
        public void OnFrame(in ReceivedFrame frame)
        {
        }
    }
}
