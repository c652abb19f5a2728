using PlcModem.Dsp.Coding;
using PlcModem.Dsp.Numerics;
using PlcModem.Lab.Experiments.Turbo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Sweeps.Running;

namespace PlcModem.Lab.Benchmarks.Receivers;

/// <summary>The 16-bit turbo decoder's speed on 520-byte blocks at rate 1/2.</summary>
internal static class TurboBench
{
    private const int Batches = 4;
    private const double EbN0Db = 2;

    public static IEnumerable<BenchRow> Measure(BenchSettings settings)
    {
        TurboCode code = TurboCode.Bytes520;
        TurboDecoder decoder = new(code) { MaxIterations = 6 }, stopping = new(code);
        int batchBits = decoder.BatchBlocks * code.CodewordBits;
        var random = new SplitMix64(1);
        byte[] sent = [.. Enumerable.Range(0, Batches * batchBits).Select(_ => (byte)random.NextBelow(2))];
        for (int first = 0; first < sent.Length; first += code.CodewordBits)
        {
            code.Encode(sent.AsSpan(first, code.CodewordBits));
        }

        // At rate 1/2, a BPSK log-likelihood ratio has the mean 2·Eb/N0 and twice that as its variance.
        var noise = new GaussianSource(1);
        double mean = 2 * Decibels.ToPower(EbN0Db);
        short[] heard = [.. sent.Select(
            bit => (short)Math.Round(TurboDecoder.UnitsPerNat * ((2 * bit - 1) * mean + Math.Sqrt(2 * mean) * noise.Next())))];
        short[] decided = new short[heard.Length];
        double[] seconds = Stopwatches.Race(
            settings.TimingBudget, () => Run(stopping, stopsEarly: true), () => Run(decoder, stopsEarly: false));
        if (Enumerable.Range(0, sent.Length).Any(i => i % code.CodewordBits < code.DataBits && decided[i] > 0 != sent[i] > 0))
        {
            throw new InvalidOperationException("The turbo decoder gave wrong bits.");
        }

        double megabits = Batches * decoder.BatchBlocks * code.DataBits / 1e6;
        yield return new("6 full iterations", megabits / seconds[1], "Mbit/s", $"{decoder.BatchBlocks} blocks at once") { AtLeast = 10 };
        yield return new("With early stopping", megabits / seconds[0], "Mbit/s", $"Eb/N0 {EbN0Db} dB");

        var precision = new TurboPrecision();
        foreach (Finding loss in Report.Of(precision, ExperimentRunner.Run(precision, new RunSettings(Seed: 1, settings.Quick))).Findings)
        {
            yield return new(loss.Quantity, loss.Ours, "", "the experiment turbo-precision") { AtMost = 0.1 };
        }

        void Run(TurboDecoder which, bool stopsEarly)
        {
            heard.CopyTo(decided, 0);
            which.Decode(decided, stopsEarly);
        }
    }
}
