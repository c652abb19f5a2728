using CsCheck;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Tests.TwoWay.Reliable;

public class LinkSessionTests
{
    private const double FrameSeconds = 0.1;
    private const int WindowBytes = 4096;

    private static readonly SessionOptions Options = new() { WindowBytes = WindowBytes };

    private readonly LinkSession _near = Packets.Session(0x0A0B0C, Options);
    private readonly byte[] _buffer = new byte[WindowBytes];
    private LinkSession _far = Packets.Session(0x010203, Options);
    private double _nowSeconds;

    [Fact]
    public void A_packet_has_the_documented_bytes()
    {
        Exchange(2);
        _near.Outgoing.Write("hi"u8);
        _near.Outgoing.End();
        Assert.Equal(
            "D210" + "0C0B0A" + "030201" + "0200" + "0000" + "0100000000000000" + "000000" + "00" + "01"
            + "0200" + "000000" + "6869" + "0840" + "020000",
            Convert.ToHexString(Packet(_near)[..^Segment.EndBodyBytes]));
    }

    [Fact]
    public void Only_the_lost_bytes_are_repeated_even_in_smaller_packets()
    {
        Exchange(2);
        byte[] payload = [.. Enumerable.Range(0, 1000).Select(i => (byte)(i * 7))];
        _near.Outgoing.Write(payload);
        Exchange(1);
        Packet(_near);
        Exchange(60, packetBytes: 60);
        Assert.Equal(payload, _buffer[.._far.Incoming.Read(_buffer)]);
        Assert.Equal(124 - PacketHeader.Bytes - Segment.HeaderBytes, _near.Outgoing.RepeatedBytes);
    }

    [Fact]
    public void A_reader_that_stops_holds_the_writer_at_one_window_without_a_timeout()
    {
        Exchange(2);
        Assert.Equal(WindowBytes, _near.Outgoing.Write(new byte[2 * WindowBytes]));
        Exchange(1000);
        Assert.Equal((LinkState.Open, 0, 0L), (_near.State, _near.Outgoing.Room, _near.Outgoing.RepeatedBytes));
        _far.Incoming.Read(_buffer.AsSpan(0, 100));
        Exchange(12);
        Assert.Equal((100, 100L), (_near.Outgoing.Room, _near.Outgoing.Acknowledged));
    }

    [Fact]
    public void One_direction_goes_on_after_the_other_has_ended()
    {
        _near.Outgoing.End();
        Exchange(500);
        Assert.True(_far.Incoming.IsComplete);
        _far.Outgoing.Write("late"u8);
        _far.Outgoing.End();
        Exchange(2);
        Assert.Equal("late"u8, _buffer.AsSpan(0, _near.Incoming.Read(_buffer)));
        Exchange(6);
        Assert.All([_near, _far], end => Assert.Equal((LinkState.Closed, EndFailure.None), (end.State, end.Failure)));
    }

    [Fact]
    public void Packet_numbers_and_offsets_come_round_without_harm()
    {
        byte[] chunk = new byte[251];
        long checkedBytes = 0;
        for (int frame = 0; frame < 100_000; frame++)
        {
            chunk.AsSpan().Fill((byte)(_near.Outgoing.Written / chunk.Length));
            _near.Outgoing.Write(_near.Outgoing.Room >= chunk.Length ? chunk : []);
            Exchange(1, packetBytes: 300, nearIsHeard: frame % 17 != 5);
            foreach (byte value in _buffer.AsSpan(0, _far.Incoming.Read(_buffer)))
            {
                Assert.True(value == (byte)(checkedBytes++ / chunk.Length));
            }
        }

        Assert.True(checkedBytes > 1 << WireNumbers.OffsetBits);
    }

