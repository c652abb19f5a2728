using System.Runtime.InteropServices;
using System.Runtime.InteropServices.JavaScript;

namespace PlcModem.Web;

/// <summary>The worker's view of one <see cref="ModemEncoder"/>, which plays one way.</summary>
internal static partial class Sender
{
    /// <summary>Up to this length the slowest and surest profile is quick enough.</summary>
    private const int ShortBytes = 200;

    private static ModemEncoder? _encoder;
    private static float[] _samples = [];

    [JSExport]
    public static void Start(byte[] data, string? name, bool isInaudible, bool repeats)
    {
        bool isShort = data.Length <= ShortBytes;
        _encoder = new ModemEncoder(new SendOptions
        {
            Profile = isShort ? "message" : isInaudible ? "ultrasonic" : "air",
            Overrides = isShort && isInaudible ? ["band=17400-19800"] : [],
            Name = name,
        });
        if (repeats)
        {
            _encoder.Repeat(data);
        }
        else
        {
            _encoder.Write(data);
        }
    }

    /// <returns>The next samples as the bytes of 32-bit floats; fewer at the end.</returns>
    [JSExport]
    public static byte[] Read(int count)
    {
        Array.Resize(ref _samples, count);
        return MemoryMarshal.AsBytes(_samples.AsSpan(0, _encoder!.Read(_samples))).ToArray();
    }

    [JSExport]
    public static double SentBytes() => _encoder!.Progress.Bytes;
}
