using Microsoft.Extensions.Logging;
using PlcModem.Rx;
using PlcModem.TwoWay.Access;
using PlcModem.TwoWay.Rate;
using PlcModem.TwoWay.Reliable;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.TwoWay;

/// <summary>
/// Hears the medium. It gives packets to the station, the carrier to medium access, and what the line does to the peer's bursts to rate
/// control. Its count of samples is the end's clock.
/// </summary>
internal sealed class LinkReceiver : IReceiverListener
{
    /// <summary>At 48 kHz. Medium access sees the time in steps of this length.</summary>
    private const int BlockSamples = 256;

    /// <summary>In full duplex, rate control gets a measurement after this much signal.</summary>
    private const double DuplexReceptionSeconds = 1;

    /// <summary>A frame that is this many frames late is not coming.</summary>
    private const double FramePatience = 1.3;

    /// <summary>An end that is this far behind no longer searches input in which nothing has grown louder.</summary>
    private const double SquelchBacklogSeconds = 1;

    private readonly Station _station;
    private readonly LinkTransmitter _transmitter;
    private readonly OwnSoundGate _gate;
    private readonly LinkOptions _options;
    private readonly Action<Span<float>>? _filter;
    private readonly Receiver _receiver;
    private readonly Func<LineReport?> _report;
    private readonly OnsetDetector _onset = new();
    private readonly ReceptionMeter _meter = new();
    private readonly float[] _block;
    private int _filled;
    private long _samples;
    private HeardBurst? _burst;

    public LinkReceiver(Station station, LinkTransmitter transmitter, OwnSoundGate gate, LinkOptions options)
    {
        _station = station;
        _transmitter = transmitter;
        _gate = gate;
        _options = options;
        _filter = options.Bands.FilterFor(options.Bands.Listen);
        _receiver = new Receiver(options.SampleRateHz, this, new ReceiverOptions { LooksBack = options.Session.Role == LinkRole.Accept });
        _report = _receiver.Report;
        _block = new float[BlockSamples * ProfileRules.OversamplingAt(options.SampleRateHz)];
        Rate = NewRateController();
        transmitter.Starting += _receiver.LeaveBurst;
    }

    /// <summary>Gives each frame that is not of this protocol, and each damaged one.</summary>
    public event FrameHandler? OtherFrameHeard;

    /// <summary>Gives each frame that is or may be the peer's, for measurement.</summary>
    public event FrameHandler? PeersFrameHeard;

    public double NowSeconds => (double)_samples / _options.SampleRateHz;

    public RateController Rate { get; private set; }

    public ReceiverStatistics Statistics => _receiver.Statistics;

    /// <summary>The version of the protocol in the last two-way packet that this end could not read.</summary>
    public int? ForeignVersion { get; private set; }

    /// <summary>The session is a new one, with another peer.</summary>
    public void ForgetPeer() => Rate = NewRateController();

    /// <summary>Takes samples up to the end of a block.</summary>
    /// <returns>How many it took.</returns>
    public int Hear(ReadOnlySpan<float> samples)
    {
        int count = Math.Min(samples.Length, _block.Length - _filled);
        samples[..count].CopyTo(_block.AsSpan(_filled));
        _filled += count;
        if (_filled == _block.Length)
        {
            _filled = 0;
            ProcessBlock();
        }

        return count;
    }

    public void OnBurst(Profile profile, long startSample)
    {
        FrameLayout layout = ReferenceEquals(profile, _burst?.Layout.Profile) ? _burst.Layout : new FrameLayout(profile);
        double startSeconds = (double)startSample / _options.SampleRateHz;
        _burst = new HeardBurst(layout, startSeconds) { WasRequested = !IsOwnBurst(startSeconds) && Rate.IsRequested(layout) };
        _meter.Reset();
        if (Rate.State == RateState.Trying)
        {
            _receiver.DiscountNoise();
        }

        _options.Observer?.OnBurst(profile, startSample);
    }

