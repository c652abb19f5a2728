using System.Globalization;
using System.Text.Json;
using System.Text.RegularExpressions;
using PlcModem.Tests.Live;
using PuppeteerSharp;

namespace PlcModem.Tests.Cli.Dashboard;

/// <summary>The page says what the terminal says.</summary>
[Collection(LiveCollection.Name)]
public sealed class DashboardTruthTests : IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData("loopback --line powerline --seconds 4", "Complete")]
    [InlineData("""loopback --seconds 8 --set line.changes=[{"at_s":4,"gain_db":-200}]""", "Failed")]
    [InlineData("link --simulate cable --seconds 14 --outage 6-100", "Complete")]
    public async Task A_saved_report_has_the_figures_of_the_json(string command, string status)
    {
        await using Chromium browser = await Chromium.StartAsync();
        JsonElement report = Tool.Run([.. command.Split(' '), "--fast", "--json", "--report", _folder["r.html"]]).Json;
        await browser.Page.GoToAsync(new Uri(_folder["r.html"]).AbsoluteUri);

        await AssertSameAsync(report, browser.Page);
        Assert.Equal(status, await browser.TextAsync("#status"));
        Assert.Contains("seed = 1", await browser.TextAsync("#settings"));
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task Two_live_pages_end_with_the_figures_of_a_run_that_was_steered_and_stopped()
    {
        Prerequisite.OnlyInCi();
        await using Chromium browser = await Chromium.StartAsync();
        using var modem = ToolProcess.Start("loopback", "--line", "cable", "--dashboard", "--json");
        modem.WaitForError("/\n".ReplaceLineEndings());
        string address = Regex.Match(modem.Errors, @"http://127\.0\.0\.1:\d+/").Value;
        IPage second = await browser.Page.Browser.NewPageAsync();
        await second.GoToAsync(address);
        await browser.Page.BringToFrontAsync();
        await browser.Page.GoToAsync(address);
        await browser.Page.ClickAsync("#theme");
        bool isLight = await browser.ReadAsync<bool>("document.documentElement.classList.contains('light')");
        await browser.Page.ReloadAsync();
        Assert.Equal(isLight, await browser.ReadAsync<bool>("document.documentElement.classList.contains('light')"));

        await browser.Page.SetOfflineModeAsync(true);
        await browser.WaitAsync("document.querySelector('#status').textContent === 'Disconnected'");
        await browser.Page.SetOfflineModeAsync(false);
        await browser.WaitAsync("document.querySelector('#status').textContent === 'Live' && latest.seconds > 2");
        await browser.Page.ClickAsync("#control-pts button");
        await browser.WaitAsync("document.querySelector('#pts').dataset.filled === 'false'");
        await browser.ReadAsync<bool>("fetch('control?name=noise&value=-25', { method: 'POST' }).then(reply => reply.ok)");
        await browser.WaitAsync("parseInt(document.querySelector('#figure-frames b').textContent) > 0");
        modem.Signal("TERM");
        JsonElement report = modem.WaitForExit().Json;

        foreach (IPage page in new[] { browser.Page, second })
        {
            await page.BringToFrontAsync();
            await page.WaitForExpressionAsync("document.querySelector('#status').textContent === 'Stopped'");
            await AssertSameAsync(report, page);
        }
    }

    [Fact]
    public async Task A_saved_report_says_what_was_repaired_and_what_is_missing()
    {
        await using Chromium browser = await Chromium.StartAsync();
        string file = _folder.Write("photo.jpg", Recording.Payload(30_000));
        const string Dropout = """line.changes=[{"at_s":2,"gain_db":-200},{"at_s":2.3,"gain_db":0}]""";
        foreach ((string parity, string expected) in new[] { ("30", "^Verified: photo.jpg.*repaired"), ("0", @"^Not.*Missing: bytes \d") })
        {
            Tool.Run("send", file, "--redundancy", parity, "-o", _folder["sent.wav"]).Succeeds();
            Tool.Run("line", "cable", _folder["sent.wav"], _folder["heard.wav"], "--set", Dropout).Succeeds();
            Tool.Run("receive", _folder["heard.wav"], "-o", _folder[parity], "--report", _folder["r.html"]);
            await browser.Page.GoToAsync(new Uri(_folder["r.html"]).AbsoluteUri);

            Assert.Matches(expected, await browser.TextAsync("#results:not([hidden])"));
        }
    }

    [Fact]
    public async Task A_run_that_is_stopped_while_it_probes_still_writes_its_report()
    {
        await using Chromium browser = await Chromium.StartAsync();
        string[] run = ["loopback", "--max-latency", "none", "--report", _folder["r.html"]];
        Tool.Run(Stream.Null, run, new CancellationToken(canceled: true)).Fails(1, "Interrupted");
        await browser.Page.GoToAsync(new Uri(_folder["r.html"]).AbsoluteUri);

        Assert.Equal("Stopped", await browser.TextAsync("#status"));
        Assert.Empty(browser.Errors);
    }

    private static async Task AssertSameAsync(JsonElement report, IPage page)
    {
        Assert.Equal(report.GetProperty("goodput_bps").GetDouble() / 1000, await ShownAsync("goodput b"), 0.051);
        Assert.Equal(report.GetProperty("frames_lost").GetInt64(), await ShownAsync("frames b"));
        Assert.Equal(report.GetProperty("frames_sent").GetInt64(), await ShownAsync("frames span"));
        Assert.Equal(report.GetProperty("latency_ms").GetProperty("max").GetDouble(), await ShownAsync("latency b"), 0.51);
        Assert.Equal(report.GetProperty("papr_db").GetDouble(), await ShownAsync("papr b"), 0.051);
        if (report.TryGetProperty("snr_db", out JsonElement snrDb))
        {
            Assert.Equal(snrDb.GetDouble(), await ShownAsync("snr b"), 0.051);
            Assert.Equal(report.GetProperty("bits_per_tone").GetProperty("mean").GetDouble(), await ShownAsync("bits b"), 0.051);
        }

        async Task<double> ShownAsync(string figure)
        {
            string text = await page.EvaluateExpressionAsync<string>($"document.querySelector('#figure-{figure}').textContent");
            return double.Parse(text.Replace("of ", "").Replace('−', '-'), CultureInfo.InvariantCulture);
        }
    }
}
