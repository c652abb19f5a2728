using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Shaped;
using PlcModem.Waveform.Schemes.Shaped.Shaping;

namespace PlcModem.Lab.Experiments.Shaped;

/// <summary>The frame error rate of the shaped scheme, with one turbo block in each OFDM symbol.</summary>
internal abstract class ShapedFer(string channelName, RayleighChannel? fading, double fromDb, double toDb, double stepDb) : Experiment
{
    private const string Outage = "outage";
    private const string HardSuffix = ", hard";
    private const int EnoughErrors = 60;

    private static readonly ShapedScheme Scheme = new();

    public override string Summary => $"Shaping: the frame error rate, soft against hard decoding, on {channelName}.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings)
    {
        ShapingCode usual = ShapingCode.Best[1];
        int frames = settings.Quick ? 300 : 2500;
        double[] snrsDb = Grid.Range(fromDb, toDb, settings.Quick ? 2 * stepDb : stepDb);
        for (int part = 0; part < (settings.Quick ? 1 : 4); part++)
        {
            foreach (ShapingMode mode in settings.Quick ? [ShapingMode.Average] : ShapingPaper.Modes)
            {
                foreach (ShapingCode code in settings.Quick ? [usual] : ShapingPaper.ReceiverCodes)
                {
                    yield return job => Simulate(job, mode, code, SignDecoding.Soft, snrsDb, frames);
                }
            }

            yield return job => Simulate(job, ShapingMode.Average, usual, SignDecoding.Hard, snrsDb, frames);
            if (fading is not null)
            {
                yield return job => CountOutages(job, fading, snrsDb, 10 * frames);
            }
        }
    }

    public override void Present(Results results, Report report)
    {
        string title = $"Shaped BICM on {channelName} (256-QAM, rate 16/21)";
        Figure figure = report.Figure(Name, title, "SNR (dB)", "Frame error rate", logY: true)
            .YRange(1e-3, 1).Curve(results[Outage], colour: Figure.Black);
        foreach (ShapingMode mode in ShapingPaper.Modes)
        {
            foreach (ShapingCode code in ShapingPaper.ReceiverCodes)
            {
                ShapingPaper.Draw(figure, results, mode, code);
            }
        }

        figure.Curve(results[ShapingPaper.Label(ShapingMode.Average, ShapingCode.Best[1]) + HardSuffix], colour: 3);
        foreach (Curve curve in results.Curves)
        {
            report.Compare($"{curve.Name}: SNR at FER 1e-2, dB", curve.XAtRate(1e-2));
        }
    }

    private static FrameShape Shape(ShapingMode mode, ShapingCode code) => new(
        new CodingChoice(Scheme).With(ShapedSettings.ModeOption, ShapingPaper.Label(mode))
            .With(ShapedSettings.GeneratorOption, code.Name).With(ShapedSettings.RateOption, "16/21"),
        ToneMap.Flat(ShapingPaper.Tones, ShapingPaper.ToneBits),
        Symbols: 1,
        PtsSettings.Off);

    // An ideal code fails where the channel's capacity falls below the rate.
    private static void CountOutages(Job job, RayleighChannel channel, double[] snrsDb, int draws)
    {
        var random = new GaussianSource(job.Random.Next());
        var response = new Complex32[ShapingPaper.Tones];
        int frameBits = 8 * Scheme.FrameBytes(Shape(ShapingMode.Average, ShapingCode.Best[0]));
        for (int draw = 0; draw < draws; draw++)
        {
            channel.Draw(random, response);
            bool isOut = true;
            foreach (double snrDb in snrsDb)
            {
                double snr = Decibels.ToPower(snrDb);
                isOut = isOut && response.Sum(gain => Math.Log2(1 + snr * gain.Power)) < frameBits;
                job.Count(Outage, snrDb, isOut ? 1 : 0, 1);
            }
        }
    }

    private void Simulate(Job job, ShapingMode mode, ShapingCode code, SignDecoding decoding, double[] snrsDb, int frames)
    {
        string series = ShapingPaper.Label(mode, code) + (decoding == SignDecoding.Hard ? HardSuffix : "");
        FrameShape shape = Shape(mode, code);
        IFrameEncoder encoder = Scheme.CreateEncoder(shape);
        var decoder = new ShapedFrameDecoder(shape, decoding);
        var noise = new GaussianSource(job.Random.Next());
        (byte[] sent, byte[] received) = (new byte[Scheme.FrameBytes(shape)], new byte[Scheme.FrameBytes(shape)]);
        var cells = new Complex32[shape.Cells];
        float[] precision = new float[shape.Cells];
        Complex32[] response = [.. Enumerable.Repeat(Complex32.One, shape.Tones)];

        // The SNR is of the power really sent, which differs from 1 by up to 0.2 dB at this size.
        double power = ShapingPaper.Symbols(code, mode, 500, job.Random.Next()).Average(symbol => symbol.Average(cell => cell.Power));
        foreach (double snrDb in snrsDb)
        {
            for (int frame = 0; frame < frames && job.Events(series, snrDb) < EnoughErrors; frame++)
            {
                Payload.Fill(ref job.Random, sent);
                encoder.Encode(sent, cells);
                fading?.Draw(noise, response);
                CellChannel.Faded(cells, response, snrDb - Decibels.FromPower(power), noise, precision);
                decoder.Decode(cells, precision, default, received, []);
                job.Count(series, snrDb, sent.AsSpan().SequenceEqual(received) ? 0 : 1, 1);
            }

            // Past this point the rate is too low for so few frames to measure.
            if (job.Events(series, snrDb) <= frames / 2000)
            {
                return;
            }
        }
    }
}

/// <summary>The paper's Figure 9.</summary>
internal sealed class ShapedFerAwgn() : ShapedFer("white noise", null, fromDb: 16.5, toDb: 26, stepDb: 0.25)
{
    public override string Name => "shaped-fer-awgn";
}

/// <summary>The paper's Figure 10.</summary>
internal sealed class ShapedFerRayleigh()
    : ShapedFer("8-path Rayleigh fading", RayleighChannel.EqualPaths(ShapingPaper.Tones, 8), fromDb: 16, toDb: 44, stepDb: 1)
{
    public override string Name => "shaped-fer-rayleigh";
}
