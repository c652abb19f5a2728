using System.Text;
using PlcModem.Tests.Cli;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Web;

/// <summary>Serves the page of artifacts/web, which .ci/run builds, and opens it in Chromium.</summary>
public abstract class PageFixture : IDisposable
{
    private protected const string Message = "<img src=x onerror=alert(1)> Grüße";
    private protected const string IsReady = "document.querySelector('#inaudible') && !document.querySelector('#listen').disabled";

    private protected static readonly string[] FakeMicrophone = ["--use-fake-device-for-media-stream", "--use-fake-ui-for-media-stream"];

    private protected PageFixture()
    {
        Prerequisite.OnlyInCi();
        Folder = new TempFolder();
        Host = new StaticHost(Site);
    }

    private protected static string Site => Checkout.PathOf("artifacts/web/wwwroot");

    private protected TempFolder Folder { get; }

    private protected StaticHost Host { get; }

    public void Dispose()
    {
        Host.Dispose();
        Folder.Dispose();
        GC.SuppressFinalize(this);
    }

    private protected static async Task PickAsync(Chromium browser, string input, params string[] paths) =>
        await (await browser.Page.QuerySelectorAsync(input)).UploadFileAsync(paths);

    /// <returns>The path of a recording of the message, from across a room.</returns>
    private protected string HeardMessage() => Heard(Encoding.UTF8.GetBytes(Message), "message");

    private protected string Heard(byte[] data, string profile, string? name = null)
    {
        Tool.Pipe(data, "send", name is null ? "-" : Folder.Write(name, data), "--profile", profile, "-o", Folder["sent.wav"]).Succeeds();
        Tool.Run("line", "across", Folder["sent.wav"], Folder["heard.wav"]).Succeeds();
        return Folder["heard.wav"];
    }

    /// <summary>Clicks a link, and gives what the browser saves under that name.</summary>
    private protected async Task<byte[]> SaveAsync(Chromium browser, string link, string name)
    {
        await browser.Page.Client.SendAsync("Browser.setDownloadBehavior", new { behavior = "allow", downloadPath = Folder["saved"] });
        await browser.Page.ClickAsync(link);
        Assert.True(SpinWait.SpinUntil(() => File.Exists(Folder[$"saved/{name}"]), TimeSpan.FromSeconds(30)));
        return await File.ReadAllBytesAsync(Folder[$"saved/{name}"], TestContext.Current.CancellationToken);
    }

    private protected Task<Chromium> OpenAsync(params string[] flags) => OpenAsync(null, flags);

    private protected async Task<Chromium> OpenAsync(PulseAudioDaemon? soundServer, params string[] flags)
    {
        Chromium browser = await Chromium.StartAsync(soundServer, flags);
        try
        {
            await browser.Page.GoToAsync(Host.Address);
            await browser.WaitAsync(IsReady);
            return browser;
        }
        catch
        {
            await browser.DisposeAsync();
            throw;
        }
    }
}
