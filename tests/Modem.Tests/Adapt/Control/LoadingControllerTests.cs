using PlcModem.Adapt.Control;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Adapt.Control;

/// <summary>The controller on made-up reports of a flat line, against the rule that a bit a tone takes 3 dB, to half a bit.</summary>
public class LoadingControllerTests
{
    private static readonly Profile Default = ProfileFile.Load("default");
    private static readonly FrameLayout Layout = new(Default);

    private LoadingController _controller = null!;
    private double _snrDb = 35;

    private double BitsPerTone => (double)_controller.Layout.Shape.Map.TotalBits / Layout.Shape.Tones;

    [Fact]
    public void The_load_falls_at_the_first_check_and_rises_only_after_three()
    {
        double before = Start();

        _snrDb -= 6;
        Assert.True(Check());
        Assert.Equal(before - 2, BitsPerTone, 0.5);

        _snrDb += 6;
        Assert.Equal([false, false, true], [Check(), Check(), Check()]);
        Assert.Equal(before, BitsPerTone, 0.05);
    }

    [Fact]
    public void A_loss_that_the_SNR_does_not_explain_adds_margin_which_is_given_back()
    {
        double before = Start();

        Assert.True(Check(losses: 2));
        Assert.Equal(2, _controller.ExtraMarginDb, 0.05);
        Assert.Equal(before - 2 / 3.0, BitsPerTone, 0.35);

        Assert.Contains(true, Enumerable.Range(0, 100).Select(_ => Check()).ToArray());
        Assert.Equal(0, _controller.ExtraMarginDb);
    }

    private double Start()
    {
        _controller = new LoadingController(Default, Report) { IsSounding = true };
        Assert.True(Check());
        return BitsPerTone;

        LineReport Report() => new([.. Enumerable.Repeat((float)Decibels.ToPower(_snrDb), Layout.Shape.Tones)], 0);
    }

    /// <summary>Hears the profile last asked for, for long enough that one check is due.</summary>
    /// <returns>Whether the controller asked for another.</returns>
    private bool Check(int losses = 0)
    {
        _controller.OnBurst(_controller.Layout.Profile);
        for (int frame = 0; frame * Layout.FrameSamples < 24_000; frame++)
        {
            _controller.OnFrame(isIntact: frame >= losses);
        }

        return _controller.Update() is not null;
    }
}
