using PlcModem.Tests.Live;
using PuppeteerSharp;

namespace PlcModem.Tests.Web;

/// <summary>What the page does when a browser or a phone gets in the way of its sound.</summary>
[Collection(LiveCollection.Name)]
public sealed class PageAudioTests : PageFixture
{
    [Fact]
    public async Task A_refused_microphone_is_explained_on_a_phones_screen_and_one_way_is_offered()
    {
        await using Chromium browser = await OpenAsync("--use-fake-device-for-media-stream", "--deny-permission-prompts");
        await browser.Page.SetViewportAsync(new ViewPortOptions { Width = 390, Height = 844 });
        await browser.Page.EvaluateExpressionAsync("navigator.audioSession = { type: 'auto' }");

        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "microphone was refused");
        Assert.Equal("play-and-record", await browser.ReadAsync<string>("navigator.audioSession.type"));
        Assert.Equal("Receive", await browser.TextAsync("#listen"));
        Assert.InRange(await browser.ReadAsync<int>("document.documentElement.scrollWidth"), 300, 390);
        Assert.InRange(await browser.ReadAsync<double>("document.querySelector('#inbox').getBoundingClientRect().bottom"), 300, 844);

        await browser.Page.TypeAsync("#text", "Hi");
        await browser.Page.ClickAsync("#send-text");
        await browser.WaitForTextAsync("#send-status", "only play one way");
        await browser.Page.ClickAsync("#play-once");
        await browser.WaitForTextAsync("#send-status", "Played");
        Assert.Equal("playback", await browser.ReadAsync<string>("navigator.audioSession.type"));
    }

    [Theory]
    [InlineData("{ echoCancellation: false, noiseSuppression: true }", "This browser would not turn off noise suppression,")]
    [InlineData("{ echoCancellation: false }", "")]
    public async Task It_warns_of_processing_that_stays_on_but_not_of_a_setting_that_safari_lacks(string settings, string warning)
    {
        await using Chromium browser = await OpenAsync(FakeMicrophone);
        await browser.Page.EvaluateExpressionAsync($"MediaStreamTrack.prototype.getSettings = () => ({settings}); 0");

        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "Listening.");

        Assert.Equal(warning, (await browser.TextAsync("#warning")).Split(" which")[0]);
    }

    [Fact]
    public async Task A_suspended_context_a_muted_track_and_a_hidden_page_are_told_and_the_wake_lock_is_taken_again()
    {
        await using Chromium browser = await OpenAsync(FakeMicrophone);
        await browser.Page.EvaluateExpressionAsync("""
            const create = AudioContext.prototype.createMediaStreamSource;
            AudioContext.prototype.createMediaStreamSource = function (stream) {
              Object.assign(window, { context: this, track: stream.getTracks()[0] });
              return create.call(this, stream);
            };
            window.locks = 0;
            navigator.wakeLock.request = async () => void locks++;
            window.set = (target, name, value, event) => {
              Object.defineProperty(target, name, { value, configurable: true });
              target.dispatchEvent(new Event(event));
            };
            0
            """);
        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "Listening.");

        await browser.Page.EvaluateExpressionAsync("context.suspend()");
        await browser.WaitForTextAsync("#trouble:not([hidden])", "paused the sound");
        await browser.Page.ClickAsync("#resume");
        await browser.WaitAsync("document.querySelector('#trouble').hidden && context.state === 'running'");

        await browser.Page.EvaluateExpressionAsync("set(track, 'muted', true, 'mute')");
        await browser.WaitForTextAsync("#trouble:not([hidden])", "muted the microphone");
        await browser.Page.EvaluateExpressionAsync("""
            set(track, "muted", false, "unmute");
            [true, false].forEach(isHidden => set(document, "hidden", isHidden, "visibilitychange"));
            """);
        await browser.WaitForTextAsync("#trouble:not([hidden])", "was hidden");
        Assert.Equal(2, await browser.ReadAsync<int>("locks"));

        await browser.Page.EvaluateExpressionAsync("context.suspend()");
        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "Not listening");
    }

    [Fact]
    public async Task Stop_works_while_the_browser_still_asks_for_the_microphone()
    {
        await using Chromium browser = await OpenAsync(FakeMicrophone);
        await browser.Page.EvaluateExpressionAsync("""
            const open = navigator.mediaDevices.getUserMedia.bind(navigator.mediaDevices);
            navigator.mediaDevices.getUserMedia = wishes =>
              new Promise(resolve => { window.allow = async () => resolve(window.stream = await open(window.wishes = wishes)); });
            0
            """);
        await browser.Page.ClickAsync("#listen");
        await browser.WaitAsync("window.allow");

        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "Not listening");
        await browser.Page.EvaluateExpressionAsync("allow()");

        await browser.WaitAsync("stream.getTracks()[0].readyState === 'ended'");
        Assert.False(await browser.ReadAsync<bool>("'channelCount' in wishes.audio"));
    }

    [Theory]
    [InlineData(44_100, 48_000)]
    [InlineData(48_000, 44_100)]
    [InlineData(96_000, 48_000)]
    public async Task A_sine_at_19_khz_keeps_its_shape_through_the_resampler_in_uneven_pieces(int fromHz, int toHz)
    {
        await using Chromium browser = await OpenAsync();
        double[] heard = await browser.ReadAsync<double[]>($$"""
            import("./resampler.js").then(({ createResampler }) => {
              const convert = createResampler({{fromHz}}, {{toHz}});
              let n = 0;
              const piece = length => Float32Array.from({ length }, () => Math.sin(2 * Math.PI * 19000 * n++ / {{fromHz}}));
              return [700, 1, 0, 1024, 33, 2000].flatMap(length => [...convert(piece(length))]).slice(200);
            })
            """);

        // Every sine obeys this recurrence, and its square has a mean of a half.
        double factor = 2 * Math.Cos(Math.Tau * 19_000 / toHz);
        Assert.InRange(Enumerable.Range(1, heard.Length - 2).Max(i => Math.Abs(heard[i - 1] + heard[i + 1] - factor * heard[i])), 0, 1e-3);
        Assert.Equal(0.5, heard.Average(sample => sample * sample), 0.005);
    }
}
