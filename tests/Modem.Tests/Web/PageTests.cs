using System.IO.Compression;
using System.Runtime.InteropServices;
using PlcModem.Tests.Cli;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Web;

/// <summary>What the page sends and receives.</summary>
[Collection(LiveCollection.Name)]
public sealed class PageTests : PageFixture
{
    [Fact]
    public async Task A_file_crosses_from_the_tool_after_a_question_and_a_message_crosses_back()
    {
        using var pulse = PulseAudioDaemon.Start("cable");

        // Chromium does not take a monitor for a microphone.
        pulse.Control(
            "load-module", "module-remap-source", "master=cable.monitor", "source_name=mic", "source_properties=device.description=mic");
        pulse.Control("set-default-source", "mic");
        string[] devices = ["--device", "cable", "--buffer", "400"];
        byte[] data = Recording.Payload(40_000);
        await using Chromium browser = await OpenAsync(pulse, "--use-fake-ui-for-media-stream");
        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "Listening.");
        using ToolProcess offer = pulse.Run(["offer", Folder.Write("photo.jpg", data), .. devices]);

        await browser.WaitForTextAsync("#question:not([hidden])", "photo.jpg, 40.0 kB");
        await browser.Page.ClickAsync("#take");
        await browser.WaitAsync("document.querySelector('#inbox a')", seconds: 120);
        offer.WaitForExit().Succeeds();
        Assert.Equal(data, await SaveAsync(browser, "#inbox a", "photo.jpg"));

        using ToolProcess accept = pulse.Run(["accept", "--yes", "-o", Folder["inbox"], .. devices]);
        await browser.Page.TypeAsync("#text", Message);
        await browser.Page.ClickAsync("#send-text");
        await browser.WaitForTextAsync("#send-status", "has verified it");
        Assert.Equal(Message, accept.WaitForExit().Succeeds().Text.TrimEnd());
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task A_one_way_message_from_across_a_room_is_shown_as_text_and_kept_until_it_is_cleared()
    {
        await using Chromium browser = await OpenAsync(Microphone(HeardMessage()));
        await browser.Page.ClickAsync("#listen");
        await browser.WaitAsync("document.querySelector('#inbox .copy')");
        await browser.Page.ClickAsync("#listen");
        await browser.WaitForTextAsync("#receive-status", "Not listening");
        Assert.True(await browser.ReadAsync<bool>("document.querySelector('#warning').hidden"));

        await ReloadAsync(browser);
        Assert.Equal(Message, await browser.TextAsync("#inbox p:not(.failed)"));
        await browser.Page.EvaluateExpressionAsync("navigator.clipboard.writeText = async text => { window.copied = text; }; 0");
        await browser.Page.ClickAsync("#inbox .copy");
        Assert.Equal(Message, await browser.ReadAsync<string>("copied"));

        await browser.Page.EvaluateExpressionAsync("confirm = () => true; 0");
        await browser.Page.ClickAsync("#clear");
        await browser.WaitAsync("!document.querySelector('#inbox li')");
        await ReloadAsync(browser);
        Assert.Empty(await browser.TextAsync("#inbox"));
        Assert.Empty(browser.Errors);
    }

    [Fact]
    public async Task A_one_way_file_from_across_a_room_comes_though_the_decoder_stalls()
    {
        byte[] data = Recording.Payload(6000);
        await using Chromium browser = await OpenAsync(Microphone(Heard(data, "air", "a & b's.bin")));
        await browser.Page.EvaluateExpressionAsync("""
            const post = Worker.prototype.postMessage;
            const stall = new Promise(resolve => { window.goOn = resolve; });
            Worker.prototype.postMessage = async function (request) {
              if (request.command === "step") await stall;
              post.call(this, request);
            };
            """);

        await browser.Page.ClickAsync("#listen");
        await browser.WaitAsync("parseInt(document.querySelector('#backlog').textContent) >= 4");
        await browser.Page.EvaluateExpressionAsync("goOn()");
        await browser.WaitAsync("document.querySelector('#inbox a')");

        Assert.Equal(data, await SaveAsync(browser, "#inbox a", "a & b's.bin"));
    }

