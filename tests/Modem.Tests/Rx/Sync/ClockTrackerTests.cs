using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Sync;

namespace PlcModem.Tests.Rx.Sync;

public sealed class ClockTrackerTests
{
    private const int RateHz = 48_000;
    private const int SymbolSamples = 2400;
    private const int Symbols = 200;
    private const double NoiseSamples = 0.05;

    [Theory]
    [InlineData(-900)]
    [InlineData(40)]
    public void On_a_still_line_it_finds_the_clock_offset_as_well_as_a_fitted_line_would(double ppm)
    {
        // The standard deviation of a least-squares slope.
        double boundPpm = 1e6 * NoiseSamples / SymbolSamples * Math.Sqrt(12 / Math.Pow(Symbols, 3));

        (ClockTracker clock, double rmsError) = Follow(followsMovement: false, sent => sent * (1 + ppm / 1e6));

        // It also allows for a crystal that wanders, and so averages over less than the whole run.
        Assert.Equal(ppm, clock.OffsetPpm, 10 * boundPpm);
        Assert.InRange(rmsError, 0, NoiseSamples / 2);
    }

    [Fact]
    public void A_slip_moves_the_position_and_leaves_the_rate()
    {
        (ClockTracker clock, double rmsError) =
            Follow(followsMovement: false, sent => sent * 1.0001 + (sent > (Symbols - 10) * SymbolSamples ? 7 : 0));

        Assert.Equal(100, clock.OffsetPpm, 0.5);
        Assert.InRange(rmsError, 0, NoiseSamples / 2);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.01)]
    [InlineData(0.05)]
    public void One_measurement_on_the_wrong_cycle_is_not_taken_for_a_jolt(double swayMetres)
    {
        double Swaying(double sent) => sent + swayMetres / 343 * RateHz * Math.Cos(Math.PI * sent / RateHz);
        ClockTracker undisturbed = Follow(followsMovement: true, Swaying).Clock;

        ClockTracker clock = Follow(followsMovement: true, sent => Swaying(sent) + (sent == Symbols * SymbolSamples ? 1 : 0)).Clock;

        // As a jolt, one sample in one symbol would be over 400 ppm.
        Assert.Equal(0, (clock.Step - undisturbed.Step) * 1e6, 100.0);
    }

    [Fact]
    public void Without_pilots_the_rate_of_a_jolt_is_not_kept()
    {
        ClockTracker clock = Follow(followsMovement: true, sent => sent + 1.5e-3 * Math.Max(sent - (Symbols - 3) * SymbolSamples, 0)).Clock;
        Assert.InRange(clock.Step - 1, 1e-3, 2e-3);

        for (int symbol = 0; symbol < 6; symbol++)
        {
            clock.Advance(SymbolSamples);
            clock.Coast();
        }

        Assert.Equal(0, (clock.Step - 1) * 1e6, 200.0);
    }

    [Theory]
    [InlineData(0.01, 0.5)]
    [InlineData(0.12, 0.25)]
    public void It_follows_a_microphone_that_sways(double metres, double hertz)
    {
        double Sway(double sent) => metres / 343 * RateHz * Math.Cos(2 * Math.PI * hertz * sent / RateHz);
        double endRadians = 2 * Math.PI * hertz * Symbols * SymbolSamples / RateHz, topSpeed = 2 * Math.PI * hertz * metres;

        (ClockTracker clock, double rmsError) = Follow(followsMovement: true, sent => sent + Sway(sent));

        Assert.InRange(rmsError, 0, NoiseSamples);
        Assert.Equal(-topSpeed * Math.Sin(endRadians), (clock.Step - 1) * 343, topSpeed / 4);
    }

    /// <returns>The tracker, and the RMS error of its position over the second half of the run.</returns>
    private static (ClockTracker Clock, double RmsError) Follow(bool followsMovement, Func<double, double> positionOfSent)
    {
        var clock = new ClockTracker(RateHz, windowSamples: 0, firstJerkDensity: followsMovement ? 0.3 : 0);
        clock.SetStep(1, 1e-6);
        clock.SetPosition(positionOfSent(0), 1);
        var noise = new GaussianSource(1);
        List<double> errors = [];
        for (int symbol = 1; symbol <= Symbols; symbol++)
        {
            double truth = positionOfSent((double)symbol * SymbolSamples);
            clock.Advance(SymbolSamples);
            clock.Correct(truth + NoiseSamples * noise.Next() - clock.Position, NoiseSamples * NoiseSamples);
            errors.Add(clock.Position - truth);
        }

        return (clock, Math.Sqrt(errors.Skip(Symbols / 2).Average(error => error * error)));
    }
}
