using PlcModem.Core.Library.Adapters;
using PlcModem.Core.Pcm;
using PlcModem.Dsp.Streams;
using PlcModem.Rx.Diagnosis;

namespace PlcModem;

/// <summary>
/// Samples in, packets out, on the caller's thread: for an audio callback, a game loop or a browser. It needs no profile. It allocates
/// when a transmission starts or ends and to assess damaged frames, but not while it waits or frames come intact. A decoder is not safe
/// for two threads at once.
/// </summary>
public sealed class ModemDecoder
{
    private readonly PacketBuffer _packets = new();
    private readonly InterleavedResampler? _resampler;
    private readonly CaptureFacts _facts;
    private readonly int _waveformRateHz;
    private readonly int _channels;
    private readonly float[] _block;
    private InlineReceiver? _receiver;

    /// <param name="sampleRateHz">8 to 192 kHz, or the rate of a profile that is faster still.</param>
    /// <param name="channels">1, or 2 interleaved: two microphones or a stereo cable.</param>
    /// <exception cref="ModemInputException">The modem cannot use that rate or that many channels.</exception>
    public ModemDecoder(int sampleRateHz, int channels = 1)
        : this(sampleRateHz, channels, new CaptureFacts(sampleRateHz))
    {
    }

    internal ModemDecoder(int sampleRateHz, int channels, CaptureFacts facts)
    {
        RawSamples.Check(sampleRateHz, channels);
        if (channels > 2)
        {
            throw new ModemInputException($"A decoder takes 1 or 2 channels, not {channels}; keep those with the signal.");
        }

        (_channels, _facts) = (channels, facts);
        _waveformRateHz = PcmFormat.WideRateFor(sampleRateHz);
        _resampler = _waveformRateHz == sampleRateHz ? null : new(sampleRateHz, _waveformRateHz, channels);
        _block = new float[InterleavedResampler.BlockFrames * channels];
        _receiver = CreateReceiver();
    }

    /// <summary>
    /// Ends a transmission as failed after this much signal without a header or a frame, for a listener that never reaches an end of
    /// input. Null waits for ever, which suits a sender that pauses. Allow 20 s for a receiver to find its place after a long dropout.
    /// </summary>
    public TimeSpan? Timeout { get; init; }

    /// <summary>The line at the latest frame since <see cref="Flush"/>. The first read after a frame allocates.</summary>
    public LineQuality Quality => _receiver?.MeasureQuality() ?? default;

    /// <summary>How far the current transmission is; null between transmissions.</summary>
    public TransferProgress? Progress => _receiver?.Progress;

    /// <summary>The data tones at the latest frame since <see cref="Flush"/>, in rising frequency; empty before the first.</summary>
    public IReadOnlyList<ToneQuality> MeasureTones() => _receiver?.MeasureTones() ?? [];

    /// <summary>Decodes the next samples. The packets do not depend on how the signal is cut into calls.</summary>
    /// <param name="samples">Whole frames, with full scale at 1. Values that are not finite count as silence.</param>
    /// <returns>The packets that these samples completed, valid until the next call.</returns>
    public ReadOnlySpan<ReceivedPacket> Process(ReadOnlySpan<float> samples)
    {
        RawSamples.RequireWholeFrames(samples.Length, _channels, nameof(samples));
        _packets.Clear();
        _receiver ??= CreateReceiver();
        while (!samples.IsEmpty)
        {
            Span<float> block = _block.AsSpan(0, Math.Min(samples.Length, _block.Length));
            samples[..block.Length].CopyTo(block);
            samples = samples[block.Length..];
            PcmCodec.Sanitise(block);
            _receiver.Process(_resampler is null ? block : _resampler.Process(block).Span, Timeout);
        }

        return _packets.Written;
    }

    /// <summary>
    /// Ends the input, and with it any transmission that is still open. If there was none since the last flush, a result says why.
    /// The decoder can then be used again.
    /// </summary>
    /// <returns>The last packets, valid until the next call.</returns>
    public ReadOnlySpan<ReceivedPacket> Flush()
    {
        _packets.Clear();
        InlineReceiver receiver = _receiver ?? CreateReceiver();
        _receiver = null;
        receiver.Process(_resampler is null ? [] : _resampler.Flush().Span, timeout: null);
        receiver.Finish();
        return _packets.Written;
    }

    private InlineReceiver CreateReceiver() => new(_waveformRateHz, _channels, _facts, _packets);
}
