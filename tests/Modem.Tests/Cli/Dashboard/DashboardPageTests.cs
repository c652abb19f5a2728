using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using PlcModem.Cli.Dashboard;
using PlcModem.Tests.Live;
using PuppeteerSharp;

namespace PlcModem.Tests.Cli.Dashboard;

[Collection(LiveCollection.Name)]
public sealed class DashboardPageTests
{
    private const string Bits = "parseFloat(document.querySelector('#figure-bits b').textContent)";

    /// <summary>The panels whose canvas has coloured pixels. Axes and labels are grey, so only data counts.</summary>
    private const string Painted = """
        [...document.querySelectorAll('canvas')].filter(canvas => {
          const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
          copy.drawImage(canvas, 0, 0);
          const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
          return data.filter((red, i) => i % 4 === 0 && data[i + 3] > 100 && Math.abs(red - data[i + 2]) > 80).length > 20;
        }).map(canvas => canvas.parentElement.id)
        """;

    [Fact]
    public async Task The_live_page_fills_and_its_controls_reach_the_modem()
    {
        Prerequisite.OnlyInCi();
        await using Chromium browser = await Chromium.StartAsync();
        using var modem = ToolProcess.Start("loopback", "--line", "cable", "--dashboard");
        modem.WaitForError("/\n".ReplaceLineEndings());
        string address = Regex.Match(modem.Errors, @"http://127\.0\.0\.1:\d+/").Value;
        await browser.Page.GoToAsync(address);

        await browser.WaitAsync($"{Painted}.length >= 9 && document.querySelectorAll('#stages tr').length >= 2");
        await browser.WaitAsync($"{Bits} >= 8");
        double quietBits = await browser.ReadAsync<double>(Bits);
        await browser.Page.FocusAsync("#control-noise");
        while (await browser.ReadAsync<double>("document.querySelector('#control-noise').valueAsNumber") < -40)
        {
            await browser.Page.Keyboard.PressAsync("ArrowRight");
        }

        await browser.WaitAsync(string.Create(CultureInfo.InvariantCulture, $"{Bits} < {quietBits - 2}"));
        await browser.Page.ClickAsync("#control-pts button");
        await browser.WaitAsync("document.querySelector('#pts').dataset.filled === 'false'");

        await AssertFitsAProjectorAsync(browser);
        await browser.Page.SetViewportAsync(new ViewPortOptions { Width = 360, Height = 740 });
        await browser.WaitAsync("innerWidth === 360 && document.documentElement.scrollWidth <= innerWidth");
        Assert.Empty(browser.Errors);
        Assert.All(browser.Requests, url => Assert.Matches($"^({Regex.Escape(address)}|data:)", url));

        // The modem outlives its viewer, and still reports when it is stopped.
        await browser.Page.CloseAsync();
        if (!OperatingSystem.IsWindows())
        {
            modem.Signal("TERM");
            Assert.Contains("Goodput", modem.WaitForExit().Text);
        }
    }

    [Fact]
    public async Task A_report_stands_alone_shows_names_and_text_as_text_and_explains_a_failure()
    {
        await using Chromium browser = await Chromium.StartAsync();
        using var folder = new TempFolder();
        const string Markup = "</script><i id=marked>{script} &amp; ü";
        string capture = folder[OperatingSystem.IsWindows() ? "&lt;.wav" : "<i id=marked>.wav"];
        Tool.Pipe(Encoding.UTF8.GetBytes(new string(' ', 9000) + Markup), "send", "-", "-o", capture).Succeeds();
        Tool.Run("receive", capture, "--report", folder["good.html"]).Succeeds();
        await browser.Page.GoToAsync(new Uri(folder["good.html"]).AbsoluteUri);

        Assert.Equal(
            ["spectrum", "constellation", "papr", "echoes", "tones", "waveform", "goodput", "pts"],
            await browser.ReadAsync<string[]>(Painted));
        await AssertFitsAProjectorAsync(browser);
        Assert.Equal("Complete", await browser.TextAsync("#status"));
        Assert.Equal(capture, await browser.TextAsync("#facts li"));
        Assert.EndsWith(Markup, await browser.TextAsync("#received pre"));
        Assert.Null(await browser.Page.QuerySelectorAsync("#marked"));

        byte[] noise = Recording.Payload(200_000);
        ToolResult failed = Tool.Pipe(noise, "receive", "-", "--raw", "s16le", "--report", folder["bad.html"]).Fails(1);
        await browser.Page.GoToAsync(new Uri(folder["bad.html"]).AbsoluteUri);

        Assert.Equal(failed.ErrorLines[^1], "plcmodem: " + await browser.TextAsync("#failure"));
        Assert.Superset(new HashSet<string> { "spectrum", "waveform" }, (await browser.ReadAsync<string[]>(Painted)).ToHashSet());
        Assert.Empty(browser.Errors);
        Assert.Equal(2, browser.Requests.Count(url => !url.StartsWith("data:", StringComparison.Ordinal)));
    }

    [Fact]
    public async Task The_page_names_lost_frames_and_the_cause_of_each_gap()
    {
        await using Chromium browser = await Chromium.StartAsync();
        using var folder = new TempFolder();
        var watcher = new RunWatcher("loopback");
        watcher.OnFrameCounts(sent: 20, lost: 7, damaged: 2);
        watcher.OnBreaks(overruns: 0, underruns: 1, gaps: 3);
        watcher.End(null);
        await browser.Page.GoToAsync(new Uri(folder.Write("gaps.html", DashboardPage.Html(watcher.Snapshot()))).AbsoluteUri);

        Assert.Equal("7", await browser.TextAsync("#figure-frames b"));
        Assert.Contains("device lost samples 3 times; the transmitter was late once.", await browser.TextAsync("#losses:not([hidden])"));
        Assert.Empty(browser.Errors);
    }

    /// <summary>1366x768, both whole and less a browser's own bars.</summary>
    private static async Task AssertFitsAProjectorAsync(Chromium browser)
    {
        foreach (int height in new[] { 768, 640 })
        {
            await browser.Page.SetViewportAsync(new ViewPortOptions { Width = 1366, Height = height });
            await browser.WaitAsync($"innerHeight === {height}");
            Assert.Equal(height, await browser.ReadAsync<int>("document.documentElement.scrollHeight"));
        }
    }
}
