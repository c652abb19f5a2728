using PlcModem.TwoWay;
using PlcModem.TwoWay.Reliable;

namespace PlcModem;

/// <summary>
/// One end of a two-way connection, driven by samples. It has no thread, never waits and keeps no clock: give it what the microphone hears
/// with <see cref="Hear"/>, and play what <see cref="Play"/> gives. Any thread may call any member. Nothing is encrypted.
/// </summary>
public abstract class ModemEnd : IDisposable
{
    private const double NoAnswerSeconds = 8, NothingHeardSeconds = 10;

    /// <summary>Turns, headers and repeats take the rest.</summary>
    private const double UsualEfficiency = 0.85;

    private protected ModemEnd(LinkOptions options) => Link = new LinkEnd(options);

    /// <summary>The rate of the samples, which have one channel.</summary>
    public int SampleRateHz => Link.Options.SampleRateHz;

    /// <summary>How far it has come.</summary>
    public EndState State => Locked(() => IsOver ? (Outcome == EndFailure.None ? EndState.Done : EndState.Failed) : RunningState);

    /// <summary>Why it has failed, or is about to.</summary>
    public EndFailure Failure => Locked(() => Outcome);

    /// <summary>What is holding it up.</summary>
    public EndHint Hint => Locked(FindHint);

    /// <summary>The rate of its data while that is on the line; 0 before there is one.</summary>
    public double BitsPerSecond => Locked(() => DataBitsPerSecond);

    /// <summary>The bytes that have crossed, with those that an earlier run left.</summary>
    public TransferProgress Progress => Locked(() => CurrentProgress);

    /// <summary>At the present rate; null where that or the size is not known.</summary>
    public TimeSpan? TimeLeft => Locked<TimeSpan?>(() => CurrentProgress is { TotalBytes: long total } done && DataBitsPerSecond > 0
        ? TimeSpan.FromSeconds(Math.Min(8.0 * (total - done.Bytes) / (UsualEfficiency * DataBitsPerSecond), int.MaxValue))
        : null);

    /// <summary>The length of all that it has heard.</summary>
    public TimeSpan Elapsed => Locked(() => TimeSpan.FromSeconds(Link.NowSeconds));

    /// <summary>
    /// For a caller that may be slower than real time, such as a browser: the input that waits to be heard. Set it before each call of
    /// <see cref="Hear"/> and <see cref="Play"/>. The ends then take turns that are short enough for it, and the peer waits longer for its
    /// replies. When a burst begins, such a caller may take its time to play it, and drops the input from before it is played.
    /// </summary>
    public TimeSpan? Backlog
    {
        get => Locked<TimeSpan?>(() => Link.Station.BacklogSeconds is double seconds ? TimeSpan.FromSeconds(seconds) : null);
        set
        {
            lock (Link)
            {
                Link.Station.BacklogSeconds = value?.TotalSeconds;
            }
        }
    }

    /// <summary>Whoever touches it locks it, and it is pulsed whenever the session may have changed.</summary>
    internal LinkEnd Link { get; }

    /// <summary>What went wrong with a file, in the system's words.</summary>
    internal virtual string? Fault => null;

    /// <summary>The bytes that an earlier run left, which need not cross again.</summary>
    internal virtual long ResumedBytes => 0;

    private protected virtual bool IsOver => Link.IsOver;

    private protected virtual EndFailure Outcome => Link.Session.Failure;

    private protected abstract EndState RunningState { get; }

    private protected abstract TransferProgress CurrentProgress { get; }

    private protected virtual double DataBitsPerSecond =>
        Link.Session.Rate.PeersRequest is null ? 0 : Link.Transmitter.Profiles.Heavy.FrameBitsPerSecond;

    /// <summary>Takes the next samples of the input, in pieces of any length. They must have no breaks, since they are its clock.</summary>
    public void Hear(ReadOnlySpan<float> samples)
    {
        lock (Link)
        {
            while (!samples.IsEmpty && !IsOver)
            {
                samples = samples[Link.Hear(samples)..];
                Pump();
            }

            Monitor.PulseAll(Link);
        }
    }

    /// <summary>Fills the next samples of the output. Call it about as often as <see cref="Hear"/>, and play them within 0.4 s.</summary>
    /// <returns>How many of them, from the first, belong to a burst. The rest are silence, which need not be played.</returns>
    public int Play(Span<float> samples)
    {
        lock (Link)
        {
            int count = Link.Play(samples);
            Monitor.PulseAll(Link);
            return count;
        }
    }

    /// <summary>
    /// Gives up. Keep it running until it has <see cref="EndState.Failed"/>, so that it can tell the peer; that takes seconds.
    /// </summary>
    public void Cancel()
    {
        lock (Link)
        {
            Link.Session.Fail(EndFailure.Cancelled);
            Monitor.PulseAll(Link);
        }
    }

    /// <summary>Closes its files.</summary>
    public void Dispose()
    {
        lock (Link)
        {
            Link.Session.Close();
            CloseFiles();
            Monitor.PulseAll(Link);
        }

        GC.SuppressFinalize(this);
    }

    /// <summary>Blocks until another thread has run it to its end.</summary>
    internal void WaitUntilOver()
    {
        lock (Link)
        {
            while (!IsOver)
            {
                Monitor.Wait(Link);
            }
        }
    }

    internal T Locked<T>(Func<T> read)
    {
        lock (Link)
        {
            return read();
        }
    }

    /// <summary>Moves bytes between the session and whatever it serves.</summary>
    private protected virtual void Pump()
    {
    }

    private protected virtual void CloseFiles()
    {
    }

    private EndHint FindHint()
    {
        LinkSession session = Link.Session;
        if (session.Handshake.IsConnected)
        {
            return session is { State: LinkState.Open, Retries: > 1 } ? EndHint.PeerLost : EndHint.None;
        }

        bool calls = Link.Options.Session.Role != LinkRole.Accept;
        return session switch
        {
            { Handshake.CallsHeard: > 2 } => EndHint.NotHeardByPeer,
            { HasHeardPeer: true } => EndHint.None,
            _ when Link.Receiver.ForeignVersion is not null || Link.Receiver.Statistics.NewerVersion is not null => EndHint.OtherRelease,
            { Handshake.OtherRoleHeard: not null } => EndHint.OtherKindOfPeer,
            _ when calls && Link.NowSeconds > NoAnswerSeconds => Link.Station.HasHeardItself ? EndHint.NoAnswer : EndHint.NoAnswerNorSelf,
            _ when !calls && Link.NowSeconds > NothingHeardSeconds && Link.Receiver.Statistics.Headers == 0 => EndHint.NothingHeard,
            _ => EndHint.None,
        };
    }
}
