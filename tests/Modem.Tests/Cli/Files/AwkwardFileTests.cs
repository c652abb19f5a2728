using System.Diagnostics;
using PlcModem.Tests.Live;

namespace PlcModem.Tests.Cli.Files;

public sealed class AwkwardFileTests
{
    [Theory]
    [InlineData("TERM")]
    [InlineData("HUP")]
    public void A_fit_shows_no_profile_while_it_works_and_leaves_no_file_when_it_is_stopped(string signal)
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Needs signals and GNU env.");
        using var folder = new TempFolder();

        // A test run under nohup would pass on an ignored HUP.
        ProcessStartInfo tool = Tool.StartInfo("fit", "-", "-o", folder["line.json"]);
        using var fit = new ToolProcess(new("env", ["--default-signal=HUP", tool.FileName, .. tool.ArgumentList]));
        fit.WaitUntil(() => folder.Names.Length > 0, "it has opened its output");
        Assert.DoesNotContain("line.json", folder.Names);

        fit.Signal(signal);

        fit.WaitForExit().Fails(1, "Interrupted");
        Assert.Empty(folder.Names);
    }

    [Fact]
    public void A_name_that_is_not_UTF8_is_left_out_with_a_word_and_the_rest_of_its_folder_is_sent()
    {
        Assert.SkipUnless(OperatingSystem.IsLinux(), "Other systems refuse such a name.");
        using TempFolder sent = new(), inbox = new();
        sent.Write("good.txt", "good"u8);
        Shell(@"echo bad > ""$(printf 'caf\351')""", sent.Root);

        ToolResult send = Tool.Run("send", sent.Root + "/", "-o", "-");
        Shell("rm caf*", sent.Root);

        Assert.Contains("not UTF-8", send.Succeeds().Error);
        Tool.Pipe(send.Output, "receive", "-", "-o", inbox.Root + "/").Succeeds();
        Assert.Equal(["good.txt"], inbox.Names);
    }

    /// <summary>.NET can neither make nor delete a file with such a name.</summary>
    private static void Shell(string script, string folder) =>
        ToolProcess.Run(new("/bin/sh", ["-c", script]) { WorkingDirectory = folder }).Succeeds();
}
