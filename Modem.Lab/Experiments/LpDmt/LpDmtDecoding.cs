using System.Globalization;
using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.LpDmt;

namespace PlcModem.Lab.Experiments.LpDmt;

/// <summary>Sends frames through the loaded systems, which the paper only computes, to see whether they meet its BER of 1e-7.</summary>
internal sealed class LpDmtDecoding : Experiment
{
    // About 27 codewords, which is interleaving enough for the paper's assumption of independent byte errors.
    private const int SymbolsPerFrame = 8;
    private const int FramesPerJob = 1500;
    private const int QuickFramesPerJob = 60;
    private const int EnoughBitErrors = 3000;
    private const double TargetBer = 1e-7;

    private static readonly (string Name, int TonesPerGroup, Func<int, double> RequiredSnr)[] Loadings =
    [
        ("LP-DMT, paper's gap", 16, PaperSystem.CodedLpDmt.RequiredSnr),
        ("DMT, paper's gap", 1, PaperSystem.CodedDmt.RequiredSnr),
        ("LP-DMT, our gaps", 16, bits => bits <= PaperSystem.MaxBits ? LpDmtGaps.RequiredSnr(bits) : double.PositiveInfinity),
    ];

    public override string Name => "lpdmt-decoding";

    public override string Summary => "The BER of the loaded systems on the 15-path channel, at the noise they were loaded for and above.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from loading in Loadings
        from extraNoiseDb in settings.Quick ? [0, 1.5] : Grid.Range(0, 2, 0.25)
        from part in Enumerable.Range(0, settings.Quick ? 1 : extraNoiseDb == 0 ? 15 : 3)
        select (Action<Job>)(job =>
        {
            float[] snr = PaperSystem.SnrOn(PaperSystem.ReferenceLine);
            ToneMap map = new LpDmtLoader(loading.TonesPerGroup, loading.RequiredSnr).Load(snr, marginDb: 0, runTones: 1);
            CodingChoice coding =
                new CodingChoice(new LpDmtScheme()).With("group", loading.TonesPerGroup.ToString(CultureInfo.InvariantCulture));
            var trial = new FrameTrial(new FrameShape(coding, map, SymbolsPerFrame, PtsSettings.Off));
            Complex32[] response = [.. snr.Select(tone => new Complex32(MathF.Sqrt(tone), 0))];
            var noise = new GaussianSource(job.Random.Next());
            job.Measure(Carried(loading.Name), 0, (double)trial.Bits / SymbolsPerFrame);
            int frames = settings.Quick ? QuickFramesPerJob : FramesPerJob;
            for (int frame = 0; frame < frames && job.Events(loading.Name, extraNoiseDb) < EnoughBitErrors; frame++)
            {
                CellChannel.Faded(trial.Send(ref job.Random), response, -extraNoiseDb, noise, trial.Precision);
                job.Count(loading.Name, extraNoiseDb, trial.BitErrors(trial.Cells), trial.Bits);
            }
        });

    public override void Present(Results results, Report report)
    {
        Figure figure = report
            .Figure(Name, "The loaded systems, decoded on the 15-path channel", "Noise above the level loaded for (dB)", "BER", logY: true)
            .Curve(Curve.Of("target", [(0, TargetBer), (2, TargetBer)]), colour: Figure.Black, stroke: Stroke.Dotted);
        foreach ((string name, _, _) in Loadings)
        {
            Estimate loaded = results[name].Points[0];
            figure.Curve(results[name]);
            report.Compare(Carried(name), results[Carried(name)].At(0));
            report.Compare($"{name}: Mbit decoded at the loaded noise", loaded.Trials / 1e6);
            report.Compare($"{name}: BER at the loaded noise", loaded.Value, TargetBer);
        }
    }

    private static string Carried(string loading) => $"{loading}: payload bits a symbol";
}
