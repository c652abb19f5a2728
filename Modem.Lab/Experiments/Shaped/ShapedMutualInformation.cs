using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Schemes.Shaped.Shaping;

namespace PlcModem.Lab.Experiments.Shaped;

/// <summary>The information that reaches the BICM decoder through the shaping and its soft decoder, in white noise.</summary>
internal sealed class ShapedMutualInformation : Experiment
{
    private const string Unshaped = "unshaped 256-QAM";
    private const string Genie = "average (7,5), other u known";
    private const int JobSymbols = 30;

    private static readonly double[] ComparedBits = [3.5, 5.33, 6.5];

    public override string Name => "shaped-information";

    public override string Summary => "Shaping: the mutual information of BICM against SNR.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings)
    {
        double[] snrsDb = Grid.Range(10, 28, settings.Quick ? 1.5 : 0.5);
        for (int part = 0; part < (settings.Quick ? 1 : 40); part++)
        {
            yield return job => Array.ForEach(snrsDb, snrDb => job.Measure(Unshaped, snrDb, UnshapedBits(job, snrDb)));
            foreach (ShapingMode mode in ShapingPaper.Modes)
            {
                foreach (ShapingCode code in ShapingPaper.ReceiverCodes)
                {
                    yield return job => Measure(job, ShapingPaper.Label(mode, code), mode, code, snrsDb);
                }
            }

            yield return job => Measure(job, Genie, ShapingMode.Average, ShapingCode.Best[1], snrsDb);
        }
    }

    public override void Present(Results results, Report report)
    {
        var shannon = Curve.Of("Shannon", Grid.Range(10, 28, 0.5).Select(db => (db, Math.Log2(1 + Decibels.ToPower(db)))));
        Figure figure = report.Figure(Name, "Mutual information of BICM in white noise (256-QAM)", "SNR (dB)", "Bits a tone")
            .XRange(12, 26).YRange(3, 7.2)
            .Curve(shannon, colour: Figure.Black, stroke: Stroke.Dotted)
            .Curve(results[Unshaped], colour: Figure.Black);
        foreach (ShapingMode mode in ShapingPaper.Modes)
        {
            foreach (ShapingCode code in ShapingPaper.ReceiverCodes)
            {
                ShapingPaper.Draw(figure, results, mode, code);
            }
        }

        foreach (double bits in ComparedBits)
        {
            foreach (Curve curve in results.Curves)
            {
                report.Compare($"{curve.Name}: SNR for {bits} bits, dB", curve.XAtValue(bits));
            }
        }
    }

    private static void Measure(Job job, string series, ShapingMode mode, ShapingCode code, double[] snrsDb)
    {
        var information = new ShapedInformation(code, mode, ShapingPaper.ToneBits, JobSymbols, job.Random.Next());
        foreach (double snrDb in snrsDb)
        {
            job.Measure(series, snrDb, information.BitsPerTone(snrDb, knowsOtherBits: series == Genie));
        }
    }

    private static double UnshapedBits(Job job, double snrDb)
    {
        const int Tones = JobSymbols * ShapingPaper.Tones;
        var noise = new GaussianSource(job.Random.Next());
        float snr = (float)Decibels.ToPower(snrDb);
        Span<float> llr = stackalloc float[ShapingPaper.UnshapedAxis.Bits];
        double sum = 0;
        for (int axis = 0; axis < 2 * Tones; axis++)
        {
            int label = job.Random.NextBelow(1 << llr.Length);
            llr[0] = ShapingPaper.UnshapedAxis.Demap(ShapingPaper.Unshaped(label) + noise.Next() / MathF.Sqrt(2 * snr), snr, llr[1..]);
            for (int i = 0; i < llr.Length; i++)
            {
                sum += ShapedInformation.OfLlr((label >> (llr.Length - 1 - i)) & 1, llr[i]);
            }
        }

        return sum / Tones;
    }
}
