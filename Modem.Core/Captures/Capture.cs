using System.Numerics;
using PlcModem.Core.Files;
using PlcModem.Core.Pcm;
using PlcModem.Dsp.Streams;

namespace PlcModem.Core.Captures;

/// <summary>A WAV file or raw PCM, from a file or a pipe, as the channels that carry the signal, at a receiver's rate.</summary>
internal sealed class Capture : ISampleSource
{
    private readonly ByteReader _bytes;
    private readonly PcmReader _reader;
    private readonly ChannelChooser _chooser;
    private readonly ResampledSource? _resampled;
    private readonly Stream? _ownStream;

    private Capture(Stream stream, bool ownsStream, string name, CaptureOptions options, CancellationToken cancellation)
    {
        (Name, _ownStream) = (name, ownsStream ? stream : null);
        _bytes = new(stream, name, options is { KeepsStart: true, RawFormat: not null } ? RawFormatSearch.KeptBytes : 0);
        _reader = OpenReader(_bytes, options, cancellation);
        _chooser = new(_reader, options.Channel, isLive: false, maxChannels: options.IsWide ? 2 : 1);
        SampleRateHz = options.IsWide ? PcmFormat.WideRateFor(NativeRateHz) : PcmFormat.WaveformRateFor(NativeRateHz);
        _resampled = SampleRateHz == NativeRateHz ? null : new(_chooser, SampleRateHz);
    }

    public string Name { get; }

    public int SampleRateHz { get; }

    public int Channels => _chooser.Channels;

    public int NativeRateHz => _reader.RateHz;

    public string Description => _reader.Format.ToString();

    /// <inheritdoc cref="ChannelChooser.Channel"/>
    public int Channel => _chooser.Channel;

    /// <inheritdoc cref="ChannelChooser.InUse"/>
    public string ChannelsInUse => _chooser.InUse;

    /// <summary>In each channel, at <see cref="SampleRateHz"/>. Null where the capture cannot <see cref="Seek"/>.</summary>
    public long? LengthSamples =>
        _reader.LengthFrames is long frames ? (long)(((Int128)frames * SampleRateHz + NativeRateHz - 1) / NativeRateHz) : null;

    /// <summary>Once the end is read: null, or a clause that says how much the header promised.</summary>
    public string? Truncation => _reader.Truncation;

    /// <summary>Samples that were no usable numbers, and were read as 0.</summary>
    public long BadSamples => _reader.BadSamples;

    public static Capture Open(string path, CaptureOptions? options = null, CancellationToken cancellation = default) =>
        OpenAndOwn(OpenFile(path), path, options, cancellation);

    /// <summary>Reads a stream, and disposes it.</summary>
    public static Capture OpenAndOwn(Stream stream, string name, CaptureOptions? options, CancellationToken cancellation)
    {
        try
        {
            return new(stream, ownsStream: true, name, options ?? new(), cancellation);
        }
        catch
        {
            stream.Dispose();
            throw;
        }
    }

    /// <summary>Reads a stream, and leaves it open.</summary>
    public static Capture Open(Stream stream, string name, CaptureOptions? options = null, CancellationToken cancellation = default) =>
        new(stream, ownsStream: false, name, options ?? new(), cancellation);

    public int Read(Span<float> destination, CancellationToken cancellation = default) =>
        _resampled?.Read(destination, cancellation) ?? _chooser.Read(destination, cancellation);

    /// <summary>Makes this frame the next to be read.</summary>
    public void Seek(long sample)
    {
        ArgumentOutOfRangeException.ThrowIfNegative(sample);

        // A resampler must start where the two clocks tick together, and early enough to have settled.
        int ticksHz = (int)BigInteger.GreatestCommonDivisor(NativeRateHz, SampleRateHz);
        long ticks = Math.Max(0, sample - (_resampled?.SettlingFrames ?? 0)) / (SampleRateHz / ticksHz);
        _reader.Seek(ticks * (NativeRateHz / ticksHz));
        _chooser.Restart();
        _resampled?.Restart();
        this.ReadToEnd((int)(sample - ticks * (SampleRateHz / ticksHz)) * Channels);
    }

    /// <summary>Once raw input is read: another layout in which its start holds a signal, if there is one.</summary>
    public PcmFormat? FindOtherRawFormat(CancellationToken cancellation) =>
        RawFormatSearch.Find(_bytes.Start, _reader.Format, cancellation);

    public void Dispose()
    {
        _resampled?.Dispose();
        _chooser.Dispose();
        _ownStream?.Dispose();
    }

    public static FileStream OpenFile(string path)
    {
        try
        {
            // Shared, since a recorder may still be writing it.
            return new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0);
        }
        catch (Exception e) when (FileProblem.Is(e))
        {
            throw FileProblem.Of("read", path, e);
        }
    }

    private static PcmReader OpenReader(ByteReader bytes, CaptureOptions options, CancellationToken cancellation)
    {
        if (options.RawFormat is not null)
        {
            var encoding = PcmEncoding.Parse(options.RawFormat);
            return PcmReader.OfRaw(
                bytes, PcmFormat.Checked(bytes.Name, encoding, options.RateHz ?? PcmFormat.ModemRateHz, options.Channels));
        }

        return options.RateHz is null && options.Channels == 1
            ? PcmReader.OfWav(bytes, cancellation)
            : throw new ModemInputException(
                "a WAV file states its own rate and channels; leave them out, or add --raw FORMAT for bare samples");
    }
}
