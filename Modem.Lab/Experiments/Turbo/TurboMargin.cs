using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>Checks the thresholds of the scheme's own loading: lost blocks on a loaded, uneven line, at and below margin 0.</summary>
internal sealed class TurboMargin : Experiment
{
    private const int Tones = 1600;
    private const int GroupTones = 8;
    private const int FrameBlocks = 8;

    /// <summary>Each rate near the mean SNR at which it is the best choice.</summary>
    private static readonly (string Rate, string CodedBits, double SnrDb)[] Cases =
    [
        ("1/4", "all", -3), ("1/3", "all", -1), ("2/5", "all", 0), ("1/2", "all", 3), ("3/5", "3", 13),
        ("2/3", "3", 25), ("16/21", "2", 45), ("5/6", "2", 52), ("8/9", "2", 56),
    ];

    private static readonly (string Outer, double MarginDb, int Blocks)[] Points =
        [("crc", -0.4, 1000), ("crc", 0, 30_000), ("none", 0, 10_000)];

    public override string Name => "turbo-margin";

    public override string Summary => "Lost blocks under the turbo scheme's own loading at each rate, with and without its outer check.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from each in Cases
        from point in Points
        where !settings.Quick || point.Outer == "crc"
        select (Action<Job>)(job =>
        {
            CodingChoice coding = new CodingChoice(new TurboScheme()).With(TurboSettings.RateOption, each.Rate)
                .With(TurboSettings.CodedBitsOption, each.CodedBits).With(TurboSettings.OuterOption, point.Outer);
            Run(job, Series(each.Rate, point.Outer), coding, each.SnrDb, point.MarginDb, settings.Quick ? 120 : point.Blocks);
        });

    public static string Series(string rate, string outer = "crc") => $"rate {rate}, outer {outer}";

    public override void Present(Results results, Report report)
    {
        foreach ((string rate, _, _) in Cases)
        {
            report.Compare($"Rate {rate}: lost frames a block at margin 0", results[Series(rate)].At(0), 1e-4);
            report.Compare($"Rate {rate}: the same at -0.4 dB", results[Series(rate)].At(-0.4));
            report.Compare($"Rate {rate}: at margin 0 with no outer check", results[Series(rate, "none")].At(0));
        }
    }

    private static void Run(Job job, string series, CodingChoice coding, double meanDb, double marginDb, int blocks)
    {
        // A tilt of 8 dB with a ripple, so that sizes mix.
        double[] offsetsDb = [.. Enumerable.Range(0, Tones).Select(tone => 4 - 8.0 * tone / Tones + 2 * Math.Sin(0.02 * tone))];
        ToneMap map =
            coding.Scheme.Load(coding, [.. offsetsDb.Select(each => (float)Decibels.ToPower(meanDb + each))], marginDb, GroupTones);
        Complex32[] response =
            [.. offsetsDb.Select((each, tone) => new Complex32((float)Decibels.ToAmplitude(each + map[tone].GainDb), 0))];
        var shape = new FrameShape(coding, map, 1, PtsSettings.Off);
        shape = shape with { Symbols = FrameBlocks * TurboSettings.Of(coding).Rate.LongestBlockBits / new TurboFramePlan(shape).CodedBits };
        int frameBlocks = new TurboFramePlan(shape).Blocks.Blocks;
        var trial = new FrameTrial(shape);
        var noise = new GaussianSource(job.Random.Next());
        for (int sent = 0; sent < blocks && job.Events(series, marginDb) < 20; sent += frameBlocks)
        {
            CellChannel.Faded(trial.Send(ref job.Random), response, meanDb, noise, trial.Precision);
            job.Count(series, marginDb, trial.BitErrors(trial.Cells) > 0 ? 1 : 0, frameBlocks);
        }
    }
}
