using System.Collections.Concurrent;
using System.Diagnostics;
using System.Text.Json;
using PuppeteerSharp;

namespace PlcModem.Tests.Live;

/// <summary>One page in the machine's own Chromium, with all that it complained of and all that it asked for.</summary>
internal sealed class Chromium(IBrowser browser, IPage page) : IAsyncDisposable
{
    public IPage Page => page;

    public ConcurrentQueue<string> Errors { get; } = [];

    public ConcurrentQueue<string> Requests { get; } = [];

    public static Task<Chromium> StartAsync(params string[] moreFlags) => StartAsync(soundServer: null, moreFlags);

    /// <param name="soundServer">What it plays and records on; null for none.</param>
    /// <param name="moreFlags">For its command line.</param>
    public static async Task<Chromium> StartAsync(PulseAudioDaemon? soundServer, params string[] moreFlags)
    {
        string[] flags =
        [
            "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking", "--disable-component-update",
            "--disable-sync", .. moreFlags,
        ];
        var options = new LaunchOptions
        {
            ExecutablePath = Prerequisite.Program("chromium", "chromium-browser", "google-chrome"),
            Timeout = 120_000,
            DefaultViewport = new ViewPortOptions { Width = 1440, Height = 900 },

            // Chromium's sandbox refuses to run as root.
            Args = Environment.IsPrivilegedProcess ? [.. flags, "--no-sandbox"] : flags,
        };
        if (soundServer is not null)
        {
            options.Env["PULSE_SERVER"] = soundServer.Server;
            options.IgnoredDefaultArgs = ["--mute-audio"];
        }

        IBrowser browser = await Puppeteer.LaunchAsync(options);
        var chromium = new Chromium(browser, await browser.NewPageAsync());
        chromium.Page.DefaultTimeout = 60_000;
        chromium.Page.PageError += (_, error) => chromium.Errors.Enqueue(error.Message);
        chromium.Page.Request += (_, sent) => chromium.Requests.Enqueue(sent.Request.Url);
        chromium.Page.Console += (_, said) => chromium.Errors.Enqueue(said.Message.Text);
        return chromium;
    }

    public Task<T> ReadAsync<T>(string expression) => page.EvaluateExpressionAsync<T>(expression);

    public Task<string> TextAsync(string selector) => ReadAsync<string>($"document.querySelector('{selector}').textContent");

    /// <summary>Waits through reloads too.</summary>
    public async Task WaitAsync(string condition, int seconds = 60)
    {
        for (var clock = Stopwatch.StartNew(); clock.Elapsed.TotalSeconds < seconds; await Task.Delay(100))
        {
            try
            {
                if (await ReadAsync<bool>($"Boolean({condition})").WaitAsync(TimeSpan.FromSeconds(3)))
                {
                    return;
                }
            }
            catch (Exception failure) when (failure is PuppeteerException or TimeoutException)
            {
                // The page has yet to make the element, or is between two documents, where a question may never be answered.
            }
        }

        Assert.Fail($"Never true: {condition}\n{string.Join('\n', Errors)}\n{await ReadAsync<string>("document.body.innerText")}");
    }

    public Task WaitForTextAsync(string selector, string words, int seconds = 60) =>
        WaitAsync($"document.querySelector('{selector}').innerText.includes({JsonSerializer.Serialize(words)})", seconds);

    public ValueTask DisposeAsync() => browser.DisposeAsync();
}
