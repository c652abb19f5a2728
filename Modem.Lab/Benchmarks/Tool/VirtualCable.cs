using System.ComponentModel;
using System.Diagnostics;

namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>A private PulseAudio server whose one device, "cable", hears what it plays. The tool uses it until it is disposed.</summary>
internal sealed class VirtualCable(Process server, ToolUnderTest tool) : IDisposable
{
    private const string ServerVariable = "PULSE_SERVER";

    /// <returns>Null where PulseAudio is not installed.</returns>
    public static VirtualCable? TryStart(ToolUnderTest tool)
    {
        string home = Directory.CreateDirectory(tool["pulse"]).FullName, socket = Path.Combine(home, "s");
        var start = new ProcessStartInfo(
            "pulseaudio",
            [
                "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm=yes", $"--log-target=file:{home}/log",
                "-L", $"module-native-protocol-unix socket={socket} auth-anonymous=1",
                "-L", "module-null-sink sink_name=cable rate=48000 channels=1 format=float32le norewinds=1",
            ]);
        start.Environment["HOME"] = start.Environment["XDG_RUNTIME_DIR"] = start.Environment["XDG_CONFIG_HOME"] = home;
        try
        {
            Process server = Process.Start(start)!;
            SpinWait.SpinUntil(() => File.Exists(socket) || server.HasExited, TimeSpan.FromSeconds(10));
            tool.Variables[ServerVariable] = $"unix:{socket}";
            return new VirtualCable(server, tool);
        }
        catch (Win32Exception)
        {
            return null;
        }
    }

    public void Dispose()
    {
        tool.Variables.Remove(ServerVariable);
        server.Kill();
        server.WaitForExit();
        server.Dispose();
    }
}
