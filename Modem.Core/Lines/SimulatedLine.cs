using System.Buffers;
using PlcModem.Core.Lines.Amplifiers;
using PlcModem.Core.Lines.Rooms;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Core.Lines;

/// <summary>
/// A <see cref="LineDriver"/> for each input → room → crosstalk → a <see cref="LineChannel"/> for each output. Two channels are
/// interleaved, and counts of samples are for each channel. The output depends on the seed and the input, but not on how the input is cut.
/// </summary>
internal sealed class SimulatedLine
{
    public const int ChunkSamples = 1024;

    /// <summary>Behind a low-pass at 20 of 48 kHz the resamplers need only this passband, which halves their delay.</summary>
    private const double NarrowPassbandOverRate = 0.4375, NarrowEdgeOverRate = 0.42;

    private readonly LineSettings _line;
    private readonly LineDriver[] _drivers;
    private readonly MovingRoom? _room;
    private readonly Crosstalk? _crosstalk;
    private readonly LineChannel[] _channels;
    private readonly float[][] _chunks;
    private volatile LineLevels _levels;
    private int _nextChange;
    private long _sentSamples;

    /// <param name="line">What to simulate.</param>
    /// <param name="sampleRateHz">The rate of both ends.</param>
    /// <param name="signal">The level of what will be sent.</param>
    /// <param name="seed">Picks the echoes and the noise.</param>
    /// <param name="take">Another take is the same line with fresh noise and movement.</param>
    /// <param name="sentChannels">1 or 2. One feeds both wires of a stereo cable; two are mixed down where the line has one input.</param>
    /// <exception cref="ModemInputException">The line cannot be simulated at this rate.</exception>
    public SimulatedLine(LineSettings line, int sampleRateHz, SignalLevel signal, ulong seed = 1, ulong take = 0, int sentChannels = 1)
    {
        if (line.SnrDb is not null)
        {
            line = NoiseCalibration.Apply(line, sampleRateHz, signal, seed, sentChannels);
        }

        _line = line;
        _levels = line.Levels;
        SampleRateHz = sampleRateHz;
        SentChannels = sentChannels;
        double passband = line.HighHz <= NarrowEdgeOverRate * sampleRateHz ? NarrowPassbandOverRate : ProfileRules.MaxToneOverRate;
        _drivers = [.. Enumerable.Range(0, line.Inputs).Select(_ => new LineDriver(line, signal, passband))];
        _crosstalk = line.Channels == 2 ? new Crosstalk(line, sampleRateHz) : null;
        _chunks = [.. Enumerable.Range(0, line.Channels).Select(_ => new float[ChunkSamples])];

        var seeds = new SplitMix64(new SplitMix64(~seed).Next() + take);
        _channels = new LineChannel[line.Channels];
        for (int channel = 0; channel < _channels.Length; channel++)
        {
            _channels[channel] = new LineChannel(line, channel, sampleRateHz, passband, seed + ((ulong)channel << 32), ref seeds);
        }

        // 0.2 to 0.5 s, but no more samples than that at the fastest sound card's rate.
        int second = Math.Min(sampleRateHz, ProfileRules.MaxResampledRateHz);
        LeadInSamples = second / 5 + seeds.NextBelow(3 * second / 10);
        LeadOutSamples = second / 5 + seeds.NextBelow(3 * second / 10) + line.DelaySamplesAt(sampleRateHz);
        _room = line.Room is { } room ? new MovingRoom(room, line.Channels, sampleRateHz, passband, seed, seeds.Next()) : null;
    }

    public int SampleRateHz { get; }

    public int SentChannels { get; }

    public int HeardChannels => _channels.Length;

    /// <summary>Samples that must follow an instant before its direct path has come out. The band limits add a few more.</summary>
    public int DelaySamples => _drivers[0].DelaySamples + (_room?.DelaySamples ?? 0) + _channels[0].DelaySamples;

    /// <summary>The seeded silence that a recording of a whole transmission has before it.</summary>
    public int LeadInSamples { get; }

    /// <summary>And after it.</summary>
    public int LeadOutSamples { get; }

    /// <summary>The levels now. Any thread may set them; they last until the line's next scheduled change.</summary>
    public LineLevels Levels
    {
        get => _levels;
        set => _levels = value;
    }

