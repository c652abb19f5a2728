using System.Collections.Concurrent;
using System.Net;
using System.Net.Sockets;

namespace PlcModem.Tests.Web;

/// <summary>Serves a folder on the loopback interface under a sub-path, as the plainest static host would.</summary>
internal sealed class StaticHost : IDisposable
{
    private static readonly Dictionary<string, string> MediaTypes = new()
    {
        [".html"] = "text/html",
        [".js"] = "text/javascript",
        [".css"] = "text/css",
        [".svg"] = "image/svg+xml",
        [".wasm"] = "application/wasm",
    };

    private readonly HttpListener _listener = new();

    public StaticHost(string folder)
    {
        Folder = folder;
        using (var free = new TcpListener(IPAddress.Loopback, 0))
        {
            free.Start();
            Address = $"http://{free.LocalEndpoint}/modem/";
        }

        _listener.Prefixes.Add(Address);
        _listener.Start();
        _ = Task.Run(ServeAsync);
    }

    public string Address { get; }

    public string Folder { get; set; }

    public string CacheControl { get; set; } = "no-store";

    /// <summary>Requests for names that end so are answered with 503.</summary>
    public string? Refuses { get; set; }

    public bool Hangs { get; set; }

    /// <summary>The path of each file that was asked for.</summary>
    public ConcurrentQueue<string> Served { get; } = [];

    public void Dispose() => _listener.Close();

    private async Task ServeAsync()
    {
        while (_listener.IsListening)
        {
            HttpListenerContext context = await _listener.GetContextAsync();
            string name = context.Request.Url!.AbsolutePath[new Uri(Address).AbsolutePath.Length..];
            string path = Path.Combine(Folder, name == "" ? "index.html" : name);
            Served.Enqueue(path);
            if (Hangs)
            {
                continue;
            }

            bool isRefused = Refuses is not null && path.EndsWith(Refuses, StringComparison.Ordinal);
            context.Response.StatusCode = isRefused ? 503 : File.Exists(path) ? 200 : 404;
            context.Response.ContentType = MediaTypes.GetValueOrDefault(Path.GetExtension(path), "application/octet-stream");
            context.Response.Headers["Cache-Control"] = CacheControl;
            context.Response.Close(File.Exists(path) ? await File.ReadAllBytesAsync(path) : [], willBlock: false);
        }
    }
}
