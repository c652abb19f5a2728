using System.ComponentModel;
using System.Diagnostics;
using System.Numerics;

namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>The real plcmodem, run as a child process in a scratch folder.</summary>
/// <param name="path">The executable, or null to build this checkout's when it is first needed.</param>
/// <param name="baselinePath">Another build's, to compare with.</param>
internal sealed class ToolUnderTest(string? path, string? baselinePath = null) : IDisposable
{
    private const int PollMilliseconds = 20;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("plcmodem-bench-");
    private string? _executable = path is null ? null : Path.GetFullPath(path);

    /// <summary>The full path of a scratch file, which the tool knows by its bare name.</summary>
    public string this[string name] => Path.Combine(_folder.FullName, name);

    /// <summary>Added to the environment of each run.</summary>
    public Dictionary<string, string> Variables { get; } = [];

    public bool HasBaseline => baselinePath is not null;

    private string Executable
    {
        get
        {
            lock (_folder)
            {
                return _executable ??= Build();
            }
        }
    }

    /// <param name="arguments">Separated by spaces. Exit code 1, for lost data, is a result: the caller judges it.</param>
    /// <param name="isBaseline">Whether to run the other build.</param>
    public ToolRun Run(string arguments, bool isBaseline = false) => Run(Choose(isBaseline), arguments.Split(' '), pin: false);

    /// <summary>As <see cref="Run(string, bool)"/>, with every thread of the process held to one core.</summary>
    public ToolRun RunOnOneCore(string arguments, bool isBaseline = false) => OperatingSystem.IsLinux()
        ? Run("taskset", ["--cpu-list", $"{FirstCore()}", Choose(isBaseline), .. arguments.Split(' ')], pin: false)
        : Run(Choose(isBaseline), arguments.Split(' '), pin: true);

    public void Dispose() => _folder.Delete(recursive: true);

    private static int FirstCore()
    {
        using var self = Process.GetCurrentProcess();
        return OperatingSystem.IsLinux() || OperatingSystem.IsWindows() ? BitOperations.TrailingZeroCount(self.ProcessorAffinity) : 0;
    }

    private string Choose(bool isBaseline) => isBaseline ? Path.GetFullPath(baselinePath!) : Executable;

    private string Build()
    {
        DirectoryInfo? root = new(AppContext.BaseDirectory);
        while (root is not null && !File.Exists(Path.Combine(root.FullName, "PlcModem.sln")))
        {
            root = root.Parent;
        }

        string project = Path.Combine(root?.FullName ?? throw new ModemInputException("No checkout to build; give --tool."), "Modem.Cli");
        ToolRun build = Run("dotnet", ["publish", project, "--output", this["tool"], "--disable-build-servers"], pin: false);
        string executable = this[Path.Combine("tool", OperatingSystem.IsWindows() ? "plcmodem.exe" : "plcmodem")];
        return File.Exists(executable) ? executable : throw new ModemInputException($"The tool did not build: {build.Output}");
    }

    private ToolRun Run(string program, string[] arguments, bool pin)
    {
        var start = new ProcessStartInfo(program, arguments)
        {
            WorkingDirectory = _folder.FullName,
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach ((string name, string value) in Variables)
        {
            start.Environment[name] = value;
        }

        long startedAt = Stopwatch.GetTimestamp();
        using Process process = Start(start);
        if (pin && OperatingSystem.IsWindows())
        {
            process.ProcessorAffinity = (nint)1 << FirstCore();
        }

        Task<string> output = process.StandardOutput.ReadToEndAsync(), errors = process.StandardError.ReadToEndAsync();
        (double cpuSeconds, double peakMegabytes) = (0, 0);
        while (!process.WaitForExit(PollMilliseconds))
        {
            try
            {
                process.Refresh();
                peakMegabytes = Math.Max(peakMegabytes, process.PeakWorkingSet64 / 1e6);
                cpuSeconds = process.TotalProcessorTime.TotalSeconds;
            }
            catch (Exception gone) when (gone is InvalidOperationException or Win32Exception)
            {
                // It exited between the wait and the look.
            }
        }

        double seconds = Stopwatch.GetElapsedTime(startedAt).TotalSeconds;
        return process.ExitCode is 0 or 1
            ? new ToolRun(seconds, cpuSeconds, peakMegabytes, output.Result)
            : throw new ModemInputException($"{Path.GetFileName(program)} {string.Join(' ', arguments)} failed: {errors.Result.Trim()}");
    }

    private static Process Start(ProcessStartInfo start)
    {
        try
        {
            return Process.Start(start)!;
        }
        catch (Win32Exception fault)
        {
            throw new ModemInputException($"Cannot run {start.FileName}: {new Win32Exception(fault.NativeErrorCode).Message}.");
        }
    }
}
