using System.Diagnostics;
using PlcModem.Tests.Cli;

namespace PlcModem.Tests.Live.Platforms;

/// <summary>The single-file executables, built once for a test run by the command that a user would type.</summary>
internal static class Executables
{
    private static readonly Lazy<string> Built = new(() =>
    {
        Dotnet("msbuild", "publish/Executables.proj");
        return Checkout.PathOf("artifacts/executables");
    });

    /// <summary>Skips the test outside CI, since the build takes minutes.</summary>
    public static string Folder
    {
        get
        {
            Prerequisite.OnlyInCi();
            Assert.SkipUnless(OperatingSystem.IsLinux(), "The executables are tested from Linux.");
            return Built.Value;
        }
    }

    public static string For(string runtime) => Path.Combine(Folder, $"plcmodem-{runtime}{(runtime == "win-x64" ? ".exe" : "")}");

    /// <summary>Runs a command of the SDK in the checkout.</summary>
    public static void Dotnet(params string[] arguments)
    {
        var start = new ProcessStartInfo(Tool.StartInfo().FileName, arguments) { WorkingDirectory = Checkout.PathOf(".") };

        // A build server would outlive the command and hold its output open.
        (start.Environment["MSBUILDDISABLENODEREUSE"], start.Environment["UseSharedCompilation"]) = ("1", "false");
        ToolResult result = ToolProcess.Run(start, timeout: TimeSpan.FromMinutes(20));
        Assert.True(result.ExitCode == 0, result.Text + result.Error);
    }

    /// <summary>Decodes the golden captures of format 1, and those that reach the new code of format 2, each in its own process.</summary>
    public static void AssertGoldenFilesDecode(Func<string, ToolResult> receive)
    {
        // A skip must be thrown here, since the parallel loop would wrap it.
        _ = Folder;
        string golden = Path.Combine(AppContext.BaseDirectory, "Golden");
        byte[] message = File.ReadAllBytes(Path.Combine(golden, "message.txt"));
        string[] captures = [.. Directory.GetFiles(golden, "*.wav").Where(path => Path.GetFileName(path) != "probe.wav")];
        Assert.NotEmpty(captures);
        string[] newer = ["default.wav", "air.wav", "stereo.wav"];
        captures = [.. captures, .. newer.Select(name => Path.Combine(golden, "Format2", name))];
        captures.AsParallel().ForAll(capture => Assert.Equal(message, receive(capture).Succeeds().Output));
    }
}
