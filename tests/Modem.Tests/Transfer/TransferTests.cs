using PlcModem.Rx.Transfer;
using PlcModem.Tx.Transfer;
using PlcModem.Waveform.Packets;
using static PlcModem.Tests.Cli.Recording;

namespace PlcModem.Tests.Transfer;

public class TransferTests
{
    [Fact]
    public void A_short_message_is_one_packet_with_the_published_hash()
    {
        // XXH64 of "abc" is 44BC2CF5AD770999, whose low 13 bits are the id.
        byte[] packet = Assert.Single(Packets("abc"u8.ToArray(), () => 24));
        Assert.Equal("29990061626344BC2CF5AD770999", Convert.ToHexString(packet));
        Assert.Single(Packets(new byte[32], () => 43));
    }

    [Fact]
    public void A_named_message_of_32_bytes_is_one_packet_of_48()
    {
        byte[] packet = Assert.Single(Packets(new byte[32], () => 48, manifest: Manifest.OfOne("in", 32)));
        Assert.Equal("800003" + "21696E", Convert.ToHexString(packet[2..8]));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(100)]
    public void Data_keeps_its_offsets_when_its_name_is_lost_and_parity_brings_the_name_back(int redundancy)
    {
        byte[] data = Payload(500);
        var sink = new RecordingSink();
        Manifest? heard = null;
        var assembler = new Assembler(sink, manifest => heard = manifest);
        foreach (byte[] packet in Packets(data, () => 40, redundancy, manifest: Manifest.OfOne(new('n', 90), 500)).Skip(1))
        {
            assembler.Add(packet);
        }

        TransferOutcome outcome = Assert.Single(sink.Transmissions).Outcome;
        Assert.Equal(data, sink.BytesOf(0));
        Assert.Equal((redundancy > 0, redundancy == 0, false), (outcome.IsVerified, outcome.HasLostNames, outcome.IsCorrupt));
        Assert.Equal(redundancy > 0 ? new string('n', 90) : null, heard?.Files[0].Name);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(30)]
    public void Every_length_around_the_packet_boundaries_comes_back_exact(int redundancy)
    {
        for (int length = 0; length < 300; length++)
        {
            byte[] data = Payload(length, length);
            AssertExact(data, Assemble(Packets(data, () => 40, redundancy)));
        }
    }

    [Fact]
    public void The_room_may_change_from_packet_to_packet()
    {
        var random = new Random(1);
        byte[] data = Payload(400_000, 1);
        List<byte[]> packets = Packets(data, () => random.Next(8) == 0 ? random.Next(24, 65_536) : random.Next(24, 200), 50, 200_000);
        packets.RemoveAt(3);
        AssertExact(data, Assemble(packets));
    }

    [Fact]
    public void Any_packets_up_to_the_number_of_parity_rows_may_be_lost()
    {
        // Ten data packets and three parity rows: every choice of three.
        byte[] data = Payload(950, 2);
        List<byte[]> packets = Packets(data, () => 100, 30);
        for (int lost = 0; lost < 1 << packets.Count; lost++)
        {
            if (int.PopCount(lost) == 3)
            {
                AssertExact(data, Assemble(packets.Where((_, index) => (lost >> index & 1) == 0)));
            }
        }
    }

    [Fact]
    public void Parity_alone_carries_a_message_whose_only_data_packet_was_lost()
    {
        byte[] data = Payload(32, 3);
        AssertExact(data, Assemble(Packets(data, () => 600, 1).Skip(1)));
    }

    [Fact]
    public void A_stream_longer_than_the_window_is_repaired_in_every_group()
    {
        byte[] data = Payload(11_000_000, 4);
        RecordingSink sink = Assemble(Packets(data, () => 20_000, 5).Where((_, index) => index % 50 != 0));
        AssertExact(data, sink);
        Assert.InRange(sink.Transmissions[0].Outcome.RepairedBytes, 150_000, 250_000);
    }

    [Fact]
    public void Under_any_loss_the_bytes_handed_over_are_right_and_the_gaps_are_the_rest()
    {
        int verified = 0;
        for (int seed = 0; seed < 600; seed++)
        {
            var random = new Random(seed);
            byte[] data = Payload(random.Next(20_000), seed);
            int room = random.Next(24, 900);
            double loss = random.NextDouble() * 0.4;
            List<byte[]> packets = Packets(data, () => room, seed % 3 * random.Next(100), random.Next(2000, 30_000));
            RecordingSink sink = Assemble(packets.Where(_ => random.NextDouble() > loss));
            Assert.InRange(sink.Transmissions.Count, 0, 1);
            foreach ((TransferOutcome outcome, List<(long Offset, byte[] Data)> pieces) in sink.Transmissions)
            {
                Assert.All(pieces, piece => Assert.True(data.AsSpan((int)piece.Offset).StartsWith(piece.Data)));
                long next = 0;
                foreach (ByteRange range in pieces.Select(piece => new ByteRange(piece.Offset, piece.Offset + piece.Data.Length))
                    .Concat(outcome.Gaps).OrderBy(range => range.Start))
                {
                    Assert.Equal(next, range.Start);
                    next = range.End;
                }

                Assert.Equal(outcome.KnownBytes, next);
                Assert.Equal(outcome.Length ?? data.Length, data.Length);
                Assert.Equal(outcome.Length == outcome.ReceivedBytes, outcome.IsVerified);
                verified += outcome.IsVerified ? 1 : 0;
            }
        }

        Assert.InRange(verified, 150, 450);
    }

