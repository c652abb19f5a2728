using PlcModem.Dsp.Numerics;
using PlcModem.Lab.MonteCarlo;
using PlcModem.Sweeps.Experiments;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Turbo;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>Loads a set of lines at the least margin that meets the target BER, and measures the result by decoding.</summary>
/// <param name="job">Takes the results.</param>
/// <param name="lines">Draws of one scenario.</param>
/// <param name="load">Each tone's bits from its SNR in dB.</param>
/// <param name="blocks">Turbo blocks to send on each line.</param>
internal sealed class LoadedRun(Job job, IReadOnlyList<SoundedLine> lines, Func<double[], int[]> load, int blocks)
{
    /// <summary>The search aims below the target, since its own count of errors scatters.</summary>
    private const double SearchBer = TurboPaper.TargetBer / 3;

    private const double MarginStepDb = 0.1;

    /// <summary>A map with fewer bits would spread a block over 130 symbols and more. It counts as carrying nothing.</summary>
    private const int LeastSymbolBits = 64;

    private static readonly CodingChoice Coding = TurboPaper.Coding();
    private static readonly int BlockBits = TurboSettings.Of(Coding).Rate.LongestBlockBits;

    public static string BerOf(string series) => $"{series}: BER";

    public static string MarginOf(string series) => $"{series}: margin";

    /// <summary>Records the throughput, the margin, and the BER of a fresh run at that margin.</summary>
    public void Record(string series, double x)
    {
        (int failing, int passing) = (-1, 0);
        while (!Passes(passing))
        {
            (failing, passing) = (passing, 3 * passing + 2);
        }

        while (passing - failing > 1 + passing / 16)
        {
            int middle = (failing + passing) / 2;
            (failing, passing) = Passes(middle) ? (failing, middle) : (middle, passing);
        }

        job.Measure(MarginOf(series), x, passing * MarginStepDb);
        foreach (SoundedLine line in lines)
        {
            int[] bits = Load(line, passing);
            job.Measure(series, x, TurboPaper.MegabitsPerSecond(bits.Sum()));
            foreach (long errors in Send(line, bits))
            {
                job.Count(BerOf(series), x, errors, BlockBits / 2);
            }
        }
    }

    private bool Passes(int marginSteps)
    {
        int[][] maps = [.. lines.Select(line => Load(line, marginSteps))];
        double allowed = SearchBer * maps.Count(bits => bits.Sum() > 0) * blocks * BlockBits / 2;
        long errors = 0;
        return lines.Zip(maps, Send).SelectMany(each => each).All(more => (errors += more) <= allowed);
    }

    private int[] Load(SoundedLine line, int marginSteps)
    {
        int[] bits = load([.. line.SnrDb.Select(snrDb => snrDb - marginSteps * MarginStepDb)]);
        return bits.Sum() >= LeastSymbolBits ? bits : new int[bits.Length];
    }

    /// <summary>
    /// The bit errors of each block. As in the paper, a block is interleaved by itself and fills as many symbols as it needs.
    /// </summary>
    private IEnumerable<long> Send(SoundedLine line, int[] bits)
    {
        // The tones are shuffled, so that the part of the last symbol which the block takes is a fair sample.
        int[] lit = [.. Enumerable.Range(0, bits.Length).Where(tone => bits[tone] > 0).OrderBy(tone => new SplitMix64((ulong)tone).Next())];
        if (lit.Length == 0)
        {
            yield break;
        }

        int room = BlockBits;
        int[] toneOfCell =
            [.. Enumerable.Range(0, BlockBits).Select(cell => lit[cell % lit.Length]).TakeWhile(tone => (room -= bits[tone]) >= 0)];
        FrameTrial trial = TurboPaper.Trial(Coding, new ToneMap([.. toneOfCell.Select(tone => new ToneLoad((byte)bits[tone]))]));
        for (int cell = 0; cell < toneOfCell.Length; cell++)
        {
            trial.Precision[cell] = (float)Decibels.ToPower(line.SnrDb[toneOfCell[cell]]);
        }

        var symbol = new Complex32[bits.Length];
        for (int block = 0; block < blocks; block++)
        {
            trial.Send(ref job.Random);
            for (int first = 0; first < toneOfCell.Length; first += lit.Length)
            {
                Carry(line, lit, trial.Cells.AsSpan(first, Math.Min(lit.Length, toneOfCell.Length - first)), symbol);
            }

            yield return trial.BitErrors(trial.Cells);
        }
    }

    private void Carry(SoundedLine line, int[] lit, Span<Complex32> cells, Span<Complex32> symbol)
    {
        // Tones without data carry filler, so that the clipper meets the level that it met in sounding.
        foreach (ref Complex32 cell in symbol)
        {
            cell = job.Random.NextQpsk();
        }

        for (int i = 0; i < cells.Length; i++)
        {
            symbol[lit[i]] = cells[i];
        }

        line.Carry(symbol, line.Response);
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = symbol[lit[i]].TimesConjugate(line.Estimate[lit[i]]) * (1 / line.Estimate[lit[i]].Power);
        }
    }
}
