using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class ChannelTrackerTests
{
    private const int Symbols = 8;
    private const float Noise = 0.01f;

    private readonly KnownLine _known = new(1, "tracking=true", "pilot_spacing=4");

    [Fact]
    public void On_a_still_line_it_adds_no_error_to_the_long_term_estimate()
    {
        FrameChannel channel = Track((_, bin) => Usual(bin), _ => Noise);

        Assert.InRange(Error(channel, (_, bin) => Usual(bin)), 0, Noise / 50);
        Assert.Equal(0, Decibels.FromPower(channel.NoiseRatio), 0.6);
    }

    [Theory]
    [InlineData(0, -20)]
    [InlineData(0.2, -15)]
    [InlineData(0.5, -9)]
    public void It_follows_a_new_echo_with_a_Doppler_shift(double radiansPerSymbol, double errorOverEchoDb)
    {
        Complex32 Response(int symbol, int bin) =>
            Usual(bin) + KnownLine.Path(bin, 40, 0.5) * Complex32.FromPhase(radiansPerSymbol * symbol);

        // Untracked, the error would be the echo's whole power. The faster it rotates, the fewer pilots share one value of it.
        Assert.InRange(Decibels.FromPower(Error(Track(Response, _ => Noise), Response) / 0.25), -40, errorOverEchoDb);
    }

    [Fact]
    public void A_burst_of_noise_is_measured_in_its_own_symbol_alone()
    {
        FrameChannel channel = Track((_, bin) => Usual(bin), symbol => symbol == 3 ? 100 * Noise : Noise);

        Assert.Equal(20, Decibels.FromPower(channel.Noise(3).ToArray().Average() / Noise), 1.5);
        Assert.Equal(0, Decibels.FromPower(channel.Noise(4).ToArray().Average() / Noise), 1.5);
    }

    [Fact]
    public void With_a_still_lines_settings_only_the_symbol_that_was_hit_leaves_the_long_term_noise()
    {
        FrameChannel channel = Track((_, bin) => Usual(bin), symbol => symbol == 3 ? 100 * Noise : Noise, new KnownLine());

        Assert.Equal(20, Decibels.FromPower(channel.Noise(3)[0] / Noise), 1.5);
        Assert.All(channel.Noise(4).ToArray(), power => Assert.Equal(Noise, power, 1e-6));
    }

    [Fact]
    public void It_follows_a_new_echo_in_each_of_two_streams()
    {
        static Complex32 Response(int stream, int bin) => Usual(bin) + KnownLine.Path(bin, 25 + 15 * stream, 0.5);
        var known = new KnownLine(2, "tracking=true", "pilot_spacing=4", "channels=2");
        known.Set(0, Noise, known.OverBand(Usual), known.OverBand(Usual));
        for (int symbol = 0; symbol < Symbols; symbol++)
        {
            Complex32[] first = known.Pilots(symbol, bin => Response(0, bin)), second = known.Pilots(symbol, bin => Response(1, bin), 1);
            first.Zip(second, (a, b) => a + b).ToArray().CopyTo(known.Frame.Band(symbol, 0));
        }

        FrameChannel channel = known.Track();

        Assert.All([0, 1], stream => Assert.InRange(
            Decibels.FromPower(KnownLine.MeanError(channel.Response(4, stream), known.OverBand(bin => Response(stream, bin))) / 0.25),
            -60,
            -15));
    }

    private static Complex32 Usual(int bin) => KnownLine.Path(bin, 10);

    private double Error(FrameChannel channel, Func<int, int, Complex32> truth) => Enumerable.Range(0, Symbols)
        .Average(symbol => KnownLine.MeanError(channel.Response(symbol, 0), _known.OverBand(bin => truth(symbol, bin))));

    private FrameChannel Track(Func<int, int, Complex32> response, Func<int, float> noiseOfSymbol, KnownLine? known = null)
    {
        known ??= _known;
        known.Set(0, Noise, known.OverBand(Usual));
        var noise = new GaussianSource(1);
        for (int symbol = 0; symbol < Symbols; symbol++)
        {
            known.Pilots(symbol, bin => response(symbol, bin)).CopyTo(known.Frame.Band(symbol, 0));
            noise.Add(known.Frame.Band(symbol, 0), noiseOfSymbol(symbol));
        }

        return known.Track();
    }
}
