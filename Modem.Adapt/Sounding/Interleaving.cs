using System.Buffers;

namespace PlcModem.Adapt.Sounding;

/// <summary>Turns whole recordings from frames into channels and back.</summary>
internal static class Interleaving
{
    public static float[][] Split(ReadOnlySpan<float> frames, int channels)
    {
        if (channels == 1)
        {
            return [frames.ToArray()];
        }

        float[][] split = new float[channels][];
        for (int channel = 0; channel < channels; channel++)
        {
            split[channel] = new float[frames.Length / channels];
            for (int i = 0; i < split[channel].Length; i++)
            {
                split[channel][i] = frames[i * channels + channel];
            }
        }

        return split;
    }

    public static void Join(float[][] channels, IBufferWriter<float> frames)
    {
        Span<float> joined = frames.GetSpan(channels.Length * channels[0].Length);
        for (int channel = 0; channel < channels.Length; channel++)
        {
            float[] samples = channels[channel];
            for (int i = 0; i < samples.Length; i++)
            {
                joined[i * channels.Length + channel] = samples[i];
            }
        }

        frames.Advance(channels.Length * channels[0].Length);
    }
}
