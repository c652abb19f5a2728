using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>
/// What the scheme's own loading puts on a flat line at margin 0, against Shannon's limit. It decodes nothing: see turbo-margin.
/// </summary>
internal sealed class TurboGap : Experiment
{
    private const int Tones = 1600;

    private static readonly (string Rate, string CodedBits)[] Choices =
        [("2/5", "all"), ("1/2", "all"), ("16/21", "all"), ("2/3", "3"), ("16/21", "2"), ("8/9", "2")];

    public override string Name => "turbo-gap";

    public override string Summary => "Data bits a tone that the turbo scheme loads against SNR, and its gap to Shannon's limit.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from choice in Choices
        select (Action<Job>)(job =>
        {
            CodingChoice coding = new CodingChoice(new TurboScheme()).With(TurboSettings.RateOption, choice.Rate)
                .With(TurboSettings.CodedBitsOption, choice.CodedBits);
            TurboSettings code = TurboSettings.Of(coding);
            foreach (double snrDb in Grid.Range(-6, 58, settings.Quick ? 8 : 1))
            {
                float[] snr = [.. Enumerable.Repeat((float)Decibels.ToPower(snrDb), Tones)];
                double bits = coding.Scheme.Load(coding, snr, 0, 8).Loads.ToArray()
                    .Average(load => load.Bits > 0 ? code.NetBits(load.Bits) : 0);
                job.Measure(Series(choice), snrDb, bits);
            }
        });

    public override void Present(Results results, Report report)
    {
        Figure figure = report.Figure(Name, "Turbo scheme at margin 0 on a flat line", "SNR (dB)", "Gap to Shannon's limit (dB)")
            .YRange(0, 6);
        foreach (string series in Choices.Select(Series))
        {
            figure.Curve(Curve.Of(
                series, results[series].Points.Select(point => (point.X, point.X - Decibels.FromPower(Math.Pow(2, point.Value) - 1)))));
        }

        foreach (double snrDb in (double[])[-6, 0, 4, 10, 20, 30, 40, 50, 58])
        {
            string best = Choices.Select(Series).MaxBy(series => results[series].At(snrDb))!;
            report.Compare(
                $"Bits a tone at {snrDb} dB ({best}), beside Shannon's", results[best].At(snrDb), Math.Log2(1 + Decibels.ToPower(snrDb)));
        }
    }

    private static string Series((string Rate, string CodedBits) choice) => $"rate {choice.Rate}, coded_bits {choice.CodedBits}";
}
