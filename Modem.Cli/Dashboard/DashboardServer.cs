using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;

namespace PlcModem.Cli.Dashboard;

/// <summary>Serves the page on 127.0.0.1. The page asks for each snapshot, so one that is slow or closed costs the modem nothing.</summary>
internal sealed class DashboardServer : IDisposable
{
    private const int PortAttempts = 5;

    /// <summary>How long the end of a run stays on view, so that every open page fetches it. A hidden one asks once a second.</summary>
    private static readonly TimeSpan Farewell = TimeSpan.FromSeconds(1.5);

    private readonly RunWatcher _watcher;
    private readonly HttpListener _listener;
    private readonly string _host;
    private readonly byte[] _page = DashboardPage.Html(saved: null);
    private long _lastAskedAt;

    /// <param name="watcher">What to show.</param>
    /// <param name="port">Null for any free one.</param>
    public DashboardServer(RunWatcher watcher, int? port)
    {
        _watcher = watcher;
        (_listener, _host) = Listen(port);
        _ = Task.Run(AcceptAsync);
    }

    public string Address => $"http://{_host}/";

    public void Dispose()
    {
        if (Stopwatch.GetElapsedTime(Volatile.Read(ref _lastAskedAt)) < Farewell)
        {
            Thread.Sleep(Farewell);
        }

        _listener.Abort();
    }

    private static (HttpListener Listener, string Host) Listen(int? port)
    {
        for (int attempt = 1; ; attempt++)
        {
            var listener = new HttpListener { IgnoreWriteExceptions = true };
            try
            {
                string host = $"127.0.0.1:{port ?? FreePort()}";
                listener.Prefixes.Add($"http://{host}/");
                listener.Start();
                return (listener, host);
            }
            catch (Exception e) when (e is HttpListenerException or SocketException)
            {
                if (port is not null || attempt == PortAttempts)
                {
                    throw new ModemInputException(
                        $"The dashboard cannot listen on 127.0.0.1:{port} ({e.Message}); choose another --dashboard-port.", e);
                }
            }
        }
    }

    /// <summary>HttpListener cannot pick a port itself. Another program may take this one first, hence the attempts.</summary>
    private static int FreePort()
    {
        using var probe = new TcpListener(IPAddress.Loopback, 0);
        probe.Start();
        return ((IPEndPoint)probe.LocalEndpoint).Port;
    }

    private static bool IsHangUp(Exception e) => e is HttpListenerException or IOException or InvalidOperationException;

    private async Task AcceptAsync()
    {
        while (_listener.IsListening)
        {
            try
            {
                _ = AnswerAsync(await _listener.GetContextAsync());
            }
            catch (Exception e) when (IsHangUp(e))
            {
                // Either the run is over, or a client left in the middle of its request.
            }
        }
    }

    private async Task AnswerAsync(HttpListenerContext exchange)
    {
        try
        {
            Reply reply = Route(exchange.Request);
            HttpListenerResponse response = exchange.Response;
            (response.StatusCode, response.ContentType) = ((int)reply.Status, reply.Type);
            response.Headers["Cache-Control"] = "no-store";
            response.Headers["X-Content-Type-Options"] = "nosniff";
            response.Headers["X-Frame-Options"] = "DENY";
            response.Headers["Cross-Origin-Resource-Policy"] = "same-origin";
            response.ContentLength64 = reply.Body.Length;
            await response.OutputStream.WriteAsync(reply.Body);
            response.Close();
        }
        catch (Exception e) when (IsHangUp(e))
        {
            exchange.Response.Abort();
        }
    }

    private Reply Route(HttpListenerRequest request)
    {
        // The host stops a site that has pointed its own name at this machine; the origin stops one that posts here directly.
        string? origin = request.Headers["Origin"];
        bool isOwnOrigin = origin == $"http://{_host}";
        if (request.Headers["Host"] != _host || !(isOwnOrigin || (origin is null && request.HttpMethod == "GET")))
        {
            return new(HttpStatusCode.Forbidden, []);
        }

        switch (request.HttpMethod, request.Url?.AbsolutePath)
        {
            case ("GET", "/"):
                return new(HttpStatusCode.OK, _page, "text/html; charset=utf-8");
            case ("GET", "/state"):
                Volatile.Write(ref _lastAskedAt, Stopwatch.GetTimestamp());
                return new(HttpStatusCode.OK, DashboardPage.Json(_watcher.Snapshot()), "application/json");
            case ("POST", "/control"):
                Control? control = _watcher.Controls.FirstOrDefault(each => each.Name == request.QueryString["name"]);
                bool isSet = double.TryParse(request.QueryString["value"], CultureInfo.InvariantCulture, out double value)
                    && control?.TrySet(value) == true;
                return new(isSet ? HttpStatusCode.OK : HttpStatusCode.BadRequest, []);
            default:
                return new(HttpStatusCode.NotFound, []);
        }
    }

    private sealed record Reply(HttpStatusCode Status, byte[] Body, string Type = "text/plain");
}
