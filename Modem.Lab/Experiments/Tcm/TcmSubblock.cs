using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Tcm;

namespace PlcModem.Lab.Experiments.Tcm;

/// <summary>How long a PTS subblock must be for MT to find its phase. A wrong phase ruins the subblock, and so the frame.</summary>
internal sealed class TcmSubblock : Experiment
{
    private const int Symbols = 2;

    private static readonly PtsSettings Pts = new(4, 5);
    private static readonly int[] Sizes = [2, 4, 10];
    private static readonly int[] MarginsDb = [0, 3];
    private static readonly int[] Lengths = [4, 6, 8, 12, 16, 24, 32, 48, 64, 96];

    public override string Name => "tcm-subblock";

    public override string Summary => "Wrong PTS phases against the tones in a subblock, at the loading table's SNR and 3 dB above.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from bits in Sizes
        from marginDb in MarginsDb
        select (Action<Job>)(job => Lengthen(job, bits, marginDb, frames: settings.Quick ? 200 : 50_000));

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "MT with 16 states, V=4, W=5", "Tones in a subblock", "Symbols with a wrong phase", logY: true);
        foreach ((int colour, int bits) in Sizes.Index())
        {
            foreach (int marginDb in MarginsDb)
            {
                Curve curve = results[Series(bits, marginDb)];
                figure.Curve(curve, colour: colour, stroke: marginDb == 0 ? Stroke.Solid : Stroke.Dashed);
                report.Compare($"{curve.Name}: tones for a rate of 1e-4", curve.XAtRate(1e-4));
            }
        }
    }

    private static string Series(int bits, int marginDb) => $"{bits} bits, margin {marginDb} dB";

    // The code and the noise look the same under every phase, so the symbols are not rotated.
    private static void Lengthen(Job job, int bits, int marginDb, int frames)
    {
        var coding = new CodingChoice(new TcmScheme());
        double snrDb = coding.Scheme.RequiredSnrDb(coding, bits) + marginDb;
        string series = Series(bits, marginDb);
        var noise = new GaussianSource(job.Random.Next());
        foreach (int length in Lengths)
        {
            var trial =
                new FrameTrial(new FrameShape(coding.With("outer", "none"), ToneMap.Flat(length * Pts.Subblocks, bits), Symbols, Pts));
            for (int frame = 0; frame < frames && job.Events(series, length) < 200; frame++)
            {
                CellChannel.Awgn(trial.Send(ref job.Random), snrDb, noise, trial.Precision);
                trial.BitErrors(trial.Cells);
                job.Count(series, length, trial.Phases.Chunk(Pts.Subblocks).Count(phases => phases.Any(phase => phase != 0)), Symbols);
            }

            if (job.Events(series, length) < 3)
            {
                return;
            }
        }
    }
}
