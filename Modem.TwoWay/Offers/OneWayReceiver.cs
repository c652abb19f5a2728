using PlcModem.Core.Files;
using PlcModem.Rx;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay.Offers;

/// <summary>
/// Takes what <c>send</c> plays, for an accepting end. The sender does not wait for a decision, so the packets are held until there is one.
/// </summary>
internal sealed class OneWayReceiver : ITransferSink
{
    /// <summary>An hour at the rate of a room. An offer that nobody has decided on by then is refused.</summary>
    private const int MaxHeldBytes = 32 << 20;

    /// <summary>A transmission that has stopped for this long has ended.</summary>
    private const double PatienceSeconds = 12;

    private readonly FolderInbox _inbox;
    private readonly AcceptOptions _options;
    private readonly Assembler _preview;
    private readonly Delivery _delivery;
    private readonly Queue<byte[]> _held = new();
    private long _heldBytes;
    private long _writtenBytes;
    private double _lastFrameSeconds;

    public OneWayReceiver(FolderInbox inbox, AcceptOptions options, int sampleRateHz)
    {
        _inbox = inbox;
        _options = options;
        _preview = new Assembler(new Preview(this), manifest => Show(manifest.Files));
        _delivery = new Delivery(this, new ReceiveSettings { IsLive = true }, sampleRateHz);
    }

    public IncomingOffer? Offer { get; private set; }

    /// <summary>Null while no transmission has ended.</summary>
    public EndFailure? Outcome { get; private set; }

    /// <summary>What went wrong with a file.</summary>
    public string? Fault { get; private set; }

    public long DoneBytes => _delivery.ReceivedBytes;

    public double BitsPerSecond => _delivery.BitsPerSecond;

    public void OnFrame(in ReceivedFrame frame, double nowSeconds)
    {
        _lastFrameSeconds = nowSeconds;
        if (frame.IsIntact && Outcome is null && TwoWayTag.VersionOf(frame.Packet) is null)
        {
            _held.Enqueue(frame.Packet.ToArray());
            _heldBytes += frame.Packet.Length;
            if (Offer is null)
            {
                _preview.Add(frame.Packet);
            }
        }
    }

    public void Pump(double nowSeconds)
    {
        if (Outcome is not null || _heldBytes == 0)
        {
            return;
        }

        bool hasStopped = nowSeconds - _lastFrameSeconds > PatienceSeconds;
        if (Offer is null && hasStopped)
        {
            // What follows a lost start waits for parity, and comes out only now.
            _preview.Flush();
            _heldBytes = Offer is null ? 0 : _heldBytes;
        }

        if (Offer?.TotalBytes > _options.MaxBytes)
        {
            Outcome = EndFailure.TooLarge;
        }
        else if (Offer?.IsAccepted == true)
        {
            Deliver(hasStopped);
        }
        else if (Offer?.IsAccepted == false || _heldBytes > MaxHeldBytes)
        {
            Outcome = EndFailure.Refused;
        }
    }

    void ITransferSink.Begin(ManifestEntry file) => _inbox.Files.Begin(file);

    void ITransferSink.Write(long offset, ReadOnlySpan<byte> data)
    {
        // The size may not have been sent, or not be true.
        _writtenBytes += data.Length;
        if (Math.Max(_writtenBytes, offset + data.Length) > _options.MaxBytes)
        {
            Outcome ??= EndFailure.TooLarge;
        }

        if (Outcome is null)
        {
            _inbox.Files.Write(offset, data);
        }
    }

    void ITransferSink.End(TransferOutcome outcome)
    {
        bool isWhole = outcome.IsVerified && Outcome is null;
        _inbox.Files.End(outcome with { IsVerified = isWhole });
        if (isWhole)
        {
            _inbox.Stored.Add(_inbox.Files.LastFile!);
        }
    }

    private void Deliver(bool hasStopped)
    {
        try
        {
            while (_delivery.Transmissions == 0 && _held.TryDequeue(out byte[]? packet))
            {
                _delivery.AddFrame((long)(_lastFrameSeconds * ProfileRules.SoundCardRateHz), isIntact: true, packet);
            }

            if (hasStopped)
            {
                _delivery.Finish();
            }

            if (_delivery.Transmissions > 0 || hasStopped)
            {
                Outcome ??= _delivery.IsVerified ? EndFailure.None : EndFailure.Incomplete;
            }
        }
        catch (Exception failure) when (failure is ModemInputException || FileProblem.Is(failure))
        {
            Fault = failure.Message;
            Outcome = FileProblem.IsDiskFull(failure) ? EndFailure.DiskFull : EndFailure.WriteFailed;
        }
    }

    private void Show(IReadOnlyList<ManifestEntry> files)
    {
        Offer ??= new IncomingOffer(
            files, files.All(file => file.Length is not null) ? files.Sum(file => file.Length) : null)
        { IsOneWay = true };
        if (_options.AcceptsAll)
        {
            Offer.Accept();
        }
    }

    /// <summary>Bytes that come with no manifest before them have no name.</summary>
    private sealed class Preview(OneWayReceiver owner) : ITransferSink
    {
        public void Write(long offset, ReadOnlySpan<byte> data) => owner.Show([new ManifestEntry("", null)]);

        public void End(TransferOutcome outcome)
        {
        }
    }
}
