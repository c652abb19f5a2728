using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>How dependable a fit is on lines that nobody chose.</summary>
internal sealed class GoodputRandom : Experiment
{
    private const string Exact = "exact";
    private const string Rate = "kbit/s";

    public override string Name => "goodput-random";

    public override string Summary => "Fitted transfers on 100 randomly drawn lines; how many come out exact.";

    /// <summary>A band, noise and a clock; and by chance an amplifier, echoes or reverberation, coloured noise, hum and impulses.</summary>
    public static LineSettings Draw(ulong seed)
    {
        var random = new SplitMix64(seed);
        bool hasImpulses = Chance(0.3);
        bool hasReverberation = Chance(0.3);
        return new LineSettings
        {
            LowHz = Chance(0.3) ? 20 : Math.Round(Between(100, 1000)),
            HighHz = Math.Round(Chance(0.3) ? Between(3400, 8000) : Between(8000, 20_000)),
            ClockPpm = Between(-300, 300),
            RappP = Chance(0.3) ? Between(2, 5) : 0,
            EchoMs = !hasReverberation && Chance(0.5) ? Between(0.5, 5) : 0,
            Rt60Seconds = hasReverberation ? Between(0.1, 0.45) : 0,
            DirectDb = Between(6, 18),
            ColourDb = Chance(0.5) ? Between(5, 20) : 0,
            Levels = new LineLevels
            {
                NoiseDb = Between(-70, -15),
                HumDb = Chance(0.3) ? Between(-50, -30) : null,
                ImpulseA = hasImpulses ? Between(0.5e-4, 4e-4) : 0,
                ImpulseDb = Between(-6, 6),
                BurstDb = hasImpulses && Chance(0.7) ? Between(-9, 3) : null,
            },
        };

        double Between(double least, double most) => least + (most - least) * random.NextDouble();
        bool Chance(double probability) => random.NextDouble() < probability;
    }

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from index in Enumerable.Range(0, settings.Quick ? 2 : 100)
        select (Action<Job>)(job =>
        {
            ulong seed = job.Random.Next();
            double goodput = FittedLine.TryTransfer(Draw(seed), seed)?.BitsPerSecond ?? 0;
            job.Measure(Rate, index, goodput / 1000);
            job.Count(Exact, 0, goodput > 0 ? 1 : 0, 1);
        });

    public override void Present(Results results, Report report)
    {
        report.Compare("transfers", results[Exact].Points[0].Trials);
        report.Compare("exact", results[Exact].Points[0].Events ?? 0);
        report.Compare(
            "median kbit/s", results[Rate].Points.Select(point => point.Value).Order().ElementAt(results[Rate].Points.Count / 2));
    }
}
