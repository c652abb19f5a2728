using PlcModem.TwoWay.Reliable;

namespace PlcModem.Link.Endpoints;

/// <summary>The user's side of a session that another thread is driving.</summary>
/// <param name="session">The session.</param>
/// <param name="gate">Whoever touches the session locks this, and whoever changes it pulses this.</param>
internal sealed class LinkPort(LinkSession session, object gate)
{
    /// <summary>For the end's present session.</summary>
    public LinkPort(StreamEnd end)
        : this(end.Link.Session, end.Link)
    {
    }

    /// <summary>Waits for room in the window.</summary>
    /// <returns>False if the link went down first.</returns>
    public bool Write(ReadOnlySpan<byte> source)
    {
        lock (gate)
        {
            while (session.State < LinkState.Closing && !session.Outgoing.IsEnded)
            {
                source = source[session.Outgoing.Write(source)..];
                if (source.IsEmpty)
                {
                    return true;
                }

                Monitor.Wait(gate);
            }

            return false;
        }
    }

    /// <summary>Writes all of a message, or none of it if the link is not open or more than the given bytes are waiting already.</summary>
    public bool TryWrite(ReadOnlySpan<byte> message, int maxBacklogBytes)
    {
        lock (gate)
        {
            SendStream stream = session.Outgoing;
            return session.State == LinkState.Open && stream.Backlog <= maxBacklogBytes && stream.Room >= message.Length && Write(message);
        }
    }

    /// <summary>Ends this direction; the other goes on.</summary>
    public void End()
    {
        lock (gate)
        {
            session.Outgoing.End();
        }
    }

    /// <summary>Ends this direction if the peer is there to hear of it, and gives up otherwise.</summary>
    public void Finish()
    {
        lock (gate)
        {
            if (session is { State: LinkState.Open, Retries: 0 })
            {
                End();
            }
            else
            {
                Abort();
            }
        }
    }

    public void Abort()
    {
        lock (gate)
        {
            session.Fail(EndFailure.Cancelled);
            Monitor.PulseAll(gate);
        }
    }

    /// <summary>Waits for the next bytes, and leaves them unacknowledged until <see cref="Consume"/>.</summary>
    /// <returns>0 when no more will come.</returns>
    public int Peek(Span<byte> destination)
    {
        lock (gate)
        {
            while (session.Incoming is { Available: 0, IsComplete: false } && session.State < LinkState.Closing)
            {
                Monitor.Wait(gate);
            }

            return session.Incoming.Peek(destination);
        }
    }

    public void Consume(ReadOnlySpan<byte> peeked)
    {
        lock (gate)
        {
            session.Incoming.Consume(peeked);
        }
    }

    /// <returns>False if the stream ended first.</returns>
    public bool ReadExactly(Span<byte> destination)
    {
        while (!destination.IsEmpty)
        {
            int count = Peek(destination);
            if (count == 0)
            {
                return false;
            }

            Consume(destination[..count]);
            destination = destination[count..];
        }

        return true;
    }
}
