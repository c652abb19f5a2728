using PlcModem.Dsp.Streams;

namespace PlcModem.Core.Captures;

/// <summary>Samples that are all in memory.</summary>
internal sealed class ArraySource(ReadOnlyMemory<float> rest, int sampleRateHz, int channels) : ISampleSource
{
    public int SampleRateHz => sampleRateHz;

    public int Channels => channels;

    public int Read(Span<float> destination, CancellationToken cancellation = default)
    {
        int count = Math.Min(rest.Length, destination.Length / channels * channels);
        rest.Span[..count].CopyTo(destination);
        rest = rest[count..];
        return count;
    }

    public void Dispose()
    {
    }
}
