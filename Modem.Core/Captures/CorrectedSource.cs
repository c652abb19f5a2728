using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Streams;

namespace PlcModem.Core.Captures;

/// <summary>What a tape or a radio has done to a whole recording.</summary>
/// <param name="Speed">How many times too fast it plays.</param>
/// <param name="ShiftHz">How far every frequency has moved up.</param>
internal readonly record struct PlaybackError(double Speed = 1, double ShiftHz = 0);

/// <summary>A source with a <see cref="PlaybackError"/> undone.</summary>
internal sealed class CorrectedSource(ISampleSource source, PlaybackError error) : ISampleSource
{
    private readonly ISampleSource _slowed =
        error.Speed == 1 ? source : new ResampledSource(source, (int)Math.Round(source.SampleRateHz * error.Speed));

    private readonly FrequencyShifter[] _shifters =
        [.. Enumerable.Range(0, error.ShiftHz == 0 ? 0 : source.Channels)
            .Select(_ => new FrequencyShifter(-error.ShiftHz, source.SampleRateHz))];

    private readonly float[] _channel = new float[InterleavedResampler.BlockFrames];

    public int SampleRateHz => source.SampleRateHz;

    public int Channels => source.Channels;

    public int Read(Span<float> destination, CancellationToken cancellation = default)
    {
        int count = _slowed.Read(destination[..Math.Min(destination.Length, _channel.Length * Channels)], cancellation);
        Span<float> samples = _channel.AsSpan(0, count / Channels);
        for (int channel = 0; channel < _shifters.Length; channel++)
        {
            for (int i = 0; i < samples.Length; i++)
            {
                samples[i] = destination[i * Channels + channel];
            }

            _shifters[channel].Process(samples);
            for (int i = 0; i < samples.Length; i++)
            {
                destination[i * Channels + channel] = samples[i];
            }
        }

        return count;
    }

    public void Dispose() => _slowed.Dispose();
}
