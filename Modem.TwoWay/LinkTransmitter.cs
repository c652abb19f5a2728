using System.Buffers;
using PlcModem.TwoWay.Access;
using PlcModem.TwoWay.Reliable;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay;

/// <summary>Turns a station's bursts into samples, a frame at a time, and is silent between them.</summary>
internal sealed class LinkTransmitter
{
    /// <summary>An acknowledgement reaches 64 packets back, and must still cover a turn after a few retries.</summary>
    private const int MaxTurnFrames = 48;

    /// <summary>A turn may run this much over what the peer allows, where that saves another.</summary>
    private const double TurnOverrun = 1.5;

    /// <summary>The peer may not know that it missed a turn, and would give up if it missed another long one.</summary>
    private const double TurnAfterLossSeconds = 5;

    /// <summary>The light profile is far safer, so it is used unless it takes this much longer.</summary>
    private const double LightPreference = 1.2, MaxLightSeconds = 5;

    private readonly Station _station;
    private readonly OwnSoundGate _gate;
    private readonly LinkOptions _options;
    private readonly Action<Span<float>>? _filter;
    private readonly ArrayBufferWriter<float> _frame = new();
    private readonly byte[] _packet = new byte[ProfileRules.MaxPacketBytes];
    private readonly double[] _endSeconds = new double[ArrivalRecord.Span];
    private FrameLayout _layout;
    private int _playedSamples;

    /// <summary>The frames that the open burst may still take; 0 between bursts.</summary>
    private int _framesLeft;

    /// <summary>When the frame last made will have been played.</summary>
    private double _frameEndSeconds;

    private double _headerRepeatedSeconds;

    /// <summary>A slow caller makes a whole turn before it plays any, and the peer must not wait too long for that.</summary>
    private double _backlogAtStartSeconds;

    public LinkTransmitter(Station station, OwnSoundGate gate, LinkOptions options)
    {
        _station = station;
        _gate = gate;
        _options = options;
        _filter = options.Bands.FilterFor(options.Bands.Send);
        Profiles = new ProfileSet(options);
        _layout = Profiles.Call;
        Transmitter = new Transmitter(_layout.Profile) { MeasuresPapr = options.Observer is not null };
    }

    /// <summary>A burst is about to start.</summary>
    public event Action? Starting;

    /// <summary>A frame is about to be modulated, and then has been.</summary>
    public event Action? Modulating, Modulated;

    public Transmitter Transmitter { get; }

    public ProfileSet Profiles { get; }

    public bool IsSounding => _framesLeft > 0 || _playedSamples < _frame.WrittenCount;

    /// <summary>The samples played so far, with the silence between bursts.</summary>
    public long PositionSamples => (long)(_frameEndSeconds * _options.SampleRateHz);

    /// <summary>When one of the latest packets was played out.</summary>
    public double EndSecondsOf(long packetNumber) => _endSeconds[packetNumber % _endSeconds.Length];

    /// <returns>How many of the samples belong to a burst. The rest are silence.</returns>
    public int Play(Span<float> samples, double nowSeconds)
    {
        int count = 0;
        while (count < samples.Length && (IsSounding || (count == 0 && TryBeginBurst(nowSeconds))))
        {
            if (_playedSamples == _frame.WrittenCount)
            {
                MakeFrame(nowSeconds);
            }

            int piece = Math.Min(samples.Length - count, _frame.WrittenCount - _playedSamples);
            _frame.WrittenSpan.Slice(_playedSamples, piece).CopyTo(samples[count..]);
            _playedSamples += piece;
            count += piece;
        }

        samples[count..].Clear();
        _filter?.Invoke(samples[..count]);
        return count;
    }

    private static double SecondsFor(FrameLayout layout, int bytes) =>
        (layout.OpeningSamples(layout.Profile.TrainingSymbols) + Math.Ceiling((double)bytes / layout.PacketBytes * layout.Shape.Symbols)
            * layout.SymbolSamples) / layout.Profile.SampleRateHz;

