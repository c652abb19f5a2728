using System.Diagnostics;
using System.Runtime.InteropServices;

namespace PlcModem.Lab.Experiments.Diagnosis;

/// <summary>Real lossy codecs, through the ffmpeg on the PATH.</summary>
internal static class Ffmpeg
{
    public static readonly Codec[] Codecs = [new("libmp3lame", "mp3", 32, 160), new("aac", "m4a", 24, 128), new("libopus", "opus", 8, 96)];

    public static bool IsInstalled { get; } = Environment.GetEnvironmentVariable("PATH")?.Split(Path.PathSeparator)
        .Any(folder => File.Exists(Path.Combine(folder, OperatingSystem.IsWindows() ? "ffmpeg.exe" : "ffmpeg"))) == true;

    public static float[] RoundTrip(float[] samples, int rateHz, Codec codec, double kbps)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        try
        {
            string raw = Path.Combine(folder.FullName, "raw"), coded = Path.Combine(folder.FullName, $"coded.{codec.Extension}");
            string[] format = ["-f", "f32le", "-ac", "1", "-ar", $"{rateHz}"];
            File.WriteAllBytes(raw, MemoryMarshal.AsBytes(samples.AsSpan()));
            Run([.. format, "-i", raw, "-c:a", codec.Encoder, "-b:a", $"{kbps:0}k", coded]);
            Run(["-i", coded, .. format, raw]);
            return [.. MemoryMarshal.Cast<byte, float>(File.ReadAllBytes(raw))];
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static void Run(string[] arguments)
    {
        using var process = Process.Start("ffmpeg", ["-nostdin", "-y", "-v", "error", .. arguments]);
        process.WaitForExit();
        if (process.ExitCode != 0)
        {
            throw new ModemInputException("ffmpeg could not encode; install one with libmp3lame and libopus.");
        }
    }

    internal sealed record Codec(string Encoder, string Extension, double LeastKbps, double MostKbps);
}
