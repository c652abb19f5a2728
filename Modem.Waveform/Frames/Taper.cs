namespace PlcModem.Waveform.Frames;

/// <summary>The raised-cosine edge of the transmitter's and the receiver's windows.</summary>
internal static class Taper
{
    /// <summary>Rises from near 0 to near 1; its mirror image is its complement.</summary>
    public static float[] Rising(int samples) =>
        [.. Enumerable.Range(0, samples).Select(i => (float)(0.5 - 0.5 * Math.Cos(Math.PI * (i + 0.5) / samples)))];

    /// <summary>A Tukey window: flat between two such edges. With edges of half its length it is a Hann window.</summary>
    public static float[] Window(int samples, int edgeSamples)
    {
        float[] window = new float[samples], edge = Rising(edgeSamples);
        Array.Fill(window, 1);
        edge.CopyTo(window, 0);
        Array.Reverse(edge);
        edge.CopyTo(window, samples - edgeSamples);
        return window;
    }
}
