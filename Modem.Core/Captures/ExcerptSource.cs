using PlcModem.Dsp.Streams;

namespace PlcModem.Core.Captures;

/// <summary>The part of a source between two times.</summary>
internal sealed class ExcerptSource(ISampleSource source, double startSeconds, double endSeconds) : ISampleSource
{
    private readonly long _start = (long)(startSeconds * source.SampleRateHz) * source.Channels;
    private readonly long _end = (long)Math.Min(endSeconds * source.SampleRateHz, long.MaxValue / 4) * source.Channels;
    private long _position;

    public int SampleRateHz => source.SampleRateHz;

    public int Channels => source.Channels;

    /// <exception cref="ModemInputException">The source ends before the excerpt starts.</exception>
    public int Read(Span<float> destination, CancellationToken cancellation = default)
    {
        if (_position < _start && source is Capture capture && capture.LengthSamples * Channels > _start)
        {
            capture.Seek(_start / Channels);
            _position = _start;
        }

        while (_position < _start)
        {
            if (ReadUpTo(_start, destination, cancellation) == 0)
            {
                throw new ModemInputException(
                    $"The recording ends at {(double)_position / Channels / SampleRateHz:0.0#} s; give an earlier --start.");
            }
        }

        return _position < _end ? ReadUpTo(_end, destination, cancellation) : 0;
    }

    public void Dispose() => source.Dispose();

    private int ReadUpTo(long end, Span<float> destination, CancellationToken cancellation)
    {
        int count = source.Read(destination[..(int)Math.Min(destination.Length, end - _position)], cancellation);
        _position += count;
        return count;
    }
}
