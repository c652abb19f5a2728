using System.ComponentModel;
using System.Diagnostics;
using PlcModem.Core.Files;

namespace PlcModem.Cli.Signals;

/// <summary>The sound of a compressed file as a WAV stream, decoded by ffmpeg. Disposing it ends that process.</summary>
internal sealed class FfmpegStream : ForwardStream
{
    /// <summary>Only containers that hold their own sound. A playlist could name other files, or hosts.</summary>
    private const string Formats = "aac,aiff,amr,asf,au,avi,caf,flac,matroska,mov,mp3,ogg,w64,wav";

    /// <summary>What ffmpeg exits with after Ctrl+C, which a terminal sends to it too.</summary>
    private const int InterruptedExit = 255;

    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(30);

    private readonly Process _process;
    private readonly string _path;
    private string? _firstError;
    private bool _isDisposed;

    /// <param name="path">A plain file.</param>
    /// <param name="kind">What it seems to be, such as "an MP3 file".</param>
    /// <exception cref="ModemInputException">There is no ffmpeg.</exception>
    public FfmpegStream(string path, string kind)
    {
        _path = path;
        string[] arguments =
        [
            "-nostdin", "-v", "error", "-protocol_whitelist", "file", "-format_whitelist", Formats, "-i", $"file:{Path.GetFullPath(path)}",
            "-map", "0:a:0", "-map_metadata", "-1", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1",
        ];
        try
        {
            // Windows would also look in the current folder, which may be an inbox.
            _process = Process.Start(new ProcessStartInfo(FindOnPath() ?? throw new Win32Exception(), arguments)
            {
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
        }
        catch (Win32Exception failure)
        {
            string install = OperatingSystem.IsWindows() ? "winget install ffmpeg"
                : OperatingSystem.IsMacOS() ? "brew install ffmpeg"
                : "sudo apt install ffmpeg";
            throw new ModemInputException($"{path} is {kind}, which needs ffmpeg on the PATH; install it, as with '{install}'.", failure);
        }

        _process.ErrorDataReceived += (_, line) => _firstError ??= line.Data;
        _process.BeginErrorReadLine();
    }

    public override bool CanRead => true;

    public override int Read(byte[] buffer, int offset, int count)
    {
        Task<int> read = _process.StandardOutput.BaseStream.ReadAsync(buffer, offset, count);
        if (Task.WaitAny([read], Patience) < 0)
        {
            throw new ModemInputException($"ffmpeg gave no sound from {_path} for {Patience.TotalSeconds} s; copy or export it again.");
        }

        count = read.GetAwaiter().GetResult();
        if (count == 0)
        {
            _process.WaitForExit();
        }

        return count > 0 || _process.ExitCode is 0 or InterruptedExit ? count : throw Failure();
    }

    protected override void Dispose(bool disposing)
    {
        if (!_isDisposed)
        {
            _isDisposed = true;
            _process.Kill(entireProcessTree: true);
            _process.WaitForExit();
            _process.Dispose();
        }

        base.Dispose(disposing);
    }

    private static string? FindOnPath() => (Environment.GetEnvironmentVariable("PATH") ?? "")
        .Split(Path.PathSeparator).Where(Path.IsPathRooted)
        .Select(folder => Path.Join(folder, OperatingSystem.IsWindows() ? "ffmpeg.exe" : "ffmpeg")).FirstOrDefault(File.Exists);

    private ModemInputException Failure()
    {
        if (_firstError?.Contains("matches no streams", StringComparison.Ordinal) == true)
        {
            return new($"{_path} has no sound track; give a recording that has one.");
        }

        // The line starts with the name of a part of ffmpeg, or of the file.
        string cause =
            string.Concat((_firstError ?? "").Split(["] ", ": "], StringSplitOptions.None)[^1].Where(c => !FileNames.IsControl(c)));
        return new($"ffmpeg cannot read {_path} ({cause.TrimEnd('.')}); it is damaged or cut short, so copy or export it again.");
    }
}