    [Fact]
    public void A_wrong_byte_that_passed_its_crc_fails_the_hash()
    {
        List<byte[]> packets = Packets(Payload(500, 5), () => 100);
        packets[2][50] ^= 1;
        Assert.True(Assert.Single(Assemble(packets).Transmissions).Outcome.IsCorrupt);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(50)]
    public void Transmissions_stay_apart_when_they_repeat_or_lose_their_ends(int redundancy)
    {
        byte[] first = Payload(700, 6), second = Payload(900, 7);
        List<byte[]> a = Packets(first, () => 100, redundancy), b = Packets(second, () => 100, redundancy);

        RecordingSink sink = Assemble([.. a, .. a, .. a.Take(3), .. b.Skip(7), .. b]);

        Assert.Equal([true, true, false, false, true], sink.Transmissions.Select(each => each.Outcome.IsVerified));
        Assert.Equal([first, first, second], [sink.BytesOf(0), sink.BytesOf(1), sink.BytesOf(4)]);
    }

    [Fact]
    public void A_transmission_of_which_only_damaged_frames_came_is_reported()
    {
        var sink = new RecordingSink();
        var assembler = new Assembler(sink);
        assembler.AddDamagedFrame();
        assembler.Add(Packets([1], () => 100)[0]);
        assembler.AddDamagedFrame();
        assembler.Flush();
        Assert.Equal([false, true, false], sink.Transmissions.Select(each => each.Outcome.IsVerified));
    }

    [Fact]
    public void A_paused_input_is_released_and_then_repaired_before_the_stream_ends()
    {
        var packetizer = new Packetizer(new(20));
        var sink = new RecordingSink();
        var assembler = new Assembler(sink);
        byte[] packet = new byte[200];
        packetizer.Write("hello\n"u8);

        Assert.Equal(0, packetizer.Take(Release.Full, packet));
        Assert.NotEqual(0, packetizer.Take(Release.Data, packet));
        Assert.False(packetizer.Owes(Release.Data));
        assembler.Add(packet.AsSpan(0, packetizer.Take(Release.Parity, packet)));

        Assert.False(packetizer.Owes(Release.Parity));
        Assert.Equal("hello\n"u8.ToArray(), sink.OpenBytes);
    }

    [Fact]
    public void Forged_packets_neither_crash_the_assembler_nor_verify_nor_cost_unbounded_memory()
    {
        var random = new Random(8);
        long Number() => random.NextInt64(1L << random.Next(random.Next(4) == 0 ? 49 : 9));
        var sink = new RecordingSink();
        var assembler = new Assembler(sink);
        byte[] packet = new byte[120];
        ParityGroup group = default;
        long before = GC.GetAllocatedBytesForCurrentThread();
        for (int i = 0; i < 60_000; i++)
        {
            random.NextBytes(packet);
            if (i % 4 > 0)
            {
                group = random.Next(3) > 0 ? group : new(Number(), (int)(Number() % (5 << 20)), (int)(Number() % 70_000));
                int[] kinds = [2, 2, 2, 4, 4, 4, 4, 4, random.Next(8)];
                new TransferHeader((PacketKind)kinds[random.Next(kinds.Length)], 0, Number(), group).Write(packet);
            }

            assembler.Add(packet.AsSpan(0, i % 4 > 0 || i % 64 == 0 ? random.Next(packet.Length) : random.Next(3)));
        }

        assembler.Flush();
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 100 << 20);
        Assert.Contains(sink.Transmissions, each => each.Outcome.RepairedBytes > 0);
        Assert.DoesNotContain(sink.Transmissions, each => each.Outcome.IsVerified);
    }

    internal static List<byte[]> Packets(
        byte[] data, Func<int> room, int redundancy = 0, int windowBytes = ParityGroup.WindowBytes, Manifest? manifest = null,
        bool isStored = false)
    {
        var packetizer = new Packetizer(redundancy > 0 ? new(redundancy, windowBytes) : null, manifest)
        {
            ContentHash = isStored ? StoredInput.Of(new MemoryStream(data), manifest, new byte[4096])!.Hash : null,
        };
        var packets = new List<byte[]>();
        byte[] packet = new byte[ushort.MaxValue];
        void Take(Release release)
        {
            for (int length; (length = packetizer.Take(release, packet.AsSpan(0, room()))) > 0;)
            {
                packets.Add(packet[..length]);
            }

            Assert.False(packetizer.Owes(release));
        }

        foreach (byte[] chunk in data.Chunk(7001))
        {
            packetizer.Write(chunk);
            Take(Release.Full);
        }

        Take(Release.End);
        return packets;
    }

    internal static RecordingSink Assemble(IEnumerable<byte[]> packets, ReceiveSettings? settings = null)
    {
        var sink = new RecordingSink();
        var assembler = new Assembler(sink, null, settings);
        foreach (byte[] packet in packets)
        {
            assembler.Add(packet);
        }

        assembler.Flush();
        return sink;
    }

    internal static void AssertExact(byte[] data, RecordingSink sink)
    {
        Assert.True(Assert.Single(sink.Transmissions).Outcome.IsVerified);
        Assert.True(data.AsSpan().SequenceEqual(sink.BytesOf(0)));
    }
}