    public void OnFrame(in ReceivedFrame frame)
    {
        HeardBurst burst = _burst!;
        burst.LastFrameSeconds = (double)frame.EndSample / _options.SampleRateHz;
        Sender sender = frame.IsIntact ? TakePacket(frame, burst) : Sender.Foreign;
        if (sender == Sender.Foreign)
        {
            bool isPeers = burst.Sender == Sender.Peer || (burst.Sender is null && burst.WasRequested);
            _station.OnUnreadableFrame(isPeers, burst.LastFrameSeconds + FramePatience * burst.FrameSeconds, NowSeconds);
            OtherFrameHeard?.Invoke(frame);
        }

        if (burst.Sender is null or Sender.Peer)
        {
            _meter.Add(frame, burst.Layout);
            PeersFrameHeard?.Invoke(frame);
        }

        if (sender != Sender.Self)
        {
            _options.Observer?.OnFrame(frame);
        }
    }

    private RateController NewRateController() =>
        new(new RateOptions(_options.SampleRateHz) { MaxFrameSeconds = _options.MaxFrameSeconds, MarginDb = _options.MarginDb });

    private Sender TakePacket(in ReceivedFrame frame, HeardBurst burst)
    {
        var arrival = new FrameArrival(burst.StartSeconds, burst.LastFrameSeconds, burst.FrameSeconds, ReceptionMeter.LevelOf(frame));
        Sender sender = _station.Receive(frame.Packet, arrival, out PacketHeader header);
        burst.Sender = sender;
        burst.Header = header;
        if (sender == Sender.Self)
        {
            _gate.DelaySeconds = Math.Max(burst.LastFrameSeconds - _transmitter.EndSecondsOf(header.Number), 0);
        }
        else if (sender == Sender.Foreign)
        {
            ForeignVersion = TwoWayTag.VersionOf(frame.Packet) ?? ForeignVersion;
        }

        return sender;
    }

    private void ProcessBlock()
    {
        _filter?.Invoke(_block);
        _gate.Process(_block, NowSeconds);
        _samples += _block.Length;
        if (!_gate.IsClosed && _onset.Process(_block, (double)_block.Length / _options.SampleRateHz))
        {
            _station.Access.OnOnset(NowSeconds);
        }

        if (_station.BacklogSeconds > SquelchBacklogSeconds && _onset.QuietSeconds > AccessTimings.DetectionSeconds
            && !_receiver.HearsCarrier && _receiver.State != ReceiverState.Coasting)
        {
            Array.Clear(_block);
        }

        _receiver.Process(_block);
        _options.Observer?.OnHeard(_block, _options.SampleRateHz, _report);
        if (_burst is { Sender: Sender.Self, Header.FramesToCome: 0 })
        {
            _burst = null;
            _meter.Reset();
            _receiver.LeaveBurst();
        }

        if (_receiver.HearsCarrier && !IsOwnBurst((double)_receiver.CarrierStartSample / _options.SampleRateHz))
        {
            _station.Access.OnCarrier(NowSeconds + AccessTimings.GuardSeconds);
        }

        _station.Advance(NowSeconds);
        if (_meter.Frames > 0 && IsReceptionOver(_burst!))
        {
            Measure(_burst!);
        }
    }

    /// <summary>In turns, a burst that starts while this end sounds is taken for its own, even if none of it can be read.</summary>
    private bool IsOwnBurst(double startSeconds) =>
        !_station.IsDuplex && _station.HasHeardItself && startSeconds < _station.Access.OwnEndSeconds;

    private bool IsReceptionOver(HeardBurst burst) => burst is { Sender: not null, Header.FramesToCome: 0 }
        || (_station.IsDuplex
            ? _meter.Frames * burst.FrameSeconds >= DuplexReceptionSeconds
                || NowSeconds > burst.LastFrameSeconds + FramePatience * burst.FrameSeconds
            : _station.Access.State != AccessState.Deferring);