    /// <summary>Records a whole transmission: measures its true peak, and puts the line's noise before and after it.</summary>
    public static float[] Transmit(
        LineSettings line, int sampleRateHz, ReadOnlySpan<float> sent, ulong seed = 1, ulong take = 0, int sentChannels = 1)
    {
        var simulated = new SimulatedLine(line, sampleRateHz, SignalLevel.Measure(sent, sentChannels), seed, take, sentChannels);
        int samples = simulated.LeadInSamples + sent.Length / sentChannels + simulated.LeadOutSamples;
        int mostFrames = (int)(samples * (1 + Math.Abs(line.ClockPpm) * 1e-6)) + 2 * ChunkSamples;
        var heard = new ArrayBufferWriter<float>(mostFrames * line.Channels);
        simulated.ProcessSilence(simulated.LeadInSamples, heard);
        simulated.Process(sent, heard);
        simulated.ProcessSilence(simulated.LeadOutSamples, heard);
        return heard.WrittenSpan.ToArray();
    }

    /// <summary>Takes whole frames, and writes about as many: the clock offset adds or drops a few.</summary>
    public void Process(ReadOnlySpan<float> sent, IBufferWriter<float> heard)
    {
        ArgumentOutOfRangeException.ThrowIfNotEqual(sent.Length % SentChannels, 0);
        while (!sent.IsEmpty)
        {
            int count = NextChunk(sent.Length / SentChannels);
            Feed(sent[..(count * SentChannels)]);
            sent = sent[(count * SentChannels)..];
            Carry(count, heard);
        }
    }

    public void ProcessSilence(int samples, IBufferWriter<float> heard)
    {
        while (samples > 0)
        {
            int count = NextChunk(samples);
            foreach (float[] chunk in _chunks)
            {
                Array.Clear(chunk, 0, count);
            }

            samples -= count;
            Carry(count, heard);
        }
    }

    /// <summary>Makes the changes that are due, and ends the chunk at the next, so that each falls on its own sample.</summary>
    private int NextChunk(int samples)
    {
        long untilChange = ChunkSamples;
        for (; _nextChange < _line.Changes.Count; _nextChange++)
        {
            LineChange change = _line.Changes[_nextChange];
            long wait = (long)(change.AtSeconds * SampleRateHz) - _sentSamples;
            if (wait > 0)
            {
                untilChange = Math.Min(untilChange, wait);
                break;
            }

            _levels = change.Levels;
        }

        int count = (int)Math.Min(samples, untilChange);
        _sentSamples += count;
        return count;
    }

    private void Feed(ReadOnlySpan<float> sent)
    {
        for (int input = 0; input < _drivers.Length; input++)
        {
            float[] chunk = _chunks[input];
            if (SentChannels == 1)
            {
                sent.CopyTo(chunk);
                continue;
            }

            for (int i = 0; i < sent.Length / 2; i++)
            {
                chunk[i] = _drivers.Length == 1 ? (sent[2 * i] + sent[2 * i + 1]) / 2 : sent[2 * i + input];
            }
        }
    }

    private void Carry(int sentCount, IBufferWriter<float> heard)
    {
        LineLevels levels = _levels;
        int count = 0, width = _channels.Length;
        for (int input = 0; input < _drivers.Length; input++)
        {
            count = _drivers[input].Process(_chunks[input].AsSpan(0, sentCount), levels);
        }

        _room?.Process(_chunks, count);
        _crosstalk?.Process(_chunks[0].AsSpan(0, count), _chunks[1].AsSpan(0, count));

        ReadOnlySpan<float> first = _channels[0].Process(_chunks[0].AsSpan(0, count), levels);
        Span<float> frames = heard.GetSpan(first.Length * width);
        if (width == 1)
        {
            first.CopyTo(frames);
        }
        else
        {
            ReadOnlySpan<float> second = _channels[1].Process(_chunks[1].AsSpan(0, count), levels);
            for (int i = 0; i < first.Length; i++)
            {
                (frames[2 * i], frames[2 * i + 1]) = (first[i], second[i]);
            }
        }

        heard.Advance(first.Length * width);
    }
}
