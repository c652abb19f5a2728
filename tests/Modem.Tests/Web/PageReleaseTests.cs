using System.IO.Compression;
using System.Security.Cryptography;
using System.Text;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Web;

/// <summary>How the page is stored and updated, on hosts that cache, hang and fail.</summary>
[Collection(LiveCollection.Name)]
public sealed class PageReleaseTests : PageFixture
{
    private const string IsNextRelease = "document.title.includes('next')";

    [Fact]
    public async Task The_page_is_small_asks_only_its_own_host_and_works_when_that_fails_hangs_or_is_gone()
    {
        string wav = HeardMessage();
        await using Chromium browser = await OpenAsync();
        Assert.InRange(Host.Served.Sum(GzippedBytes), 500_000, 5_000_000);
        Assert.All(browser.Requests, url => Assert.StartsWith(Host.Address, url));

        foreach (Action mishap in new Action[] { () => Host.Refuses = "", () => Host.Hangs = true, Host.Dispose })
        {
            mishap();
            await browser.Page.ReloadAsync();
            await browser.WaitAsync(IsReady);
        }

        await PickAsync(browser, "#recording", wav);
        await browser.WaitForTextAsync("#inbox", Message);
    }

    [Fact]
    public async Task A_first_download_that_fails_is_reported_and_can_be_tried_again()
    {
        Host.Refuses = "Modem.Rx.wasm";
        await using Chromium browser = await Chromium.StartAsync();
        await browser.Page.GoToAsync(Host.Address);
        await browser.WaitForTextAsync("#loading", "could not be downloaded");

        Host.Refuses = null;
        await browser.Page.ClickAsync("#loading button");

        await browser.WaitAsync(IsReady);
    }

    [Fact]
    public async Task On_a_caching_host_a_new_release_takes_over_only_once_all_of_it_is_there()
    {
        Host.CacheControl = "max-age=600";
        await using Chromium browser = await OpenAsync();
        string index = File.ReadAllText(Path.Combine(Site, "index.html")), next = index.Replace("<title>", "<title>next ");
        Host.Folder = Copy(Folder["next"], Site);
        File.WriteAllText(Folder["next/offline.js"], File.ReadAllText(Folder["next/offline.js"])
            .Replace(Hash(index), Hash(next)).Replace("id: \"", "id: \"next"));

        await browser.Page.ReloadAsync();
        await browser.WaitForTextAsync("#loading", "so this is the stored one");
        await browser.WaitAsync($"{IsReady} && !{IsNextRelease}");

        File.WriteAllText(Folder["next/index.html"], next);
        await browser.Page.ClickAsync("#loading button");
        await browser.WaitForTextAsync("#loading", "A new release is ready");
        await browser.Page.ClickAsync("#loading button");
        await browser.WaitAsync($"{IsReady} && {IsNextRelease}");
        Assert.Equal(1, await browser.ReadAsync<int>("caches.keys().then(names => names.length)"));
    }

    /// <summary>Release110 has the page and the service worker of commit 2e7c3c4. They run here on today's runtime files.</summary>
    [Fact]
    public async Task A_user_of_release_1_1_who_is_stuck_on_a_mix_of_files_recovers()
    {
        Host.CacheControl = "max-age=600";
        Host.Folder = Copy(Folder["old"], Site, Checkout.PathOf("tests/Modem.Tests/Web/Release110"));
        await using Chromium browser = await Chromium.StartAsync();
        await browser.Page.GoToAsync(Host.Address);
        await browser.WaitAsync("document.body.dataset.offline === 'ready' && !document.querySelector('#inaudible')");

        // One file leaves the browser's cache before the others.
        Host.Folder = Site;
        await browser.ReadAsync<bool>("fetch('inbox.js', { cache: 'reload' }).then(reply => reply.ok)");
        await browser.Page.GoToAsync("about:blank");
        await browser.Page.GoToAsync(Host.Address);
        await browser.WaitAsync(IsReady);

        Host.Dispose();
        await browser.Page.ReloadAsync();
        await browser.WaitAsync(IsReady);
    }

    private static string Hash(string text) => Convert.ToBase64String(SHA256.HashData(Encoding.UTF8.GetBytes(text)));

    private static string Copy(string target, params string[] sources)
    {
        foreach (string source in sources)
        {
            foreach (string path in Directory.GetFiles(source, "*", SearchOption.AllDirectories))
            {
                string copy = Path.Combine(target, Path.GetRelativePath(source, path));
                Directory.CreateDirectory(Path.GetDirectoryName(copy)!);
                File.Copy(path, copy, overwrite: true);
            }
        }

        return target;
    }

    private static long GzippedBytes(string path)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal, leaveOpen: true))
        {
            gzip.Write(File.ReadAllBytes(path));
        }

        return packed.Length;
    }
}
