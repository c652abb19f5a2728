using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Loading;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>Simulates the look-up table on which BTC and DLC loading rest.</summary>
internal sealed class TurboThresholds : Experiment
{
    public override string Name => "turbo-thresholds";

    public override string Summary => "The SNR at which BPSK to 1024-QAM reach a BER of 1e-3 under the rate-1/2 turbo code.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from size in DlcLoader.PaperSizes.Zip(TurboPaper.ThresholdsDb, (bits, db) => (Bits: bits, Db: db))
        from snrDb in Grid.Range(size.Db - 0.15, size.Db + 0.15, settings.Quick ? 0.15 : 0.075)
        select (Action<Job>)(job => TurboBer.CountErrors(
            job, Series(size.Bits), snrDb, TurboPaper.FlatTrial("1/2", size.Bits), snrDb,
            settings.Quick ? 40 : 500, settings.Quick ? 2000 : 15_000));

    public override void Present(Results results, Report report)
    {
        foreach ((int bits, double storedDb) in DlcLoader.PaperSizes.Zip(TurboPaper.ThresholdsDb))
        {
            report.Compare($"{Series(bits)}: SNR at BER 1e-3 beside the stored one, dB",
                results[Series(bits)].XAtRate(TurboPaper.TargetBer), storedDb);
        }
    }

    private static string Series(int bits) => bits switch { 1 => "BPSK", 2 => "QPSK", _ => $"{1 << bits}-QAM" };
}
