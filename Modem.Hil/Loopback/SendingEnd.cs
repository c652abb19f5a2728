using PlcModem.Adapt.Scoring;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Hil.Loopback.Paths;
using PlcModem.Pipelines;
using PlcModem.Rx;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>A loopback's transmit stage: it makes up the data, sends each frame just in time, and takes up profile updates.</summary>
internal sealed class SendingEnd(LoopbackOptions options, ILoopPath path, FrameLedger ledger, MemoryMeter memory, DelayMeter delay)
{
    /// <summary>With no update after this many frames and samples, the receiver hears nothing, and the data goes out regardless.</summary>
    private const int MaxSoundingFrames = 8, MaxSoundingSamples = 4 * ProfileRules.SoundCardRateHz;

    private readonly Transmitter _transmitter = new(options.Profile) { MeasuresPapr = true };
    private readonly double _rate = options.Profile.SampleRateHz;
    private bool _isSounding = options.StartsBySounding;
    private Profile _newest = options.Profile;
    private double? _dataStartedAt;
    private long _bytesTaken;

    /// <summary>Samples sent so far.</summary>
    public long Position { get; private set; }

    /// <summary>The part of them that came before any data.</summary>
    public long SoundingSamples { get; private set; }

    /// <summary>Bytes of a steady load that were still waiting at the end.</summary>
    public long UnsentBytes { get; private set; }

    /// <summary>Deadlines missed in the first second, where a cold start would show.</summary>
    public long EarlyUnderruns { get; private set; }

    public int Retunes { get; private set; }

    /// <summary>What the last frame was sent with.</summary>
    public FrameLayout Layout { get; private set; } = new(options.Profile);

    public PaprMeter Papr { get; } = new();

    public PaprMeter PaprWithoutPts { get; } = new();

    public void Run(Pipe<float> sent, Feedback feedback, IModemObserver? observer, CancellationToken finish, CancellationToken stopped)
    {
        for (bool isLast = false; !isLast;)
        {
            Follow(feedback.Take(Position));
            SentFrame frame = NextFrame(path.WaitForSlot(Position, stopped));
            isLast = finish.IsCancellationRequested || (!frame.IsSounding && Position + Layout.FrameSamples >= options.Seconds * _rate);

            Block<float> block = sent.Rent();
            if (isLast)
            {
                _transmitter.SendLast(ledger.TestPacket(), block);
            }
            else
            {
                _transmitter.Send(ledger.TestPacket(), block);
            }

            ledger.Commit(_transmitter, Position += block.Count / options.Profile.Channels);
            SoundingSamples = frame.IsSounding ? Position : SoundingSamples;
            delay.OnSent(block.Span, options.Profile.Channels);
            sent.Send(block);

            EarlyUnderruns = frame.Start <= _rate ? path.Underruns : EarlyUnderruns;
            if (Position >= options.Seconds * _rate / 2)
            {
                memory.PassMidway();
            }

            Papr.Add(_transmitter.PaprDb);
            PaprWithoutPts.Add(_transmitter.PaprWithoutPtsDb);
            observer?.OnSent(_transmitter.PaprDb, _transmitter.PaprWithoutPtsDb);
        }
    }

    /// <summary>Runs straight after a frame, when the next deadline is furthest off.</summary>
    private void Follow(Profile? update)
    {
        if (update is not null)
        {
            Retunes += ReferenceEquals(update, _newest) ? 0 : 1;
            _transmitter.ChangeProfile(_newest = update);
        }

        // A steady load starts one frame later, so that its first bytes do not queue behind the header.
        FrameLayout settled = options.OfferedBitsPerSecond is null ? _transmitter.Layout : Layout;
        bool isLoaded = Retunes > 0 && ReferenceEquals(settled.Profile, _newest);
        Layout = _transmitter.Layout;
        _isSounding &= !isLoaded && (ledger.Count < MaxSoundingFrames || Position < MaxSoundingSamples);
    }

    private SentFrame NextFrame(Slot slot)
    {
        SentFrame frame = ledger.Begin(_transmitter, Position, _isSounding ? 0 : Layout.PacketBytes);
        (frame.IsSounding, frame.Times) = (_isSounding, new FrameTimes(slot.TakenAt, slot.TakenAt, slot.TakenAt, slot.OnAirAt));
        if (!_isSounding && options.OfferedBitsPerSecond is { } bitsPerSecond)
        {
            double startedAt = _dataStartedAt ??= slot.TakenAt, secondsPerByte = 8 / bitsPerSecond;
            long waiting = Math.Max((long)((slot.TakenAt - startedAt) / secondsPerByte) + 1 - _bytesTaken, 0);
            frame.Bytes = (int)Math.Min(frame.Bytes, waiting);
            double firstByteAt = startedAt + _bytesTaken * secondsPerByte;
            frame.Times = frame.Times with { FirstByteAt = firstByteAt, LastByteAt = firstByteAt + (frame.Bytes - 1) * secondsPerByte };
            _bytesTaken += frame.Bytes;
            UnsentBytes = waiting - frame.Bytes;
        }

        return frame;
    }
}
