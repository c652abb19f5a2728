using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Schemes.Shaped.Shaping;

namespace PlcModem.Lab.Experiments.Shaped;

/// <summary>The CCDF of the instantaneous power, and the efficiency of an amplifier that is backed off to suit it.</summary>
internal sealed class ShapedCcdf : Experiment
{
    private const string Unshaped = "unshaped";
    private const int Samples = 4 * ShapingPaper.Tones;
    private const int BlockSymbols = 100;
    private const double LowestDb = -15, StepDb = 0.1;
    private const float RappP = 3;
    private const double PaperAverageModePercent = 5.6;

    private static readonly double[] LevelsDb = Grid.Range(LowestDb, 13, StepDb);

    public override string Name => "shaped-ccdf";

    public override string Summary => "Shaping: the CCDF of the instantaneous power, and the amplifier's efficiency.";

    private static IEnumerable<(ShapingMode Mode, ShapingCode Code)> Systems =>
        from mode in ShapingPaper.Modes
        from code in mode == ShapingMode.Average ? [ShapingCode.Best[1]] : ShapingCode.Best
        select (mode, code);

    public override IEnumerable<Action<Job>> Plan(RunSettings settings)
    {
        int symbols = settings.Quick ? 1000 : 10_000;
        for (int part = 0; part < (settings.Quick ? 1 : 5); part++)
        {
            yield return job => Record(job, Unshaped, UnshapedSymbols(symbols, job.Random.Next()));
            foreach ((ShapingMode mode, ShapingCode code) in Systems)
            {
                yield return job =>
                    Record(job, ShapingPaper.Label(mode, code), ShapingPaper.Symbols(code, mode, symbols, job.Random.Next()));
            }
        }
    }

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "Instantaneous power (256-QAM, 128 tones)", "Power over the mean (dB)", "CCDF", logY: true)
            .XRange(2, 11.5).YRange(1e-6, 1).Curve(results[Unshaped], colour: Figure.Black);
        foreach ((ShapingMode mode, ShapingCode code) in Systems.Where(each => ShapingPaper.ReceiverCodes.Contains(each.Code)))
        {
            ShapingPaper.Draw(figure, results, mode, code);
        }

        foreach (Curve ccdf in results.Curves)
        {
            bool isAverage = ccdf.Name == ShapingPaper.Label(ShapingMode.Average, ShapingCode.Best[1]);
            report.Compare($"{ccdf.Name}: power at CCDF 1e-5, dB", ccdf.XAtRate(1e-5));
            report.Compare($"{ccdf.Name}: efficiency, %", EfficiencyPercent(ccdf, 1e-5), isAverage ? PaperAverageModePercent : null);
            if (isAverage)
            {
                report.Compare($"{ccdf.Name}: efficiency if backed off to CCDF 1e-4, %", EfficiencyPercent(ccdf, 1e-4));
            }
        }
    }

    // A class A stage draws the same power whatever it sends, and turns half of that into signal at saturation.
    private static double EfficiencyPercent(Curve ccdf, double saturatedShare)
    {
        double saturationDb = ccdf.XAtRate(saturatedShare);
        if (double.IsNaN(saturationDb))
        {
            return double.NaN;
        }

        float[] envelopes = [.. ccdf.Points.Select(point => (float)Decibels.ToAmplitude(point.X + StepDb / 2 - saturationDb))];
        Rapp.Apply(envelopes, saturation: 1, RappP);
        return 50 * Enumerable.Range(0, envelopes.Length - 1)
            .Sum(i => (ccdf.Points[i].Value - ccdf.Points[i + 1].Value) * envelopes[i] * envelopes[i]);
    }

    private static IEnumerable<Complex32[]> UnshapedSymbols(int count, ulong seed)
    {
        var random = new SplitMix64(seed);
        return Enumerable.Range(0, count).Select(_ => Enumerable.Range(0, ShapingPaper.Tones)
            .Select(_ => new Complex32(ShapingPaper.Unshaped(random.NextBelow(16)), ShapingPaper.Unshaped(random.NextBelow(16))))
            .ToArray());
    }

    private static void Record(Job job, string series, IEnumerable<Complex32[]> source)
    {
        Complex32[][] symbols = [.. source.Select(cells => cells.ToArray())];
        double meanPower = symbols.Average(cells => cells.Sum(cell => cell.Power));
        var fft = new Fft(Samples);
        var envelope = new Complex32[Samples];
        foreach (Complex32[][] block in symbols.Chunk(BlockSymbols))
        {
            long[] histogram = new long[LevelsDb.Length + 1];
            foreach (Complex32[] cells in block)
            {
                Array.Clear(envelope);
                cells.CopyTo(envelope, 0);
                fft.Inverse(envelope, envelope);
                foreach (Complex32 sample in envelope)
                {
                    double levelsBelow = Math.Ceiling((Decibels.FromPower(sample.Power / meanPower) - LowestDb) / StepDb);
                    histogram[(int)Math.Clamp(levelsBelow, 0, LevelsDb.Length)]++;
                }
            }

            // Neighbouring samples share their peaks, so they are counted in blocks and not as independent trials.
            long above = block.Length * Samples;
            for (int level = 0; level < LevelsDb.Length; level++)
            {
                above -= histogram[level];
                job.Count(series, LevelsDb[level], above, block.Length * Samples);
            }
        }
    }
}