    private bool TryBeginBurst(double nowSeconds)
    {
        BurstKind kind = _station.TryBeginBurst(nowSeconds, out bool isRetry);
        if (kind == BurstKind.None)
        {
            return false;
        }

        LinkSession session = _station.Session;
        Profiles.Follow(session.Rate);
        int dueBytes = session.DueBytes;

        // A long burst goes as requested even where that is slower, since the peer must hear it to ask for better.
        double mostSeconds = Math.Min(LightPreference * SecondsFor(Profiles.Heavy, dueBytes), MaxLightSeconds);
        bool isShort = SecondsFor(Profiles.Light, dueBytes) < mostSeconds;
        Use(kind == BurstKind.Robust ? Profiles.Call : isShort ? Profiles.Light : Profiles.Heavy);
        _framesLeft = kind == BurstKind.Robust ? 1 : FramesInBurst(dueBytes);
        _frameEndSeconds = Math.Max(_frameEndSeconds, nowSeconds);
        _backlogAtStartSeconds = _station.BacklogSeconds ?? 0;
        _options.Log.Sending(nowSeconds, _options.Name, isRetry ? "retry" : _layout.Profile.Name, dueBytes);
        if (!_station.IsDuplex)
        {
            Starting?.Invoke();

            // A retry is left to be heard, so that it measures the delay afresh.
            if (!isRetry)
            {
                _gate.Close(_frameEndSeconds);
            }
        }

        return true;
    }

    private int FramesInBurst(int dueBytes)
    {
        int dueFrames = 1 + dueBytes / (_layout.PacketBytes - LinkSession.MinPacketBytes);
        if (_station.IsDuplex)
        {
            return _layout == Profiles.Heavy ? int.MaxValue : dueFrames + 1;
        }

        double turnSeconds = Math.Min(Profiles.TurnSeconds, _station.Session.Outgoing.HasLostAll ? TurnAfterLossSeconds : double.MaxValue);
        double allowedFrames = turnSeconds * _options.SampleRateHz / _layout.FrameSamples;
        return (int)Math.Clamp(Math.Ceiling(dueFrames <= TurnOverrun * allowedFrames ? dueFrames + 1 : allowedFrames), 1, MaxTurnFrames);
    }

    private void Use(FrameLayout layout)
    {
        if (layout != _layout)
        {
            _layout = layout;
            Transmitter.ChangeProfile(layout.Profile);
        }
    }

    private void MakeFrame(double nowSeconds)
    {
        LinkSession session = _station.Session;
        bool isEndless = _framesLeft > MaxTurnFrames;
        bool mustStop = (isEndless && (!_station.IsDuplex || session.IsRetryDue(nowSeconds)))
            || _station.BacklogSeconds - _backlogAtStartSeconds > AccessTimings.SlowLagSeconds;
        int maxFramesToCome = mustStop || session.State >= LinkState.Closing ? 0 : Math.Min(_framesLeft - 1, MaxTurnFrames);
        if (isEndless && !mustStop)
        {
            Profiles.Follow(session.Rate);
            Use(Profiles.Heavy);
            RepeatLostHeader(nowSeconds);
        }

        int length = session.Send(_packet.AsSpan(0, Transmitter.PacketBytes), maxFramesToCome, out PacketHeader header);
        _framesLeft = isEndless && header.FramesToCome > 0 ? _framesLeft : header.FramesToCome;

        Modulate(_packet.AsSpan(0, length), isLast: _framesLeft == 0);
        _endSeconds[header.Number % _endSeconds.Length] = _frameEndSeconds;
        _station.OnSent(header, _frameEndSeconds);
        if (_framesLeft == 0)
        {
            _gate.OnFinished(_frameEndSeconds);
        }
    }

    /// <summary>A burst in full duplex has one header. Where the peer acknowledges nothing it may have missed that.</summary>
    private void RepeatLostHeader(double nowSeconds)
    {
        LinkSession session = _station.Session;
        double waitedSeconds = nowSeconds - Math.Max(session.UnansweredSinceSeconds, _headerRepeatedSeconds);
        if (waitedSeconds > session.RetrySeconds - AccessTimings.DuplexRetrySeconds + AccessTimings.DuplexHeaderSeconds)
        {
            Transmitter.RepeatHeader();
            _headerRepeatedSeconds = nowSeconds + AccessTimings.DuplexHeaderSeconds;
        }
    }

    private void Modulate(ReadOnlySpan<byte> packet, bool isLast)
    {
        _frame.ResetWrittenCount();
        _playedSamples = 0;
        Modulating?.Invoke();
        if (isLast)
        {
            Transmitter.SendLast(packet, _frame);
        }
        else
        {
            Transmitter.Send(packet, _frame);
        }

        _frameEndSeconds += (_frame.WrittenSpan.LastIndexOfAnyExcept(0f) + 1.0) / _options.SampleRateHz;
        Modulated?.Invoke();
        _options.Observer?.OnSent(Transmitter.PaprDb, Transmitter.PaprWithoutPtsDb);
    }
}
