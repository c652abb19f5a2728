using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;

namespace PlcModem.Tests.Rx.Estimation;

public sealed class ExpectedPilotsTests
{
    private const float Noise = 0.01f;

    private readonly KnownLine _known = new();
    private readonly GaussianSource _noise = new(1);

    public ExpectedPilotsTests() => _known.Set(0, Noise, _known.OverBand(Response));

    [Fact]
    public void The_gain_is_unbiased_and_scatters_as_it_reports()
    {
        const double Gain = 0.97;

        PilotReading[] readings = [.. Enumerable.Range(0, 500).Select(symbol => Read(symbol, Gain))];

        Assert.Equal(Gain, readings.Average(each => each.Gain), 0.003);
        Assert.Equal(1, readings.Average(each => Math.Pow(each.Gain - Gain, 2) / each.GainVariance), 0.2);
        Assert.Equal(1, readings.Average(each => each.NoiseRatio), 0.03);
    }

    [Theory]
    [InlineData(1, false, false)]
    [InlineData(1, true, false)]
    [InlineData(0, false, true)]
    public void It_tells_plain_marked_and_missing_pilots_apart(double gain, bool hasEndMark, bool isAbsent)
    {
        PilotReading reading = Read(0, gain, hasEndMark);

        Assert.Equal(hasEndMark, reading.HasEndMark);
        Assert.Equal(isAbsent, reading.IsAbsent && !reading.HasEndMark);
    }

    private static Complex32 Response(int bin) => KnownLine.Path(bin, 5) + KnownLine.Path(bin, 31, 0.5);

    private PilotReading Read(int symbol, double gain, bool hasEndMark = false)
    {
        Complex32[] band = _known.Pilots(symbol, bin => Response(bin) * (float)gain);
        if (hasEndMark)
        {
            _known.Pattern.ToggleEndMark(symbol, _known.FirstBin, band);
        }

        _noise.Add(band, Noise);
        return ExpectedPilots.Measure(_known.Expected(symbol), band);
    }
}
