using PlcModem.Link.Endpoints;
using PlcModem.Tests.TwoWay.Reliable;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.Tests.Link.Endpoints;

public class EndpointTests
{
    private readonly LinkSession _near = Packets.Session(1), _far = Packets.Session(2);
    private double _seconds;

    public EndpointTests() => Exchange();

    [Fact]
    public void A_tunnel_keeps_packets_apart_and_drops_what_would_queue_too_long()
    {
        var sent = new PacketDevice([.. Enumerable.Range(1, 20).Select(i => Enumerable.Repeat((byte)i, 1000 + i).ToArray())]);
        byte[][] offered = [.. sent.Waiting];
        new TunnelEndpoint(sent, () => 100_000).Feed(new LinkPort(_near, _near));
        _near.Outgoing.End();
        Exchange();
        var received = new PacketDevice([]);
        new TunnelEndpoint(received, () => 0).Drain(new LinkPort(_far, _far));

        // 0.4 s at 100 kbit/s is 5000 bytes, which the fifth packet passes.
        Assert.Equal(offered[..5], received.Written);
        Assert.True(_far.Outgoing.IsEnded);
    }

    [Fact]
    public void A_tunnel_sends_into_the_newest_session_only()
    {
        var old = new LinkSession(3, new SessionOptions());
        var device = new PacketDevice([[1, 2, 3]]);
        var tunnel = new TunnelEndpoint(device, () => 100_000);
        device.BeforeRead = () => tunnel.Feed(new LinkPort(_near, _near));

        tunnel.Feed(new LinkPort(old, old));

        Exchange();
        byte[] stream = new byte[100];
        Assert.Equal([.. "PLCTUN1\n"u8, 3, 0, 1, 2, 3], stream[.._far.Incoming.Read(stream)]);
    }

    [Fact]
    public void A_tunnel_refuses_a_peer_that_sends_a_byte_stream()
    {
        new PipeEndpoint(new MemoryStream(new byte[100]), Stream.Null, () => { }).Feed(new LinkPort(_near, _near));
        Exchange();
        var tunnel = new TunnelEndpoint(new PacketDevice([]), () => 0);
        Assert.Contains("--tun", Assert.Throws<ModemInputException>(() => tunnel.Drain(new LinkPort(_far, _far))).Message);
    }

    [Fact]
    public void Bytes_that_the_output_refused_are_not_acknowledged()
    {
        new PipeEndpoint(new MemoryStream(new byte[6000]), Stream.Null, () => { }).Feed(new LinkPort(_near, _near));
        Exchange();
        var full = new PipeEndpoint(Stream.Null, new MemoryStream(new byte[5000]), () => { });
        Assert.Throws<NotSupportedException>(() => full.Drain(new LinkPort(_far, _far)));
        Exchange();
        Assert.InRange(_near.Outgoing.Acknowledged, 1, 5000);
    }

    private void Exchange()
    {
        for (int i = 0; i < 6; i++)
        {
            _far.Receive(Packets.From(_near, _seconds, 2000), ++_seconds, out _);
            _near.Receive(Packets.From(_far, _seconds, 2000), ++_seconds, out _);
        }
    }

    private sealed class PacketDevice(byte[][] packets) : MemoryStream
    {
        public Queue<byte[]> Waiting { get; } = new(packets);

        public List<byte[]> Written { get; } = [];

        /// <summary>Runs once, inside the first read.</summary>
        public Action? BeforeRead { get; set; }

        public override int Read(Span<byte> buffer)
        {
            BeforeRead?.Invoke();
            BeforeRead = null;
            byte[] packet = Waiting.TryDequeue(out byte[]? next) ? next : [];
            packet.CopyTo(buffer);
            return packet.Length;
        }

        public override void Write(ReadOnlySpan<byte> buffer) => Written.Add(buffer.ToArray());
    }
}