    private void Measure(HeardBurst burst)
    {
        Reception heard = _meter.ToReception(burst.Layout, _report()!);
        _meter.Reset();
        LinkSession session = _station.Session;
        bool isPeers = burst.Sender == Sender.Peer || (burst.Sender is null && !IsOwnBurst(burst.StartSeconds));
        if (!isPeers || !session.HasHeardPeer || session.State >= LinkState.Closing)
        {
            return;
        }

        if (_options.Log.IsEnabled(LogLevel.Debug))
        {
            string frames = string.Join(' ', heard.Frames.Select(frame => $"{frame.BitsPerSecond / 1000:0}{(frame.IsIntact ? "" : "x")}"));
            _options.Log.Heard(NowSeconds, _options.Name, frames);
        }

        FrameLayout? before = Rate.Requested;
        _transmitter.Profiles.Follow(session.Rate);
        Rate.IsDuplex = _station.IsDuplex;
        Rate.BytesLeft = session.Incoming.ExpectedLength - session.Incoming.ArrivedBytes;
        Rate.Turn.OnLag(heard.Seconds, _station.BacklogSeconds ?? 0);
        Rate.MaxRequestBytes = _transmitter.Profiles.Call.PacketBytes - LinkSession.MinPacketBytes;
        if (ControlProfiles.AsCall(heard.Layout) is not { } call)
        {
            Rate.OnData(heard);
        }
        else if (burst.Sender is not null)
        {
            Rate.OnCall(call, heard, hasFailed: burst.Header.IsRetry && session.Rate.HasPeerGotRequest);
        }

        if (Rate.Requested is { } requested && requested != before)
        {
            Request(requested);
        }
    }

    private void Request(FrameLayout requested)
    {
        Profile profile = requested.Profile;
        _station.Session.Rate.Request(HeaderCodec.Pack(profile));
        double pauseSamples = requested.OpeningSamples(profile.TrainingSymbols) + 2.0 * requested.FrameSamples;
        _station.Session.RetrySeconds = AccessTimings.DuplexRetrySeconds + pauseSamples / profile.SampleRateHz;

        // The prefix was chosen to outlast the loudest echoes.
        _station.Access.EchoSeconds = (double)profile.PrefixSamples / profile.SampleRateHz;

        if (_options.Log.IsEnabled(LogLevel.Information))
        {
            string text =
                $"{Rate.State}, {profile.Band.LowHz:0} to {profile.Band.HighHz:0} Hz, FFT {profile.FftSize} + {profile.PrefixSamples}"
                + $"{(profile.Tracking ? ", tracking" : "")}{(profile.NullSpacing > 0 ? ", nulls" : "")}{(profile.Pts.IsOn ? ", PTS" : "")}"
                + $", rate {profile.Coding[TurboSettings.RateOption]}"
                + $", level {profile.PeakLevelDbfs:0} dB, peaks {profile.PeakLimitDb:0.#} dB"
                + $", margin {profile.MarginDb:0.0} dB, header FFT {HeaderBand.For(profile).FftSize}";
            double bitsPerSecond = requested.FrameBitsPerSecond;
            _options.Log.AskedForProfile(NowSeconds, _options.Name, bitsPerSecond, text);
        }
    }

    /// <summary>The burst that the receiver is in, or was in last.</summary>
    private sealed class HeardBurst(FrameLayout layout, double startSeconds)
    {
        public FrameLayout Layout => layout;

        public double StartSeconds => startSeconds;

        public double FrameSeconds => (double)layout.FrameSamples / layout.Profile.SampleRateHz;

        public double LastFrameSeconds { get; set; }

        /// <summary>Whether it has the profile that this end asked for, with which only the peer sends.</summary>
        public bool WasRequested { get; init; }

        /// <summary>Null until a packet has been read.</summary>
        public Sender? Sender { get; set; }

        /// <summary>Of the last packet.</summary>
        public PacketHeader Header { get; set; }
    }
}

internal delegate void FrameHandler(in ReceivedFrame frame);
