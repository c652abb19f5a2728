using PlcModem.Adapt.Fitting;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.TwoWay.Rate;

/// <summary>
/// Predicts the SNR under another shape of symbol from one measurement. In each group of tones the noise is taken apart into echoes that
/// outlast the prefix, the peak limiter's distortion, and a rest. The first two follow the shape, and the rest follows the power.
/// </summary>
internal sealed class SnrModel
{
    /// <summary>For choosing a shape: echoes and distortion may be all but this share of the measured noise.</summary>
    public const double Hopeful = 1.0 / 12;

    /// <summary>For loading it before it has been heard.</summary>
    public const double Cautious = 1.0 / 3;

    private const int Groups = 48;

    /// <summary>Reverberation is taken to fade as in a living room. A wrong guess is mended by the next measurement.</summary>
    private const double EchoDecayDbPerSecond = 160;

    /// <summary>Late echoes do this much more harm than their power, since they spoil the channel estimate too.</summary>
    private const double EchoHarm = 2;

    private readonly TonePlan _tones;
    private readonly float[] _snr;
    private readonly double[] _groupSnr;
    private readonly int _groupTones;

    /// <param name="shape">What was sent, with the sender's level and peak limit.</param>
    /// <param name="report">What the receiver made of it.</param>
    /// <param name="bitsPerSecond">
    /// What its frames were good for. The report's SNR is scaled to that, since a burst of noise lingers in it.
    /// </param>
    public SnrModel(Profile shape, LineReport report, double bitsPerSecond)
    {
        Shape = shape;
        MeasuredBitsPerSecond = bitsPerSecond;
        var flat = new FrameLayout(shape with { ToneMap = null });
        float scale = (float)Decibels.ToPower(-MarginFor(flat, report.Snr, bitsPerSecond));
        Report = report with { Snr = Array.ConvertAll(report.Snr, snr => snr * scale) };
        _tones = flat.Tones;
        _snr = Report.UsableSnr(shape, RateModel.AveragedSymbols(shape));
        _groupTones = Math.Max((_snr.Length + Groups - 1) / Groups, 8);
        _groupSnr = [.. _snr.Chunk(_groupTones).Select(group => group.Average() + 1e-6)];
    }

    public Profile Shape { get; }

    public LineReport Report { get; }

    /// <summary>What the frames were good for.</summary>
    public double MeasuredBitsPerSecond { get; }

    /// <summary>What could be loaded, while frames are being sent. It is less where the noise varies.</summary>
    public double BitsPerSecond => RateModel.BitsPerSecond(Shape, Report);

    /// <summary>The frequencies between the groups of tones, with the band's two edges.</summary>
    public double[] GroupEdgesHz =>
        [Shape.Band.LowHz, .. Enumerable.Range(1, _groupSnr.Length - 1).Select(group => ToneHz(group * _groupTones)), Shape.Band.HighHz];

    /// <summary>The mean SNR of each group of tones inside a shape's band.</summary>
    public IEnumerable<double> GroupSnr(Profile shape, double leastRestShare)
    {
        Change change = ChangeTo(shape);
        return Enumerable.Range(0, _groupSnr.Length)
            .Where(group => ToneHz(group * _groupTones + _groupTones / 2) is var hz && hz >= shape.Band.LowHz && hz <= shape.Band.HighHz)
            .Select(group => _groupSnr[group] * Gain(group, change, leastRestShare));
    }

    /// <summary>A measure of what a shape would carry, for comparing it with others.</summary>
    public double Capacity(Profile shape) => GroupSnr(shape, Hopeful).Sum(RateModel.BitsAt)
        * shape.FftSize / (shape.FftSize + shape.PrefixSamples) * (1 - 1.0 / ShapeMoves.PilotSpacing(shape, followsMains: false));

    /// <summary>The SNR of each of a shape's data tones, by the nearest tone that was measured.</summary>
    public float[] ToneSnr(Profile shape)
    {
        Change change = ChangeTo(shape);
        double[] gains = [.. Enumerable.Range(0, _groupSnr.Length).Select(group => Gain(group, change, Cautious))];
        return Array.ConvertAll(_tones.NearestDataTones(new TonePlan(shape)), tone => (float)(_snr[tone] * gains[tone / _groupTones]));
    }

    /// <summary>The share of a Gaussian signal's power that a peak limiter turns into distortion.</summary>
    public static double LimiterDistortion(Profile shape)
    {
        double peakOverMean = Decibels.ToPower(shape.PeakLimitDb + (shape.Pts.IsOn ? ShapeMoves.PtsGainDb : 0));
        return Math.Exp(-peakOverMean / 2) / peakOverMean;
    }

    /// <summary>The margin at which tones with this SNR carry a rate, by bisection.</summary>
    private static double MarginFor(FrameLayout layout, float[] snr, double bitsPerSecond)
    {
        const double ReachDb = 12, ToleranceDb = 0.02;
        double lowDb = -ReachDb, highDb = ReachDb;
        while (highDb - lowDb > ToleranceDb)
        {
            double middleDb = (lowDb + highDb) / 2;
            (lowDb, highDb) = RateModel.BitsPerSecond(layout, snr, middleDb) > bitsPerSecond ? (middleDb, highDb) : (lowDb, middleDb);
        }

        return highDb;
    }

    private static double PowerPerHertz(Profile shape) =>
        Decibels.ToPower(shape.PeakLevelDbfs - shape.PeakLimitDb) / (shape.Band.HighHz - shape.Band.LowHz);

    private double ToneHz(int tone) => _tones.DataBins[Math.Min(tone, _snr.Length - 1)] * _tones.SpacingHz;

    private Change ChangeTo(Profile shape)
    {
        double longerSeconds = (double)(shape.PrefixSamples - Shape.PrefixSamples) / shape.SampleRateHz;
        double echoes = Decibels.ToPower(-EchoDecayDbPerSecond * longerSeconds) * Shape.FftSize / shape.FftSize;

        // A lower level is tried only where most of the noise comes with the signal, and that part does not grow against it.
        double level = Decibels.ToPower(Shape.PeakLevelDbfs - shape.PeakLevelDbfs);
        double rest = PowerPerHertz(Shape) / PowerPerHertz(shape) / level * double.Lerp(level, 1, Report.SignalNoiseShare);
        return new Change(echoes, LimiterDistortion(Shape), LimiterDistortion(shape), rest);
    }

    private double Gain(int group, Change change, double leastRestShare)
    {
        double noise = 1 / _groupSnr[group];
        double spill = EchoHarm * Report.EchoSpill;
        double explained = Math.Min(noise * (1 - leastRestShare) / (spill + change.DistortionBefore + 1e-12), 1);
        double echoes = explained * spill, distortion = explained * change.DistortionBefore;
        double distortionAfter = change.DistortionAfter > change.DistortionBefore
            ? distortion + change.DistortionAfter - change.DistortionBefore
            : explained * change.DistortionAfter;
        return noise / ((noise - echoes - distortion) * change.RestRatio + echoes * change.EchoRatio + distortionAfter);
    }

    private readonly record struct Change(double EchoRatio, double DistortionBefore, double DistortionAfter, double RestRatio);
}
