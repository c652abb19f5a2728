using System.Buffers;
using PlcModem.Core.Library.Adapters;
using PlcModem.Dsp.Streams;
using PlcModem.Tx;
using PlcModem.Tx.Transfer;
using PlcModem.Waveform.Profiles;

namespace PlcModem;

/// <summary>
/// Bytes in, samples out, on the caller's thread: for an audio callback, a game loop or a browser. <see cref="Read"/> allocates nothing
/// once a transmission is running. An encoder is not safe for two threads at once.
/// </summary>
public sealed class ModemEncoder
{
    private readonly Profile _profile;
    private readonly SendOptions _options;
    private readonly InterleavedResampler? _resampler;
    private readonly byte[] _packet;
    private readonly ArrayBufferWriter<float> _frame = new();

    /// <summary>The transmissions in the order of sending. All but <see cref="_open"/> are complete.</summary>
    private readonly Queue<Packetizer> _transmissions = new();
    private Transmitter _transmitter;
    private Packetizer? _open;
    private Carousel? _carousel;
    private long _writtenBytes;
    private long _finishedBytes;

    /// <summary>The part of the frame that has yet to be resampled, and the samples that are ready for the caller.</summary>
    private ReadOnlyMemory<float> _modulated, _ready;

    /// <param name="options">Null for the default profile.</param>
    /// <param name="sampleRateHz">The rate of the audio device, where it may differ from the profile's.</param>
    /// <exception cref="ModemInputException">The options are wrong, or that rate does not hold the profile's band.</exception>
    public ModemEncoder(SendOptions? options = null, int? sampleRateHz = null)
    {
        _options = options ?? new();
        Profile profile = _options.LoadProfile();
        (SampleRateHz, Channels) = (sampleRateHz ?? profile.SampleRateHz, profile.Channels);
        _profile = profile;
        _transmitter = new Transmitter(ParityPlan.WithEnoughHeaders(profile, profile.RedundancyPercent));
        _packet = new byte[_transmitter.PacketBytes];
        _resampler = SampleRateHz == profile.SampleRateHz ? null : CreateResampler(profile);
    }

    /// <summary>The rate of the samples that <see cref="Read"/> gives.</summary>
    public int SampleRateHz { get; }

    /// <summary>The profile's channels. Two are interleaved.</summary>
    public int Channels { get; }

    /// <summary>The bytes that have been modulated, out of all that were written.</summary>
    public TransferProgress Progress =>
        new(_finishedBytes + (_transmissions.TryPeek(out Packetizer? current) ? current.SentBytes : _carousel?.SentBytes ?? 0),
            _writtenBytes);

    /// <summary>Copies bytes into the queue for sending.</summary>
    /// <param name="data">A whole transmission, or the next part of one.</param>
    /// <param name="isFinalBlock">
    /// Ends the transmission with its hash and its last parity, so that a receiver can verify it. The next call starts another.
    /// </param>
    /// <exception cref="ModemInputException">The options' name or parity cannot be sent.</exception>
    public void Write(ReadOnlySpan<byte> data, bool isFinalBlock = true)
    {
        if (_carousel is not null)
        {
            throw new InvalidOperationException("An encoder that repeats takes no other data.");
        }

        Packetizer? packetizer = _open;
        if (packetizer is null)
        {
            packetizer = new Packetizer(
                ParityPlan.For(_transmitter.Layout, _transmitter.Profile.RedundancyPercent, isLive: !isFinalBlock),
                _options.CreateManifest(isFinalBlock ? data.Length : null));
            _transmissions.Enqueue(packetizer);
        }

        packetizer.Write(data);
        if (isFinalBlock)
        {
            packetizer.EndInput();
        }

        _writtenBytes += data.Length;
        _open = isFinalBlock ? null : packetizer;
    }

    /// <summary>
    /// Sends this again and again, with fresh parity, for as long as <see cref="Read"/> is called. A listener may join at any time.
    /// </summary>
    /// <exception cref="InvalidOperationException">The encoder has been given other data.</exception>
    /// <exception cref="ModemInputException">There is more than 4 MiB, or the options' name cannot be sent.</exception>
    public void Repeat(ReadOnlySpan<byte> data)
    {
        if (_carousel is not null || _transmissions.Count > 0)
        {
            throw new InvalidOperationException("An encoder repeats only when it has nothing else to send.");
        }

        _carousel = new Carousel(new MemoryStream(data.ToArray()), _options.CreateManifest(data.Length), _profile);
        _transmitter = new Transmitter(_carousel.Profile);
        _writtenBytes += data.Length;
    }

    /// <summary>Fills the destination with signal, from -1 to 1, and with silence once all that was written has been sent.</summary>
    /// <param name="destination">Whole frames of <see cref="Channels"/> samples.</param>
    /// <returns>How many of the samples are signal.</returns>
    public int Read(Span<float> destination)
    {
        RawSamples.RequireWholeFrames(destination.Length, Channels, nameof(destination));
        int written = 0;
        while (written < destination.Length && (!_ready.IsEmpty || TryRefill()))
        {
            int count = Math.Min(_ready.Length, destination.Length - written);
            _ready.Span[..count].CopyTo(destination[written..]);
            _ready = _ready[count..];
            written += count;
        }

        destination[written..].Clear();
        return written;
    }

    private InterleavedResampler CreateResampler(Profile profile)
    {
        RawSamples.Check(SampleRateHz, Channels);
        if (Math.Max(SampleRateHz, profile.SampleRateHz) > ProfileRules.MaxResampledRateHz
            || profile.Band.HighHz > ProfileRules.MaxToneOverRate * SampleRateHz)
        {
            throw new ModemInputException(
                $"Profile '{profile.Name}' reaches {profile.Band.HighHz:0} Hz and cannot be played at {SampleRateHz} Hz; "
                + $"use {profile.SampleRateHz} Hz, or a profile with a lower band.");
        }

        return new(profile.SampleRateHz, SampleRateHz, Channels);
    }

    private bool TryRefill()
    {
        if (_modulated.IsEmpty && !TryModulateFrame())
        {
            return false;
        }

        int count = Math.Min(_modulated.Length, InterleavedResampler.BlockFrames * Channels);
        _ready = _resampler?.Process(_modulated.Span[..count]) ?? _modulated[..count];
        _modulated = _modulated[count..];
        return true;
    }

    private bool TryModulateFrame()
    {
        if (_carousel is not null)
        {
            _frame.ResetWrittenCount();
            _transmitter.Send(_packet.AsSpan(0, _carousel.Take(_packet)), _frame);
            _modulated = _frame.WrittenMemory;
            return true;
        }

        if (!_transmissions.TryPeek(out Packetizer? packetizer))
        {
            return false;
        }

        Release release = packetizer == _open ? Release.Data : Release.End;
        if (packetizer.Take(release, _packet) is not (> 0 and int length))
        {
            return false;
        }

        _frame.ResetWrittenCount();
        if (packetizer.Send(_packet.AsSpan(0, length), release, _transmitter, _frame))
        {
            AppendResamplerTail();
            _finishedBytes += release == Release.End ? _transmissions.Dequeue().SentBytes : 0;
        }

        _modulated = _frame.WrittenMemory;
        return true;
    }

    /// <summary>Silence that pushes a burst's last samples through this resampler, and through the receiver's.</summary>
    private void AppendResamplerTail()
    {
        int count = 3 * (_resampler?.LookaheadFrames ?? 0) * Channels;
        _frame.GetSpan(count)[..count].Clear();
        _frame.Advance(count);
    }
}
