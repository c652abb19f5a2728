using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Mtcm;

namespace PlcModem.Lab.Experiments.Mtcm;

/// <summary>Figures 5 and 7 of Harada, Yamazato, Katayama and Ogawa: each code and interleaver on the same channels.</summary>
internal abstract class MtcmBer(string title, DrawResponse draw, double firstDb, double lastDb, double stepDb, int parts) : Experiment
{
    public const string SumBlock = "sum, block";
    public const string ProductBlock = "product, block";
    public const string ProductAdaptive = "product, adaptive";

    private const double TargetBer = 1e-4;

    // The paper's packet of 120 pairs, over which the fading stands still.
    private const int Symbols = 5;

    // The first four stand for the paper's codes, whose trellis is not known.
    private static readonly (string Name, CodingChoice Coding)[] Systems =
    [
        (SumBlock, Coding("sum", "mirrored", "block")),
        ("sum, adaptive", Coding("sum", "mirrored", "adaptive")),
        (ProductBlock, Coding("product", "mirrored", "block")),
        (ProductAdaptive, Coding("product", "mirrored", "adaptive")),
        ("wide product, block", Coding("product", "wide", "block")),
        ("wide product, adaptive", Coding("product", "wide", "adaptive")),
        ("alternating product, block", Coding("product", "alternating", "block")),
        ("alternating product, adaptive", Coding("product", "alternating", "adaptive")),
    ];

    public override string Summary => $"MTCM: BER against SNR {title}, with both partitions and both interleavers.";

    /// <summary>The paper's gain from adaptive interleaving, where it gives one.</summary>
    protected virtual double? PaperGainDb => null;

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        Enumerable.Repeat<Action<Job>>(job => Run(job, settings.Quick ? 250 : 5000), parts);

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, $"MTCM {title}", "Mean SNR of a tone (dB)", "Bit error rate", logY: true).YRange(1e-6, 0.3);
        foreach ((int index, (string name, CodingChoice coding)) in Systems.Index())
        {
            figure.Curve(results[name], colour: index / 2, stroke: MtcmInterleaver.IsAdaptive(coding) ? Stroke.Solid : Stroke.Dashed);
            report.Compare($"{name}: SNR at BER 1e-4, dB", results[name].XAtRate(TargetBer));
        }

        double gainDb = results[ProductBlock].XAtRate(TargetBer) - results[ProductAdaptive].XAtRate(TargetBer);
        report.Compare("gain of adaptive interleaving with the product partition, dB", gainDb, PaperGainDb);
    }

    private static CodingChoice Coding(string partition, string trellis, string interleaver) => new CodingChoice(new MtcmScheme())
        .With("partition", partition).With("trellis", trellis).With("interleaver", interleaver).With("outer", "none");

    private void Run(Job job, int packets)
    {
        var gaussian = new GaussianSource(job.Random.Next());
        var response = new Complex32[MtcmChannels.Tones];
        var cells = new Complex32[Symbols * MtcmChannels.Tones];
        double[] snrsDb = [.. Grid.Range(firstDb, lastDb, stepDb)];
        for (int packet = 0; packet < packets; packet++)
        {
            draw(ref job.Random, gaussian, response);

            // The channel state is fed back as the header carries it, in steps of 1 dB, here around a mean SNR of 20 dB.
            ToneMap map =
                new([.. response.Select(gain => new ToneLoad(MtcmScheme.ToneBits, Quality: MtcmScheme.QualityOf(100 * gain.Power)))]);
            foreach ((string name, CodingChoice coding) in Systems)
            {
                var trial = new FrameTrial(new FrameShape(coding, map, Symbols, PtsSettings.Off));
                trial.Send(ref job.Random);

                // Every SNR scales the same noise. A packet that came through is still the nearest codeword when that noise shrinks.
                ulong noiseSeed = job.Random.Next();
                long errors = 1;
                foreach (double snrDb in snrsDb)
                {
                    if (errors > 0)
                    {
                        trial.Cells.CopyTo(cells);
                        CellChannel.Faded(cells, response, snrDb, new GaussianSource(noiseSeed), trial.Precision);
                        errors = trial.BitErrors(cells);
                    }

                    job.Count(name, snrDb, errors, trial.Bits);
                }
            }
        }
    }
}

/// <summary>White noise only.</summary>
internal sealed class MtcmAwgn() : MtcmBer("in white noise", MtcmChannels.Flat, firstDb: 5, lastDb: 13, stepDb: 1, parts: 4)
{
    public override string Name => "mtcm-awgn";
}

/// <summary>Two Rayleigh paths.</summary>
internal sealed class MtcmTwoPath() : MtcmBer("on two Rayleigh paths", MtcmChannels.TwoPaths, firstDb: 8, lastDb: 38, stepDb: 2, parts: 24)
{
    public override string Name => "mtcm-twopath";
}

/// <summary>The office channel.</summary>
internal sealed class MtcmIndoor()
    : MtcmBer("indoors, 150 ns delay spread", MtcmChannels.Indoor, firstDb: 8, lastDb: 38, stepDb: 2, parts: 16)
{
    public override string Name => "mtcm-indoor";

    protected override double? PaperGainDb => 5;
}