    [Fact]
    public void A_restarted_peer_is_reported_and_gets_none_of_the_old_stream()
    {
        _near.Outgoing.Write(new byte[1000]);
        Exchange(4);
        int delivered = _far.Incoming.Read(_buffer);
        Exchange(12);
        _far = Packets.Session(99, Options);
        Exchange(10);
        Assert.Equal((EndFailure.PeerRestarted, delivered), (_near.Failure, _near.Outgoing.Acknowledged));
        Assert.Equal((LinkState.Calling, 0), (_far.State, _far.Incoming.Available));
    }

    [Fact]
    public void Replays_of_an_old_packet_do_not_keep_a_silent_peer_alive()
    {
        Exchange(3);
        _far.Outgoing.Write([1]);
        byte[] old = Packet(_far);
        for (int second = 1; second < 40; second++)
        {
            _near.Receive(old, second, out _);
            _near.Advance(second);
            Assert.Equal(second > 31 ? EndFailure.PeerSilent : EndFailure.None, _near.Failure);
        }
    }

    [Fact]
    public void A_wrong_byte_that_passed_the_frame_check_fails_the_hash()
    {
        Exchange(2);
        _near.Outgoing.Write("payload"u8);
        _near.Outgoing.End();
        byte[] packet = Packet(_near);
        packet[PacketHeader.Bytes + Segment.HeaderBytes] ^= 1;
        _far.Receive(packet, _nowSeconds, out _);
        _far.Incoming.Read(_buffer);
        Exchange(2);
        Assert.Equal((EndFailure.Corrupt, EndFailure.PeerAborted), (_far.Failure, _near.Failure));
    }

    [Fact]
    public void An_end_does_not_connect_to_its_own_echo()
    {
        for (int i = 0; i < 5; i++)
        {
            Assert.Equal(Sender.Self, _near.Receive(Packet(_near), 0, out _));
        }

        Assert.Equal((LinkState.Calling, false), (_near.State, _near.HasHeardPeer));
    }

    [Fact]
    public void A_peer_whose_turns_are_heard_damaged_is_not_taken_for_gone()
    {
        Exchange(3);
        _near.TakesTurns = true;
        for (int second = 1; second < 60; second++)
        {
            _near.OnUnreadableFrame(second);
            _near.Advance(second);
        }

        Assert.Equal((LinkState.Open, EndFailure.None), (_near.State, _near.Failure));
    }

    [Fact]
    public void Mangled_packets_never_throw()
    {
        Gen.Select(Gen.Int[0, 123], Gen.Byte).Array[1, 6].Array[1, 20].Sample(
            packets =>
            {
                var test = new LinkSessionTests();
                test.Exchange(3);
                foreach ((int At, byte Value)[] changes in packets)
                {
                    test._near.Outgoing.Write(new byte[50]);
                    test._far.Rate.Request(new byte[20]);
                    foreach ((LinkSession from, LinkSession to) in new[] { (test._near, test._far), (test._far, test._near) })
                    {
                        byte[] packet = test.Packet(from);
                        foreach ((int at, byte value) in changes.Where(change => change.At < packet.Length))
                        {
                            packet[at] = value;
                        }

                        to.Receive(packet, test._nowSeconds, out _);
                        to.Incoming.Read(test._buffer);
                        Assert.InRange(to.Outgoing.Room, 0, WindowBytes);
                    }
                }
            },
            seed: "0000000000a1",
            iter: 2000,
            threads: 1);
    }

    private byte[] Packet(LinkSession from, int packetBytes = 124) => Packets.From(from, _nowSeconds, packetBytes);

    private void Exchange(int frames, int packetBytes = 124, bool nearIsHeard = true)
    {
        for (int i = 0; i < frames; i++)
        {
            byte[] packet = Packet(_near, packetBytes);
            _nowSeconds += FrameSeconds / 2;
            _far.Receive(nearIsHeard ? packet : [], _nowSeconds, out _);
            packet = Packet(_far, packetBytes);
            _nowSeconds += FrameSeconds / 2;
            _near.Receive(packet, _nowSeconds, out _);
        }
    }
}
