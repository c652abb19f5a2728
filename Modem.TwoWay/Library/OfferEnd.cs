using System.Text;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Offers;
using PlcModem.TwoWay.Reliable;

namespace PlcModem;

/// <summary>
/// Offers files or text to an <see cref="AcceptEnd"/> or to <c>plcmodem accept</c>. It is done only once that end has verified and stored
/// everything.
/// </summary>
public sealed class OfferEnd : ModemEnd
{
    private readonly OfferSender _sender;

    /// <summary>Reads every file once, for its hash.</summary>
    /// <exception cref="ModemInputException">There are no files or too many, one cannot be read, or the band is wrong.</exception>
    public OfferEnd(IEnumerable<OfferedFile> files, OfferOptions? options = null)
        : this([.. files], isText: false, (options ?? new()).ToLinkOptions(), CancellationToken.None)
    {
    }

    internal OfferEnd(IReadOnlyList<OfferedFile> files, bool isText, LinkOptions options, CancellationToken cancellation)
        : base(options)
    {
        if (files.Count == 0)
        {
            throw new ModemInputException("There is no file to offer.");
        }

        _sender = new OfferSender(Link.Session, files, isText, cancellation);
        if (isText && _sender.Offer.TotalBytes > OfferList.MaxTextBytes)
        {
            throw new ModemInputException($"Text may have up to {OfferList.MaxTextBytes} bytes; offer it as a file.");
        }
    }

    internal override string? Fault => _sender.Fault;

    internal override long ResumedBytes => Locked(() => _sender.ResumedBytes);

    private protected override EndFailure Outcome => _sender.IsStored ? EndFailure.None
        : base.Outcome == EndFailure.None && Link.Session.State >= LinkState.Closing ? EndFailure.PeerAborted
        : base.Outcome;

    private protected override EndState RunningState =>
        _sender.IsAccepted ? EndState.Transferring : Link.Session.HasHeardPeer ? EndState.Connected : EndState.Waiting;

    private protected override TransferProgress CurrentProgress => new(_sender.DoneBytes, _sender.Offer.TotalBytes);

    /// <summary>Offers text, which the other end shows and does not store.</summary>
    /// <exception cref="ModemInputException">The text has more than 1 MiB, or the band is wrong.</exception>
    public static OfferEnd OfText(string text, OfferOptions? options = null) =>
        new([TextFile(text)], isText: true, (options ?? new()).ToLinkOptions(), CancellationToken.None);

    internal static OfferedFile TextFile(string text) => OfferedFile.FromBytes("", Encoding.UTF8.GetBytes(text));

    private protected override void Pump() => _sender.Pump();

    private protected override void CloseFiles() => _sender.Dispose();
}
