using Microsoft.Extensions.Logging;

namespace PlcModem.TwoWay;

/// <summary>What an end logs.</summary>
internal static partial class LinkLog
{
    [LoggerMessage(LogLevel.Debug, "At {Seconds:0.00} s, the {End:l} end starts a {Profile:l} burst with {Bytes} bytes due")]
    public static partial void Sending(this ILogger log, double seconds, string end, string profile, int bytes);

    [LoggerMessage(LogLevel.Debug, "At {Seconds:0.00} s, the {End:l} end heard frames good for these kbit/s (x is damaged): {Frames:l}")]
    public static partial void Heard(this ILogger log, double seconds, string end, string frames);

    [LoggerMessage(LogLevel.Information, "At {Seconds:0.00} s, the {End:l} end asks for {BitsPerSecond:0} bit/s: {Request:l}")]
    public static partial void AskedForProfile(this ILogger log, double seconds, string end, double bitsPerSecond, string request);

    [LoggerMessage(LogLevel.Warning, "The peer asked for a profile that this end cannot use: {Refusal:l}")]
    public static partial void RefusedProfile(this ILogger log, string refusal);
}
