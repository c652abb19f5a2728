using System.Numerics.Tensors;
using PlcModem.Dsp.Coding;
using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>What 16 bits, windows and early stopping cost: the product's decoder and a float one on the same noisy blocks.</summary>
internal sealed class TurboPrecision : Experiment
{
    private const int Iterations = 6;
    private const double ComparedBer = 3e-3;

    private static readonly (string Rate, double EbN0Db)[] Waterfalls = [("1/2", 1.05), ("16/21", 2.45)];

    public override string Name => "turbo-precision";

    public override string Summary => "The 16-bit turbo decoder against a float one, at 6 iterations.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from waterfall in Waterfalls
        from ebN0Db in Grid.Range(waterfall.EbN0Db - 0.15, waterfall.EbN0Db + 0.15, settings.Quick ? 0.3 : 0.1)
        select (Action<Job>)(job => Run(job, waterfall.Rate, ebN0Db, settings.Quick ? 48 : 600));

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "16-bit and float turbo decoders, 6 iterations", "Eb/N0 (dB)", "BER", logY: true);
        foreach ((int colour, (string rate, _)) in Waterfalls.Index())
        {
            (Curve fixedPoint, Curve floating) = (results[$"{rate}, 16 bits"], results[$"{rate}, float"]);
            figure.Curve(fixedPoint, colour: colour).Curve(floating, colour: colour, stroke: Stroke.Dashed);
            report.Compare($"Rate {rate}: loss against float, dB", fixedPoint.XAtRate(ComparedBer) - floating.XAtRate(ComparedBer));
        }
    }

    private static void Run(Job job, string rateName, double ebN0Db, int blocks)
    {
        TurboRate rate = TurboSettings.Of(TurboPaper.Coding(rateName)).Rate;
        TurboBlockPlan plan = TurboBlockPlan.For(rate.LongestBlockBits, rate);
        TurboCode code = plan.Code;
        int[] places = plan.SentPlaces();
        var product = new TurboDecoder(code) { MaxIterations = Iterations };
        var reference = new FloatTurboDecoder(code, Iterations);
        var noise = new GaussianSource(job.Random.Next());
        (byte[] codeword, byte[] decided) = (new byte[code.CodewordBits], new byte[code.DataBits]);
        (float[] llr, short[] soft) = (new float[code.CodewordBits], new short[code.CodewordBits]);
        double mean = 4 * rate.Value * Decibels.ToPower(ebN0Db);
        for (int block = 0; block < blocks; block++)
        {
            for (int i = 0; i < code.DataBits; i++)
            {
                codeword[i] = (byte)job.Random.NextBelow(2);
            }

            code.Encode(codeword);
            foreach (int place in places)
            {
                llr[place] = (float)((2 * codeword[place] - 1) * mean + Math.Sqrt(2 * mean) * noise.Next());
                soft[place] =
                    (short)Math.Clamp(Math.Round(llr[place] * TurboDecoder.UnitsPerNat), -TurboDecoder.MaxSoft, TurboDecoder.MaxSoft);
            }

            reference.Decode(llr, decided);
            product.Decode(soft);
            int floatErrors = TensorPrimitives.HammingDistance<byte>(codeword.AsSpan(0, code.DataBits), decided);
            int productErrors = Enumerable.Range(0, code.DataBits).Count(i => soft[i] > 0 != codeword[i] > 0);
            job.Count($"{rateName}, float", ebN0Db, floatErrors, code.DataBits);
            job.Count($"{rateName}, 16 bits", ebN0Db, productErrors, code.DataBits);
        }
    }
}
