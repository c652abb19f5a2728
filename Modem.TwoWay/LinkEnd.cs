using PlcModem.Dsp.Numerics;
using PlcModem.TwoWay.Access;
using PlcModem.TwoWay.Reliable;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay;

/// <summary>
/// One end of the two-way protocol, from samples to a reliable stream. It has no thread and no clock but the samples that it hears, and
/// one caller at a time may use it.
/// </summary>
internal sealed class LinkEnd
{
    private readonly OwnSoundGate _gate = new();
    private SplitMix64 _random;

    /// <exception cref="ModemInputException">The bands cannot carry a link.</exception>
    public LinkEnd(LinkOptions options)
    {
        Options = options;
        _random = new SplitMix64(options.Seed ?? (ulong)Random.Shared.NextInt64());

        // Two links may well be started together, and both call.
        var access = new TurnTaking(_random.Next(), firstSlots: options.Session.Role == LinkRole.Link ? 2 : 0);
        Station = new Station(NewSession(options.Session, 0), access, options.Bands.IsSplit);
        Transmitter = new LinkTransmitter(Station, _gate, options);
        Receiver = new LinkReceiver(Station, Transmitter, _gate, options);
    }

    public LinkOptions Options { get; }

    public Station Station { get; }

    public LinkSession Session => Station.Session;

    public LinkTransmitter Transmitter { get; }

    public LinkReceiver Receiver { get; }

    public double NowSeconds => Receiver.NowSeconds;

    /// <summary>Whether the session is closed and its last burst has been handed out.</summary>
    public bool IsOver => Session.State == LinkState.Closed && !Transmitter.IsSounding;

    /// <inheritdoc cref="LinkReceiver.Hear"/>
    public int Hear(ReadOnlySpan<float> samples)
    {
        int count = Receiver.Hear(samples);
        if (Session.State == LinkState.Calling && Options.Session.Role == LinkRole.Link && Receiver.ForeignVersion < TwoWayTag.Version)
        {
            Session.Fail(EndFailure.PeerTooOld);
        }

        return count;
    }

    /// <inheritdoc cref="LinkTransmitter.Play"/>
    public int Play(Span<float> samples) => Transmitter.Play(samples, NowSeconds);

    /// <summary>Starts a new session, and keeps what is known of this end's own sound.</summary>
    public void Restart(SessionOptions options)
    {
        Station.Session = NewSession(options, NowSeconds);
        Receiver.ForgetPeer();
    }

    private LinkSession NewSession(SessionOptions options, double nowSeconds)
    {
        var session = new LinkSession(1 + _random.NextBelow(PacketHeader.MaxSessionId), options, nowSeconds);
        session.Rate.OwnBand = options.Role == LinkRole.Accept || Options.Bands.IsSplit ? null : Options.Bands.Send;
        session.Incoming.Consumed += Options.Observer is { } observer ? observer.OnDelivered : null;
        return session;
    }
}
