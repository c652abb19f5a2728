using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Tcm;
using PlcModem.Waveform.Schemes.Tcm.Trellis;

namespace PlcModem.Lab.Experiments.Tcm;

/// <summary>Measures <see cref="TcmGapTable"/>: frame loss against the gap, which is the SNR over 2^bits - 1.</summary>
internal sealed class TcmGap : Experiment
{
    private const int Symbols = 2;

    private static readonly CodingChoice[] Codings =
    [
        .. from outer in new[] { "rs", "none" }
           from states in new[] { "16", "8" }
           select new CodingChoice(new TcmScheme()).With("outer", outer).With("states", states),
    ];

    public override string Name => "tcm-gap";

    public override string Summary => "The SNR that the tcm scheme needs for each constellation: its bit-loading table.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from coding in Codings
        from bits in Sizes(settings)
        select (Action<Job>)(job =>
            FrameLossClimb.Run(job, Series(coding, bits), Shape(coding, bits), TcmGapTable.ShannonSnrDb(bits), settings.Quick));

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "Gap at a frame loss of 1e-4, 960-byte frames", "Bits a tone", "SNR / (2^bits - 1) (dB)");
        foreach (CodingChoice coding in Codings)
        {
            (int Bits, double GapDb)[] gaps =
                [.. Sizes(results.Settings).Select(bits => (bits, FrameLossClimb.Extrapolate(results[Series(coding, bits)])))];
            figure.Curve(Curve.Of(coding.ToString(), gaps.Select(gap => ((double)gap.Bits, gap.GapDb))));
            foreach ((int bits, double gapDb) in gaps)
            {
                double tableDb = coding.Scheme.RequiredSnrDb(coding, bits) - TcmGapTable.ShannonSnrDb(bits);
                report.Compare($"{Series(coding, bits)}: gap, dB", gapDb, tableDb);
            }
        }
    }

    private static IEnumerable<int> Sizes(RunSettings settings) =>
        settings.Quick ? [4, 9, 16] : Enumerable.Range(CosetConstellation.MinBits, ToneLoad.MaxBits - CosetConstellation.MinBits + 1);

    private static string Series(CodingChoice coding, int bits) => $"{coding}, {bits} bits";

    private static FrameShape Shape(CodingChoice coding, int bits)
    {
        int pairs = (FrameLossClimb.FrameBits / Symbols + 2 * TcmLayout.TailPairs) / (2 * bits - 1);
        return new FrameShape(coding, ToneMap.Flat(2 * pairs, bits), Symbols, PtsSettings.Off);
    }
}
