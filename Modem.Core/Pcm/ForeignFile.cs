using System.Text;

namespace PlcModem.Core.Pcm;

/// <summary>Says what a file that is no WAV file seems to be, and how to convert it.</summary>
internal static class ForeignFile
{
    private static readonly (int Offset, string Magic, string Kind)[] Signatures =
    [
        (0, "ID3", "an MP3 file"),
        (0, "fLaC", "a FLAC file"),
        (0, "OggS", "an Ogg file"),
        (4, "ftyp", "an MP4 or M4A file"),
        (4, "moov", "a QuickTime file"),
        (4, "wide", "a QuickTime file"),
        (8, "AIF", "an AIFF file"),
        (8, "AVI ", "an AVI file"),
        (0, "caff", "a CAF file"),
        (0, ".snd", "an AU file"),
        (0, "riff", "a Wave64 file"),
        (0, "#!AMR", "an AMR file"),
        (0, "\u001AE\u00DF\u00A3", "a Matroska or WebM file"),
        (0, "0&\u00B2u", "a WMA file"),
        (0, "\u00FF\u00F1", "an AAC file"),
        (0, "\u00FF\u00F9", "an AAC file"),
        (0, "\u00FF\u00E3", "an MP3 file"),
        (0, "\u00FF\u00FA", "an MP3 file"),
        (0, "\u00FF\u00FB", "an MP3 file"),
        (0, "\u00FF\u00F3", "an MP3 file"),
    ];

    /// <param name="name">The file.</param>
    /// <param name="start">Its first bytes: a signature's worth, or all there are.</param>
    public static ModemInputException Refusal(string name, ReadOnlySpan<byte> start)
    {
        if (start.IsEmpty)
        {
            return new($"{name} is empty; give a WAV file");
        }

        if (KindOf(start) is { } kind)
        {
            return Convert(name, $"is {kind}, not WAV");
        }

        return start.Length < WavHeader.SignatureBytes && start.StartsWith("RIFF"u8)
            ? CutShort(name, start.Length)
            : Convert(name, "is not a WAV file (for bare samples use --raw FORMAT --rate HZ)");
    }

    /// <returns>Such as "an MP3 file"; null for WAV, and for what is not known.</returns>
    public static string? KindOf(ReadOnlySpan<byte> start)
    {
        string text = Encoding.Latin1.GetString(start[..Math.Min(start.Length, WavHeader.SignatureBytes)])
            .PadRight(WavHeader.SignatureBytes);
        return Signatures.FirstOrDefault(entry => text.AsSpan(entry.Offset).StartsWith(entry.Magic)).Kind;
    }

    public static ModemInputException Convert(string name, string what)
    {
        bool needsQuotes = name.Any(c => !char.IsLetterOrDigit(c) && !"._-/\\:".Contains(c));
        string input = !File.Exists(name) ? "INPUT" : needsQuotes ? $"\"{name}\"" : name;
        return new($"{name} {what}; convert it with: ffmpeg -i {input} converted.wav");
    }

    public static ModemInputException CutShort(string name, long bytes) =>
        new($"{name} is cut short: it ends after {bytes} bytes, before its first sample; copy or record it again");
}
