using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Schemes.LpDmt;

namespace PlcModem.Lab.Experiments.LpDmt;

/// <summary>The paper's Table III and its Figs. 3 and 6. Nothing here is random.</summary>
internal sealed class LpDmtTable : Experiment
{
    private const string Channel = "SNR (dB)";

    public override string Name => "lpdmt-table";

    public override string Summary => "Useful bits a symbol on the 15-path channel, and the energy that each system uses.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) => [Allocate];

    public override void Present(Results results, Report report)
    {
        foreach (PaperSystem system in PaperSystem.All)
        {
            report.Compare($"{system.Name}, useful bits a symbol", results[system.Name].At(0), system.PaperBits);
        }

        report.Figure("lpdmt-channel", "The 15-path channel", "Frequency (MHz)", Channel).Curve(results[Channel], label: "");
        report.Figure("lpdmt-energy", "Energy that the bits need, on the 15-path channel", "Tone, from best to worst", "dB from the limit")
            .Curve(results[Energy(PaperSystem.CodedDmt)], PaperSystem.CodedDmt.Name, colour: 1)
            .Curve(results[Energy(PaperSystem.CodedLpDmt)], PaperSystem.CodedLpDmt.Name, colour: 0)
            .YRange(-6, 0.5);
    }

    private static string Energy(PaperSystem system) => $"{system.Name} energy (dB)";

    private static void Allocate(Job job)
    {
        float[] snr = PaperSystem.SnrOn(PaperSystem.ReferenceLine);
        for (int tone = 0; tone < snr.Length; tone++)
        {
            job.Measure(Channel, PaperSystem.ToneHz(tone) / 1e6, Decibels.FromPower(snr[tone]));
        }

        foreach (PaperSystem system in PaperSystem.All)
        {
            ToneMap map = system.Load(snr);
            job.Measure(system.Name, 0, system.UsefulBits(map));
            int[] order = ToneGroups.Order(map);
            IEnumerable<int[]> groups = ToneGroups.Split(order.Length, system.TonesPerGroup).Select(range => order[range]);
            int rank = 0;
            foreach (int[] group in groups.OrderBy(Noise))
            {
                // The paper's eq. 4, summed over the group's codes.
                double energy = group.Average(tone => system.RequiredSnr(map[tone].Bits)) * Noise(group);
                for (int end = rank + group.Length; rank < end; rank++)
                {
                    job.Measure(Energy(system), rank, Decibels.FromPower(energy));
                }
            }
        }

        double Noise(int[] group) => group.Average(tone => 1 / snr[tone]);
    }
}
