using PlcModem.Cli.Shell;

namespace PlcModem.Cli.Receiving;

/// <summary>One thing that a recording holds.</summary>
/// <param name="Kind">transmission, probe or link.</param>
/// <param name="StartSeconds">From the start of the recording.</param>
/// <param name="Seconds">Its length.</param>
/// <param name="Result">verified, incomplete or unread; for a probe or a link, heard.</param>
internal sealed record IndexEntry(string Kind, double StartSeconds, double Seconds, string Result)
{
    public const string Unread = "unread";

    public const string Heading = "   start    length  kind          profile                SNR  result      name";

    /// <summary>The built-in profile with these symbols, or else their band.</summary>
    public string? Profile { get; init; }

    public double? SnrDb { get; init; }

    public string? Name { get; init; }

    /// <summary>Those that came through.</summary>
    public long? Bytes { get; init; }

    public string Line()
    {
        string snr = SnrDb is double db ? $"{db:0} dB" : "";
        string size = Bytes is long bytes ? $"({Figures.Bytes(bytes)})" : "";
        string name = $"{Name} {size}".Trim();
        return $"{StartSeconds,6:0.0} s  {Seconds,6:0.0} s  {Kind,-12}  {Profile,-18} {snr,7}  {Result,-10}  {name}".TrimEnd();
    }
}
