using System.Buffers;
using PlcModem.Adapt.Fitting;
using PlcModem.Adapt.Modelling;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>Where each line's capacity goes: the rate that is left after each loss in turn, from Shannon's to the goodput.</summary>
internal sealed class GoodputBudget : Experiment
{
    private const int RateHz = ProfileRules.SoundCardRateHz;
    private const int ResponseSize = 32768;

    private static readonly string[] Steps =
    [
        "Shannon, RMS at full scale", "peaks", "estimation and clock tracking", "distortion, echoes and impulses", "prefix",
        "pilots and nulls", "headers and training", "the code's gap", "margin", "start, padding and framing",
    ];

    public override string Name => "goodput-budget";

    public override string Summary => "The loss budget of each reference line, from Shannon's capacity down to the goodput.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from name in settings.Quick ? ["voice"] : FittedLine.ReferenceLines
        select (Action<Job>)(job =>
        {
            ulong seed = job.Random.Next();
            foreach ((int step, double bitsPerSecond) in RatesLeft(new FittedLine(LineFile.Load(name), seed, settings.Quick), seed).Index())
            {
                job.Measure(name, step, bitsPerSecond / 1000);
            }
        });

    public override void Present(Results results, Report report)
    {
        foreach (Curve line in results.Curves)
        {
            report.Compare($"{line.Name}: {Steps[0]}, kbit/s", line.At(0));
            for (int step = 1; step < Steps.Length; step++)
            {
                report.Compare($"{line.Name}: {Steps[step]}, kbit/s", line.At(step) - line.At(step - 1));
            }

            report.Compare($"{line.Name}: goodput, kbit/s", line.At(Steps.Length - 1));
        }
    }

    private static IEnumerable<double> RatesLeft(FittedLine line, ulong seed)
    {
        Profile profile = line.Fit.Profile;
        var layout = new FrameLayout(profile);
        TonePlan tones = layout.Tones;
        double[] snr = FullScaleSnr(line, seed);
        double backOff = Decibels.ToPower(-profile.PeakLimitDb);
        yield return Capacity(1);
        yield return Capacity(backOff);
        yield return Capacity(backOff * ReceiverLoss(profile, snr.Average(each => Decibels.FromPower(each)) - profile.PeakLimitDb));

        double rate = line.Fit.Report.Snr.Average(each => Math.Log2(1 + each)) * tones.UsedBins.Length * tones.SpacingHz;
        yield return rate;
        yield return rate *= (double)profile.FftSize / layout.SymbolSamples;
        yield return rate *= (double)tones.DataBins.Length / tones.UsedBins.Length;

        double framesPerSecond = layout.PacketBitsPerSecond / 8 / layout.PacketBytes;
        yield return rate * framesPerSecond * layout.FrameSamples / RateHz;

        ToneMap fullest = profile.Coding.Scheme.Load(profile.Coding, line.Fit.Report.Snr, marginDb: 0, groupTones: 4);
        yield return 8 * profile.Coding.Scheme.FrameBytes(layout.Shape with { Map = fullest }) * framesPerSecond;
        yield return 8 * layout.FrameBytes * framesPerSecond;
        yield return line.GoodputBitsPerSecond(profile);

        double Capacity(double power) => snr.Sum(each => Math.Log2(1 + power * each)) * RateHz / ResponseSize;
    }

    /// <summary>The SNR across the band against the line's Gaussian noise alone, for an RMS of 1 spread evenly.</summary>
    private static double[] FullScaleSnr(FittedLine fitted, ulong seed)
    {
        LineSettings line = fitted.Line;
        var quiet = line with { RappP = 0, ClockPpm = 0, RecordGain = 1, RecordBits = 0, Levels = new LineLevels() };
        float[] impulse = new float[ResponseSize];
        impulse[0] = 1;
        var heard = new ArrayBufferWriter<float>();
        new SimulatedLine(quiet, RateHz, new SignalLevel(Peak: 1, Rms: 1), seed).Process(impulse, heard);
        Complex32[] response = Spectra.Of(heard.WrittenSpan[..Math.Min(heard.WrittenCount, ResponseSize)], new RealFft(ResponseSize));
        (int first, int last) = TonePlan.BinsOf(fitted.Band, (double)RateHz / ResponseSize);
        return [.. Enumerable.Range(first, last - first + 1).Select(bin =>
            response[bin].Power * (ResponseSize / 2) / (last - first + 1)
            / Decibels.ToPower(
                line.Levels.NoiseDb!.Value + line.ColourDb * Math.Exp(-(double)bin * RateHz / ResponseSize / line.ColourHz)))];
    }

    /// <summary>The SNR that the receiver reaches over the true one, with no peak limit on a flat line with white noise.</summary>
    private static double ReceiverLoss(Profile profile, double snrDb)
    {
        const double NoLimitDb = 20;
        var tones = new TonePlan(profile);
        Profile plain = profile with
        {
            PeakLimitDb = NoLimitDb,
            ToneMap = null,
            BitsPerTone = 1,
            Pts = PtsSettings.Off,
            Coding = TurboCodes.FullyCoded[0],
        };
        double toneShare = profile.FftSize / 2.0 / (tones.DataBins.Length + tones.PilotBins.Length);
        float[] noise = new float[RateHz * 8];
        new GaussianSource(1).Fill(noise, (float)(Decibels.ToAmplitude(profile.PeakLevelDbfs - NoLimitDb - snrDb) * Math.Sqrt(toneShare)));
        var flat = new LineModel(profile.Band, profile.SampleRateHz, [new HeardChannel([[1]], noise)]);
        float[] measured = Trial.Run(plain, flat, seconds: 5, realisation: 0).Report.Snr;
        return Decibels.ToPower(measured.Average(each => Decibels.FromPower(each)) - snrDb);
    }
}
