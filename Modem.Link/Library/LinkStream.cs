using Microsoft.Extensions.Logging.Abstractions;
using PlcModem.Core.Library.Adapters;
using PlcModem.Hil.Audio;
using PlcModem.Link;
using PlcModem.Link.Endpoints;

namespace PlcModem;

/// <summary>
/// A two-way link, to another <see cref="LinkStream"/> or to <c>plcmodem link</c>. Bytes arrive in order and none is
/// lost; they are not encrypted. One thread may read while another writes. Once the link has failed, reads and writes throw an
/// <see cref="IOException"/> that says why. Cancelling one gives up the link, and so does disposing before <see cref="CloseAsync"/>.
/// </summary>
public sealed class LinkStream : Stream
{
    private readonly StreamEnd _end;
    private readonly LinkPort _port;
    private readonly Task _running = Task.CompletedTask;
    private volatile bool _hasEndedWrites;
    private volatile bool _isDisposed;

    /// <summary>A stream on an end that you drive from another thread, such as that of an audio loop or a simulator.</summary>
    /// <param name="end">Keep it running until it is done or has failed.</param>
    public LinkStream(StreamEnd end)
    {
        ArgumentNullException.ThrowIfNull(end);
        _end = end;
        _port = new LinkPort(end);
    }

    private LinkStream(StreamEnd end, LiveEnd devices)
        : this(end) => _running = StreamTransfer.OnOwnThread(() => Run(devices), CancellationToken.None);

    /// <summary>The written bytes that the peer has read. After a failure, a transfer can be resumed from here.</summary>
    public long BytesAcknowledged => _end.Progress.Bytes;

    /// <inheritdoc/>
    public override bool CanRead => !_isDisposed;

    /// <inheritdoc/>
    public override bool CanWrite => !_isDisposed && !_hasEndedWrites;

    /// <inheritdoc/>
    public override bool CanSeek => false;

    /// <inheritdoc/>
    public override long Length => throw new NotSupportedException();

    /// <inheritdoc/>
    public override long Position { get => throw new NotSupportedException(); set => throw new NotSupportedException(); }

    /// <summary>Starts calling on a sound card, and returns at once. Reads and writes wait for as long as a peer takes to appear.</summary>
    /// <param name="card">The devices, and the logger for the link's messages.</param>
    /// <param name="options">Null for the whole band.</param>
    /// <exception cref="ModemInputException">The options are wrong, or a device cannot be opened.</exception>
    public static LinkStream Open(SoundCard card, LinkStreamOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(card);
        var end = new StreamEnd((options ?? new()).ToLinkOptions() with { Log = card.Logger ?? NullLogger.Instance });
        return new LinkStream(end, card.OpenFor(end));
    }

    /// <summary>Waits for the peer's next bytes.</summary>
    /// <returns>0 once the peer has ended its writes and all of them have matched their hash.</returns>
    public override int Read(Span<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        int count = buffer.IsEmpty ? 0 : _port.Peek(buffer);
        _port.Consume(buffer[..count]);
        if (count == 0 && !buffer.IsEmpty && !_end.HasReadAll)
        {
            ThrowFailure();
        }

        return count;
    }

    /// <summary>Queues bytes, and waits while the peer is too far behind.</summary>
    public override void Write(ReadOnlySpan<byte> buffer)
    {
        ObjectDisposedException.ThrowIf(_isDisposed, this);
        if (_hasEndedWrites)
        {
            throw new InvalidOperationException("This end has ended its writes.");
        }

        if (!_port.Write(buffer))
        {
            ThrowFailure();
        }
    }

    /// <summary>Tells the peer that no more will be written. Reading goes on.</summary>
    public void EndWrites()
    {
        _hasEndedWrites = true;
        _port.End();
    }

    /// <summary>Ends this end's writes, and waits until each end has read and verified all that the other wrote.</summary>
    /// <exception cref="IOException">The link failed first.</exception>
    public async Task CloseAsync(CancellationToken cancellationToken = default)
    {
        EndWrites();
        await AbortableAsync(() => { WaitUntilClosed(); return 0; }, cancellationToken).ConfigureAwait(false);
    }

    // The base class would run one asynchronous call at a time, so a waiting read would hold up every write.
#pragma warning disable RS0027 // These are Stream's own signatures.

    /// <inheritdoc/>
    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(AbortableAsync(() => Read(buffer.Span), cancellationToken));

    /// <inheritdoc/>
    public override ValueTask WriteAsync(ReadOnlyMemory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(AbortableAsync(() => { Write(buffer.Span); return 0; }, cancellationToken));

#pragma warning restore RS0027

    /// <inheritdoc/>
    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        ReadAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public override Task WriteAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        WriteAsync(buffer.AsMemory(offset, count), cancellationToken).AsTask();

    /// <inheritdoc/>
    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    /// <inheritdoc/>
    public override void Write(byte[] buffer, int offset, int count) => Write(buffer.AsSpan(offset, count));

    /// <summary>Does nothing: written bytes go out with the next frame.</summary>
    public override void Flush()
    {
    }

    /// <inheritdoc/>
    public override long Seek(long offset, SeekOrigin origin) => throw new NotSupportedException();

    /// <inheritdoc/>
    public override void SetLength(long value) => throw new NotSupportedException();

    /// <summary>Tells the peer that this end gives up, unless the link is closed, and frees the devices.</summary>
    protected override void Dispose(bool disposing)
    {
        _isDisposed = true;
        _port.Abort();
        _running.ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing).GetAwaiter().GetResult();
        base.Dispose(disposing);
    }

    private bool Run(LiveEnd devices)
    {
        using (_end)
        using (devices)
        {
            try
            {
                devices.Run(_end);
                return true;
            }
            catch (ModemInputException deviceFailure)
            {
                throw new IOException(deviceFailure.Message, deviceFailure);
            }
        }
    }

    private void WaitUntilClosed()
    {
        _running.GetAwaiter().GetResult();
        _end.WaitUntilOver();
        if (_end.Failure != EndFailure.None)
        {
            throw new IOException(LinkFailureText.Of(_end.Status));
        }
    }

    private void ThrowFailure()
    {
        WaitUntilClosed();
        throw new IOException("The link is closed.");
    }

    private async Task<int> AbortableAsync(Func<int> wait, CancellationToken cancellation)
    {
        using CancellationTokenRegistration registration = cancellation.Register(_port.Abort);
        try
        {
            return await StreamTransfer.OnOwnThread(wait, cancellation).ConfigureAwait(false);
        }
        catch (IOException failure) when (cancellation.IsCancellationRequested)
        {
            throw new OperationCanceledException("Cancelled, which gave up the link.", failure, cancellation);
        }
    }
}
