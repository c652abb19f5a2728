using PlcModem.Core.Lines;
using PlcModem.Lab.Experiments.Pts;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Lab;

public class PtsPaperTests
{
    private static readonly RunSettings Quick = new(Seed: 1, Quick: true);

    // A quick run has too few symbols for the column at 1e-3.
    [Fact]
    public void Par_is_within_015_db_of_the_checked_table()
    {
        Finding[] findings = [.. Findings(new PtsCcdf()).Where(finding => finding.Quantity.Contains("1e-2"))];
        Assert.Equal(7, findings.Length);
        Assert.All(findings, finding => Assert.Equal(finding.Reference!.Value, finding.Ours, tolerance: 0.15));
    }

    // A factor of 1.3 is 0.1 dB on these slopes.
    [Fact]
    public void Ber_agrees_with_the_checked_table()
    {
        IReadOnlyList<Finding> findings = Findings(new PtsAwgn());
        Assert.Equal(9, findings.Count);
        Assert.All(findings, finding => Assert.InRange(finding.Ours / finding.Reference!.Value, 1 / 1.3, 1.3));
    }

    [Fact]
    public void Through_the_amplifier_pts_gains_and_needs_no_side_information()
    {
        Results results = ExperimentRunner.Run(new PtsBer(), Quick);
        double EbN0Db(string detector) => results[PtsBer.Series(6, detector)].XAtRate(1e-4);
        Assert.Equal(EbN0Db(Detectors.Informed), EbN0Db(Detectors.Mt), tolerance: 0.1);
        Assert.Equal(EbN0Db(Detectors.Informed), EbN0Db(Detectors.Pmt), tolerance: 0.1);
        Assert.InRange(EbN0Db(Detectors.Mt), 8.5, 9.1);
        Assert.True(results[PtsBer.Series(2, PtsBer.NoPts)].At(10) > 2 * results[PtsBer.Series(2, Detectors.Mt)].At(10));
    }

    // 35 W is 45.4 dBm and the noise in 128 kHz is -20.9 dBm. Less 10 dB of back-off and the 13.3 dB that the checked table needs
    // for 1e-3, 43.1 dB are left for the line.
    [Fact]
    public void The_reach_follows_from_the_link_budget()
    {
        IReadOnlyList<Finding> findings = Findings(new PtsLength());
        double Km(int iboDb) => findings.Single(finding => finding.Quantity == $"64 kV, IBO {iboDb} dB: km at BER 1e-3").Ours;
        Assert.Equal(43.1 / 0.2, Km(10), tolerance: 1.5);
        Assert.True(Km(4) > Km(6) && Km(6) > Km(8) && Km(8) > Km(10));
    }

    [Fact]
    public void The_built_in_profile_and_lines_have_the_papers_numbers()
    {
        Profile profile = ProfileFile.Load("pts-paper");
        var tones = new TonePlan(profile);
        Assert.Equal((128, 1000), (tones.DataBins.Length, tones.SpacingHz));
        foreach ((string name, HighVoltageLine line) in new[] { ("hv64", HighVoltageLine.Kv64), ("hv380", HighVoltageLine.Kv380) })
        {
            Assert.Equal(line.NoiseDb(profile.SampleRateHz / 2), LineFile.Load(name).Levels.NoiseDb!.Value, tolerance: 0.01);
            Assert.Equal(-100 * line.LossDbPerKm, LineFile.Load(name).Levels.GainDb, tolerance: 0.01);
        }
    }

    private static IReadOnlyList<Finding> Findings(Experiment experiment) =>
        Report.Of(experiment, ExperimentRunner.Run(experiment, Quick)).Findings;
}
