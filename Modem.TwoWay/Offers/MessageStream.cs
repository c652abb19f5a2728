using PlcModem.TwoWay.Reliable;
using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>Messages on a session's two streams, each after its length in LEB128.</summary>
internal sealed class MessageStream(LinkSession session)
{
    private const int MaxMessageBytes = Manifest.MaxBytes + 16;

    private readonly byte[] _prefix = new byte[Leb128.MaxBytes];
    private ReadOnlyMemory<byte> _unwritten;
    private byte[]? _incoming;
    private int _readBytes;

    /// <summary>Whether the peer announced a message that no end of this protocol sends.</summary>
    public bool IsBroken { get; private set; }

    public void Write(ReadOnlySpan<byte> message)
    {
        int length = 0;
        Leb128.Write(_prefix, ref length, message.Length);
        _unwritten = (byte[])[.. _unwritten.Span, .. _prefix.AsSpan(0, length), .. message];
        Flush();
    }

    /// <returns>Whether the window has taken all that was written.</returns>
    public bool Flush()
    {
        _unwritten = _unwritten[session.Outgoing.Write(_unwritten.Span)..];
        return _unwritten.IsEmpty;
    }

    /// <returns>The next message, which is never empty, once all of it has come.</returns>
    public byte[]? TryRead()
    {
        ReceiveStream stream = session.Incoming;
        if (_incoming is null)
        {
            ReadOnlySpan<byte> peeked = _prefix.AsSpan(0, stream.Peek(_prefix)), rest = peeked;
            bool hasLength = Leb128.TryRead(ref rest, out long length);
            IsBroken |= hasLength ? length is 0 or > MaxMessageBytes : peeked.Length == _prefix.Length;
            if (!hasLength || IsBroken)
            {
                return null;
            }

            stream.Consume(peeked[..^rest.Length]);
            _incoming = new byte[length];
            _readBytes = 0;
        }

        _readBytes += stream.Read(_incoming.AsSpan(_readBytes));
        byte[]? whole = _readBytes == _incoming.Length ? _incoming : null;
        _incoming = whole is null ? _incoming : null;
        return whole;
    }
}
