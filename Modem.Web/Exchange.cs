using System.Runtime.InteropServices;
using System.Runtime.InteropServices.JavaScript;

namespace PlcModem.Web;

/// <summary>The worker's view of one offering or accepting <see cref="ModemEnd"/>.</summary>
internal static partial class Exchange
{
    /// <summary>In the runtime's own file system, which is in memory. An interrupted transfer resumes from it until a reload.</summary>
    private const string Folder = "/inbox/";

    private static readonly List<OfferedFile> Files = [];
    private static ModemEnd? _end;
    private static float[] _played = [];

    private static AcceptEnd Accepting => (AcceptEnd)_end!;

    [JSExport]
    public static void AddFile(string name, byte[] bytes) => Files.Add(OfferedFile.FromBytes(name, bytes));

    /// <summary>Offers the text, or where that is null the files that were added.</summary>
    [JSExport]
    public static void Offer(string? text, bool isInaudible)
    {
        OfferedFile[] files = [.. Files];
        Files.Clear();
        OfferOptions? options = isInaudible ? OfferOptions.Inaudible : null;
        _end = text is null ? new OfferEnd(files, options) : OfferEnd.OfText(text, options);
    }

    [JSExport]
    public static void Accept(double maxBytes) => _end = new AcceptEnd(Folder, new AcceptOptions { MaxBytes = (long)maxBytes });

    /// <param name="heard">The bytes of 32-bit floats.</param>
    /// <param name="backlogSeconds">The input that waits behind them.</param>
    /// <param name="playSamples">The most to give.</param>
    /// <returns>The next samples of a burst; fewer or none where it ends.</returns>
    [JSExport]
    public static byte[] Step(byte[] heard, double backlogSeconds, int playSamples)
    {
        _end!.Backlog = TimeSpan.FromSeconds(backlogSeconds);
        _end.Hear(MemoryMarshal.Cast<byte, float>(heard));
        Array.Resize(ref _played, Math.Max(playSamples, _played.Length));
        int count = _end.Play(_played.AsSpan(0, playSamples));
        TransferProgress progress = _end.Progress;
        OnExchange(
            _end.State.ToString(), _end.Failure.ToString(), _end.Hint.ToString(), progress.Bytes, progress.TotalBytes, _end.BitsPerSecond,
            _end.TimeLeft?.TotalSeconds);
        if (_end is AcceptEnd { Offer: { } offer })
        {
            OnOffer(offer.Names.Count, [.. offer.Names.Take(3)], offer.IsText, offer.IsOneWay, offer.IsAccepted);
        }

        return MemoryMarshal.AsBytes(_played.AsSpan(0, count)).ToArray();
    }

    [JSExport]
    public static void Decide(bool accepts)
    {
        if (accepts)
        {
            Accepting.Offer?.Accept();
        }
        else
        {
            Accepting.Offer?.Refuse();
        }
    }

    [JSExport]
    public static void Cancel() => _end?.Cancel();

    [JSExport]
    public static string? Text() => Accepting.Text;

    /// <summary>Of the files that have been verified.</summary>
    [JSExport]
    public static string[] StoredNames() => [.. Accepting.Files.Select(path => Path.GetRelativePath(Folder, path))];

    [JSExport]
    public static byte[] TakeFile(string name)
    {
        byte[] bytes = File.ReadAllBytes(Folder + name);
        File.Delete(Folder + name);
        return bytes;
    }

    [JSExport]
    public static void Close()
    {
        _end?.Dispose();
        _end = null;
    }

    [JSImport("onExchange", "worker")]
    private static partial void OnExchange(
        string state, string failure, string hint, double bytes, double? totalBytes, double bitsPerSecond, double? secondsLeft);

    [JSImport("onOffer", "worker")]
    private static partial void OnOffer(int files, string[] firstNames, bool isText, bool isOneWay, bool? isAccepted);
}
