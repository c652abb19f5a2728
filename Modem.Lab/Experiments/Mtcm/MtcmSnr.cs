using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Mtcm;

namespace PlcModem.Lab.Experiments.Mtcm;

/// <summary>Measures <see cref="MtcmScheme.RequiredSnrDb"/>.</summary>
internal sealed class MtcmSnr : Experiment
{
    private const double StartDb = 6;

    private static readonly CodingChoice[] Codings =
    [
        .. from outer in OuterCode.Option.Choices
           from partition in MtcmCode.PartitionOption.Choices
           from trellis in MtcmCode.TrellisOption.Choices
           select new CodingChoice(new MtcmScheme()).With("outer", outer).With("partition", partition).With("trellis", trellis),
    ];

    public override string Name => "mtcm-snr";

    public override string Summary => "The SNR that each mtcm code needs in white noise: its loading threshold.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from coding in Codings
        let shape = new FrameShape(coding, ToneMap.Flat(FrameLossClimb.FrameBits / 4, MtcmScheme.ToneBits), 2, PtsSettings.Off)
        select (Action<Job>)(job => FrameLossClimb.Run(job, coding.ToString(), shape, StartDb, settings.Quick));

    public override void Present(Results results, Report report)
    {
        foreach (CodingChoice coding in Codings)
        {
            double snrDb = StartDb + FrameLossClimb.Extrapolate(results[coding.ToString()]);
            report.Compare($"{coding}: SNR, dB", snrDb, coding.Scheme.RequiredSnrDb(coding, MtcmScheme.ToneBits));
        }
    }
}