    [Fact]
    public async Task Where_nobody_answers_the_tool_decodes_what_the_page_plays_once_or_repeats()
    {
        byte[] data = Recording.Payload(1500);
        await using Chromium browser = await OpenAsync(Microphone(Folder.Write("silence.wav", new float[48_000].Wav())));
        await browser.Page.EvaluateExpressionAsync("""
            const connect = AudioNode.prototype.connect;
            AudioNode.prototype.connect = function (target) {
              if (target instanceof AudioDestinationNode) {
                const heard = window.played = [];
                window.rateHz = this.context.sampleRate;
                const tap = new AudioWorkletNode(this.context, "duplex");
                connect.call(connect.call(this, tap), target);
                tap.port.onmessage = ({ data }) => heard.push(data.heard);
              }
              return connect.call(this, target);
            };
            """);

        await browser.Page.TypeAsync("#text", Message);
        await browser.Page.ClickAsync("#send-text");
        await browser.WaitAsync("!document.querySelector('#one-way').hidden");
        await browser.Page.ClickAsync("#play-once");
        await browser.WaitForTextAsync("#send-status", "Played 36 bytes one way");
        Assert.Equal(Message, Tool.Pipe(await PlayedAsync(browser, fromSeconds: 0), "receive", "-").Succeeds().Text);

        await PickAsync(browser, "#file", Folder.Write("photo.jpg", data));
        await browser.WaitAsync("!document.querySelector('#one-way').hidden");
        await browser.Page.ClickAsync("#play-repeatedly");
        await browser.WaitForTextAsync("#send-status", "for 14 s so far");
        await browser.Page.ClickAsync("#stop-sending");
        Tool.Pipe(await PlayedAsync(browser, fromSeconds: 6), "receive", "-", "-o", Folder["inbox"] + "/").Succeeds();
        Assert.Equal(data, File.ReadAllBytes(Folder["inbox/photo.jpg"]));
    }

    [Fact]
    public async Task Twenty_five_files_are_saved_as_one_archive_with_their_folders_after_a_reload()
    {
        Dictionary<string, byte[]> files =
            Enumerable.Range(0, 25).ToDictionary(i => $"trip/day{i % 3}/{i}.bin", i => Recording.Payload(100 + i));
        foreach ((string name, byte[] bytes) in files)
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Folder[name])!);
            Folder.Write(name, bytes);
        }

        Tool.Run("send", Folder["trip"], "-o", Folder["trip.wav"]).Succeeds();
        await using Chromium browser = await OpenAsync();
        await PickAsync(browser, "#recording", Folder["trip.wav"]);
        await browser.WaitForTextAsync("#recordings", "Verified 25 files");
        await ReloadAsync(browser);
        await browser.WaitForTextAsync("#save-all:not([hidden])", "25 files");

        using var zip = new ZipArchive(new MemoryStream(await SaveAsync(browser, "#save-all", "received.zip")));
        Assert.Equal(files.Keys.Order(), zip.Entries.Select(entry => entry.FullName).Order());
        Assert.All(zip.Entries, entry => Assert.Equal(files[entry.FullName], new BinaryReader(entry.Open()).ReadBytes(1000)));
    }

    [Fact]
    public async Task Every_recording_keeps_its_own_row_and_a_voice_memo_decodes()
    {
        using (var ffmpeg = new ToolProcess(new(Prerequisite.Program("ffmpeg"), ["-i", HeardMessage(), "-q:a", "6", Folder["memo.ogg"]])))
        {
            ffmpeg.WaitForExit().Succeeds();
        }

        Tool.Pipe(Recording.Payload(9000), "send", "-", "-o", Folder["whole.wav"]).Succeeds();
        string cut = Folder.Write("cut.wav", File.ReadAllBytes(Folder["whole.wav"]).AsSpan(..90_000));
        await using Chromium browser = await OpenAsync();
        await PickAsync(browser, "#recording", Folder.Write("notes.txt", "Not a recording."u8), cut, Folder["memo.ogg"]);
        await browser.WaitForTextAsync("#recordings li", "Verified");

        string[] rows = await browser.ReadAsync<string[]>("[...document.querySelectorAll('#recordings li')].map(row => row.textContent)");
        Assert.Collection(
            rows,
            row => Assert.StartsWith("memo.oggVerified", row),
            row => Assert.Matches("^cut.wav.*cut short.*Record until", row),
            row => Assert.StartsWith("notes.txtCannot decode", row));
        Assert.DoesNotMatch("--|plcmodem|profile ", string.Concat(rows));
        Assert.Equal(Message, await browser.TextAsync("#inbox p"));
    }

    /// <summary>Chromium plays the file again and again, so a pass that a busy machine spoils is made good.</summary>
    private static string[] Microphone(string wav) => [.. FakeMicrophone, $"--use-file-for-fake-audio-capture={wav}"];

    private static async Task ReloadAsync(Chromium browser)
    {
        await browser.Page.ReloadAsync();
        await browser.WaitAsync(IsReady);
    }

    /// <returns>What the latest job has played, as a WAV file.</returns>
    private static async Task<byte[]> PlayedAsync(Chromium browser, int fromSeconds)
    {
        string dataUrl = await browser.ReadAsync<string>("""
            new Promise(resolve =>
              Object.assign(new FileReader(), { onload() { resolve(this.result); } }).readAsDataURL(new Blob(played)))
            """);
        int rateHz = await browser.ReadAsync<int>("rateHz");
        float[] samples = MemoryMarshal.Cast<byte, float>(Convert.FromBase64String(dataUrl.Split(',')[1])).ToArray();
        return samples[(fromSeconds * rateHz)..].Wav(rateHz);
    }
}
