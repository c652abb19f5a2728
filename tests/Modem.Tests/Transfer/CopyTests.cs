using PlcModem.Rx.Transfer;
using PlcModem.Tx.Transfer;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;
using static PlcModem.Tests.Cli.Recording;
using static PlcModem.Tests.Transfer.TransferTests;

namespace PlcModem.Tests.Transfer;

/// <summary>Copies of a transmission, and the carousel, at the level of packets.</summary>
public sealed class CopyTests
{
    private static readonly Profile Air = ProfileFile.Load("air");

    [Fact]
    public void Copies_give_one_whole_file_whenever_each_packet_came_in_one_of_them()
    {
        for (int seed = 0; seed < 300; seed++)
        {
            var random = new Random(seed);
            byte[] data = Payload(random.Next(200, 3000), seed);
            List<byte[]> packets = Packets(data, () => 100, 20 * random.Next(2), manifest: Manifest.OfOne("a", data.Length));
            int copies = random.Next(2, 5);
            int[] sureIn = [.. packets.Select((_, i) => (i + seed) % copies)];

            // No copy is whole by itself, or it would count as a transmission of its own.
            IEnumerable<byte[]> heard = Enumerable.Range(0, copies).SelectMany(copy => packets.Where(
                (_, i) => sureIn[i] == copy || (random.Next(2) == 0 && i != (sureIn[0] == copy ? 1 : 0))));

            AssertExact(data, Combine(heard));
        }
    }

    [Theory]
    [InlineData(0, 0, 100)]
    [InlineData(0, 30, 70)]
    [InlineData(10, 0, 130)]
    [InlineData(10, 50, 60)]
    public void A_whole_copy_mends_a_damaged_one_whatever_its_parity_and_packets(int firstParity, int laterParity, int laterRoom)
    {
        byte[] data = Payload(5000);
        List<byte[]> first = Named(data, 100, firstParity);

        AssertExact(data, Combine([.. first[..10], .. first[30..], .. Named(data, laterRoom, laterParity)]));
    }

    [Fact]
    public void Two_whole_copies_are_two_transmissions_and_a_damaged_one_after_them_is_none()
    {
        byte[] data = Payload(1000);
        List<byte[]> packets = Named(data, 100, 20);

        RecordingSink sink = Combine([.. packets, .. packets, .. packets[..3], .. packets[9..]]);

        Assert.Equal([true, true], sink.Transmissions.Select(each => each.Outcome.IsVerified));
        Assert.Equal(data, sink.BytesOf(1));
    }

    [Fact]
    public void Versions_that_begin_alike_are_not_mixed()
    {
        byte[] older = Payload(2000), newer = [.. older[..1000], .. Payload(1000, 2)];

        RecordingSink sink = Combine([.. Named(older, 100)[..15], .. Named(newer, 100)[16..]]);

        Assert.Equal(2, sink.Transmissions.Count);
    }

    /// <summary>A pipe's id rests on its first packet alone, so only the bytes tell its versions apart.</summary>
    [Fact]
    public void A_whole_version_from_a_pipe_always_comes_through_after_another_that_began_alike()
    {
        for (int seed = 0; seed < 500; seed++)
        {
            var random = new Random(seed);
            byte[] older = Payload(random.Next(300, 900), seed);
            byte[] newer = [.. older[..random.Next(200, older.Length)], .. Payload(random.Next(1, 200), ~seed)];
            int parity = 30 * random.Next(2), lostPercent = 30 * random.Next(3);

            RecordingSink sink = Combine(
                [.. Packets(older, () => 100, parity).Where(_ => random.Next(100) >= lostPercent), .. Packets(newer, () => 100, parity)]);

            Assert.True(sink.Transmissions[^1].Outcome.IsVerified, $"seed {seed}");
            Assert.Equal(newer, sink.BytesOf(sink.Transmissions.Count - 1));
        }
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(40, 30)]
    [InlineData(20_000, 0)]
    [InlineData(20_000, 30)]
    [InlineData(250_000, 30)]
    [InlineData(ParityGroup.WindowBytes - 100, 30)]
    public void A_listener_that_joins_a_carousel_anywhere_needs_little_more_than_the_file(int bytes, int lostPercent)
    {
        byte[] data = Payload(bytes), packet = new byte[new FrameLayout(Air).PacketBytes];
        int plainFrames = Packets(data, () => packet.Length).Count;
        for (int seed = 0; seed < (bytes > 1_000_000 ? 1 : 8); seed++)
        {
            var random = new Random(seed);
            var carousel = new Carousel(new MemoryStream(data), Manifest.OfOne("a", bytes), Air);
            var sink = new RecordingSink();
            var assembler = new Assembler(sink);
            for (int skipped = random.Next(2 * plainFrames + 300); skipped > 0; skipped--)
            {
                carousel.Take(packet);
            }

            for (int heard = 0; heard < 1.15 * plainFrames + 1;)
            {
                int length = carousel.Take(packet);
                if (random.Next(100) >= lostPercent)
                {
                    assembler.Add(packet.AsSpan(0, length));
                    heard++;
                }
            }

            assembler.Flush();
            AssertExact(data, sink);
        }
    }

    [Fact]
    public void A_carousel_states_its_largest_file() => Assert.Contains(
        "4 MiB", Assert.Throws<ModemInputException>(() => new Carousel(new MemoryStream(new byte[4 << 20]), null, Air)).Message);

    /// <summary>As a file is sent, with its name and an id from all of its bytes.</summary>
    private static List<byte[]> Named(byte[] data, int room, int parity = 0) =>
        Packets(data, () => room, parity, manifest: Manifest.OfOne("a", data.Length), isStored: true);

    private static RecordingSink Combine(IEnumerable<byte[]> packets) => Assemble(packets, new() { CombinesCopies = true });
}
