namespace PlcModem.Tests;

/// <summary>PLCMODEM_FULL_TESTS=1 gives the seeded tests their full sizes. CI sets it.</summary>
internal static class FullTests
{
    public static bool IsOn { get; } = Environment.GetEnvironmentVariable("PLCMODEM_FULL_TESTS") == "1";
}
