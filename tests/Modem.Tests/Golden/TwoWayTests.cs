using System.Text;
using PlcModem.Core.Captures;
using PlcModem.Dsp.Streams;
using PlcModem.Tests.TwoWay;

namespace PlcModem.Tests.Golden;

/// <summary>
/// What each end played in exchanges under version 2 of the link protocol, which every later release must follow. Never change or make
/// them again. The packets name the session ids that the default seeds of <see cref="Room"/> give.
/// </summary>
public sealed class TwoWayTests : IDisposable
{
    private const int BlockSamples = 480, ShortBytes = 40;

    private readonly TempFolder _inbox = new();

    private static byte[] Message => File.ReadAllBytes(PathOf("../message.txt"));

    [Fact]
    public void A_recorded_offer_of_a_file_is_stored()
    {
        using AcceptEnd accept = Room.Accept(_inbox.Root);

        Replay("offer-file.wav", accept);

        Assert.Equal(Message, File.ReadAllBytes(_inbox["message.txt"]));
    }

    [Fact]
    public void A_recorded_call_gives_its_text()
    {
        using AcceptEnd accept = Room.Accept(_inbox.Root);

        Replay("offer-text.wav", accept);

        Assert.Equal(Encoding.UTF8.GetString(Message[..ShortBytes]), accept.Text);
    }

    [Fact]
    public void A_recorded_answer_completes_the_offer_of_that_text()
    {
        using OfferEnd offer = OfferText();

        Replay("accept-text.wav", offer);

        Assert.Equal(EndState.Done, offer.State);
    }

    public void Dispose() => _inbox.Dispose();

    private static OfferEnd OfferText() => new(
        [OfferedFile.FromBytes("", Message[..ShortBytes])], isText: true, new OfferOptions().ToLinkOptions() with { Seed = 1 }, default);

    /// <summary>The end hears the recording and some silence after it. What it plays goes nowhere.</summary>
    private static void Replay(string name, ModemEnd end)
    {
        using var capture = Capture.Open(PathOf(name));
        float[] heard = [.. capture.ReadToEnd(int.MaxValue), .. new float[5 * end.SampleRateHz]];
        foreach (float[] block in heard.Chunk(BlockSamples))
        {
            end.Play(new float[block.Length]);
            end.Hear(block);
        }
    }

    private static string PathOf(string name) => Path.GetFullPath(Path.Combine(AppContext.BaseDirectory, "Golden", "TwoWay", name));
}
