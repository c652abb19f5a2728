using System.Diagnostics;
using System.Security.Cryptography;
using System.Text.Json;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Live.Platforms;

/// <summary>The files that users download. The Linux one runs alone in an empty folder, with an empty environment.</summary>
[Collection(LiveCollection.Name)]
public sealed class ExecutableTests : IDisposable
{
    private readonly TempFolder _folder = new();

    [Theory]
    [InlineData("win-x64")]
    [InlineData("osx-arm64")]
    [InlineData("linux-x64")]
    [InlineData("linux-arm64")]
    public void Each_is_at_most_40_MB_and_has_its_checksum(string runtime)
    {
        string path = Executables.For(runtime);
        byte[] bytes = File.ReadAllBytes(path);

        Assert.InRange(bytes.Length, 1, 40_000_000);
        Assert.Contains(
            $"{Convert.ToHexStringLower(SHA256.HashData(bytes))}  {Path.GetFileName(path)}",
            File.ReadAllLines(Path.Combine(Executables.Folder, "SHA256SUMS")));
    }

    [Fact]
    public void The_golden_files_decode() => Executables.AssertGoldenFilesDecode(capture => Run("receive", capture));

    [Fact]
    public void It_loads_nothing_from_an_installed_runtime()
    {
        using var loopback = new ToolProcess(StartInfo("loopback", "--seconds", "3", "--dashboard", "--json"));
        loopback.WaitForError("http://");

        Assert.DoesNotContain("Microsoft.NETCore.App", File.ReadAllText($"/proc/{loopback.Id}/maps"));
        Assert.True(loopback.WaitForExit().Succeeds().Json.GetProperty("goodput_bps").GetDouble() > 0);
    }

    /// <summary>Trimming can drop a property that only reflection reads, and nothing else would notice.</summary>
    [Theory]
    [InlineData("send message.txt -o out.wav --json --verbose --log-file log.json")]
    [InlineData("receive redundant.wav -o out --json --report out.html")]
    [InlineData("fit probe.wav -o out.json --json")]
    [InlineData("loopback --line powerline --seconds 2 --fast --json")]
    [InlineData("link --simulate cable --seconds 5 --fast --json")]
    [InlineData("profiles --json")]
    public void Its_reports_have_every_field_that_the_untrimmed_tool_gives(string commandLine)
    {
        string[] arguments = [.. commandLine.Split(' ').Select(Locate)];

        string[] trimmed = Fields(Run(arguments).Succeeds().Json, "");
        Assert.Equal(Fields(Tool.Run(arguments).Succeeds().Json, ""), trimmed);

        string Locate(string word) => word.StartsWith("out", StringComparison.Ordinal) || word == "log.json" ? _folder[word]
            : word.Contains('.') ? Path.Combine(AppContext.BaseDirectory, "Golden", word) : word;

        static string[] Fields(JsonElement value, string path) => value.ValueKind switch
        {
            JsonValueKind.Object => [.. value.EnumerateObject().SelectMany(field => Fields(field.Value, $"{path}.{field.Name}"))],
            JsonValueKind.Array => [.. value.EnumerateArray().Take(1).SelectMany(item => Fields(item, path))],
            _ => [path],
        };
    }

    [Fact]
    public void It_draws_a_sweep_and_merges_its_shard()
    {
        Run("sweep", "--vary", "line.snr_db=10,30", "--frames", "2", "--takes", "1", "--shard", "1/1", "-o", _folder["shards"]).Succeeds();
        Run("sweep", "--merge", _folder["shards"], "-o", _folder["curves"]).Succeeds();

        Assert.Contains(">line.snr_db</text>", File.ReadAllText(_folder["curves/sweep-fer.svg"]));
    }

    [Fact]
    public void It_finds_its_own_copy_of_miniaudio()
    {
        ToolResult devices = Run("devices");

        Assert.True(devices.ExitCode == 0 || devices.Error.Contains("there is no audio device"), devices.Error);
    }

    [Fact]
    public void The_notices_name_every_package_that_the_tool_ships()
    {
        string notices = File.ReadAllText(Checkout.PathOf("THIRD-PARTY-NOTICES.md"));
        JsonElement manifest = JsonElement.Parse(File.ReadAllBytes(Path.Combine(AppContext.BaseDirectory, "plcmodem.deps.json")));
        string[] packages = [.. manifest.GetProperty("libraries").EnumerateObject()
            .Where(library => library.Value.GetProperty("type").GetString() == "package").Select(library => library.Name.Split('/')[0])];

        Assert.Contains("SoundFlow", packages);
        Assert.All(packages, package => Assert.Contains($"`{package}`", notices));
    }

    public void Dispose() => _folder.Dispose();

    private ToolResult Run(params string[] arguments) => ToolProcess.Run(StartInfo(arguments));

    private ProcessStartInfo StartInfo(params string[] arguments)
    {
        lock (_folder)
        {
            if (!File.Exists(_folder["plcmodem"]))
            {
                File.Copy(Executables.For("linux-x64"), _folder["plcmodem"]);
            }
        }

        var start = new ProcessStartInfo(_folder["plcmodem"], arguments);
        start.Environment.Clear();
        start.Environment["HOME"] = start.Environment["XDG_RUNTIME_DIR"] = _folder.Root;
        return start;
    }
}
