using System.Runtime.ExceptionServices;

namespace PlcModem.Link.Endpoints;

/// <summary>Joins an endpoint to one session, with a thread for each direction.</summary>
internal sealed class EndpointThreads
{
    /// <summary>How long a failed link waits for an output that nobody reads.</summary>
    private static readonly TimeSpan DrainPatience = TimeSpan.FromSeconds(2);

    private readonly LinkPort _port;
    private ExceptionDispatchInfo? _fault;

    private EndpointThreads(LinkPort port) => _port = port;

    /// <summary>A fault of the endpoint gives up the link, and comes out as its exception once the peer has been told.</summary>
    /// <param name="endpoint">Where the bytes come from and go to.</param>
    /// <param name="port">The session's.</param>
    /// <param name="runModem">Returns when the session is over.</param>
    /// <param name="interrupted">Asks the endpoint to stop.</param>
    public static void Run(IEndpoint endpoint, LinkPort port, Action runModem, CancellationToken interrupted)
    {
        var threads = new EndpointThreads(port);
        using CancellationTokenRegistration registration = interrupted.Register(() => endpoint.Interrupt(port));
        threads.Start("feed", endpoint.Feed);
        Thread drain = threads.Start("drain", endpoint.Drain);
        try
        {
            runModem();
        }
        finally
        {
            port.Abort();
            drain.Join(DrainPatience);
        }

        threads._fault?.Throw();
    }

    private Thread Start(string name, Action<LinkPort> body)
    {
        var thread = new Thread(() =>
        {
            try
            {
                body(_port);
            }
            catch (Exception fault)
            {
                Interlocked.CompareExchange(ref _fault, ExceptionDispatchInfo.Capture(fault), null);
                _port.Abort();
            }
        })
        { Name = name, IsBackground = true };
        thread.Start();
        return thread;
    }
}
