using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Tx.Peaks;

/// <summary>
/// The oversampled analytic signal of each PTS subblock, kept only at the instants where their envelopes could add up to a peak.
/// A peak does not depend on the order of the instants, so each fractional delay gets its own transform of the symbol's size.
/// </summary>
internal sealed class PartialSequences
{
    // Covers the rounding of the envelope sum against that of the candidates.
    private const float FloorSlack = 0.9999f;

    private readonly Fft _fft;
    private readonly bool _isReal;
    private readonly int[][] _binsOfSubblock;
    private readonly Complex32[][] _delays;
    private readonly Complex32[] _spectrum;
    private readonly Complex32[][] _signals;
    private readonly Vector<float>[] _reach;
    private readonly int[] _instants;
    private readonly Vector<float>[] _turns;

    // Blocks of one vector of instants: each subblock's real parts, then its imaginary parts.
    private readonly Vector<float>[] _kept;
    private int _keptInstants;
    private int _lastExcessBlock;

    public PartialSequences(int fftSize, int oversampling, int subblocks, sbyte[] subblockOfBin, bool isReal)
    {
        IEnumerable<int> bins = Enumerable.Range(0, subblockOfBin.Length);
        _fft = new Fft(fftSize);
        _isReal = isReal;
        _binsOfSubblock =
            [.. Enumerable.Range(0, subblocks).Select(subblock => bins.Where(bin => subblockOfBin[bin] == subblock).ToArray())];
        _delays = [.. Enumerable.Range(0, oversampling)
            .Select(delay => bins.Select(bin => Complex32.FromPhase(2 * Math.PI * bin * delay / (oversampling * fftSize))).ToArray())];
        _spectrum = new Complex32[fftSize];
        _signals = [.. Enumerable.Range(0, subblocks).Select(_ => new Complex32[fftSize])];
        _reach = new Vector<float>[fftSize / Lanes];
        _instants = new int[fftSize + 1];
        _turns = new Vector<float>[2 * subblocks];
        _kept = new Vector<float>[_turns.Length * oversampling * fftSize / Lanes];
    }

    private static int Lanes => Vector<float>.Count;

    /// <summary>Takes a new symbol, and drops the instants at which no choice of phases reaches the floor.</summary>
    public void Load(ReadOnlySpan<Complex32> bins, float floorPower)
    {
        (_keptInstants, _lastExcessBlock) = (0, 0);
        foreach (Complex32[] delay in _delays)
        {
            Array.Clear(_reach);
            for (int subblock = 0; subblock < _signals.Length; subblock++)
            {
                Synthesise(bins, delay, subblock);
                AddEnvelope(_signals[subblock], isFixedReal: _isReal && subblock == 0);
            }

            Keep(InstantsAbove(FloorSlack * MathF.Sqrt(floorPower)));
        }

        Span<float> kept = MemoryMarshal.Cast<Vector<float>, float>(_kept.AsSpan());
        for (; _keptInstants % Lanes != 0; _keptInstants++)
        {
            for (int row = 0; row < _turns.Length; row++)
            {
                kept[Slot(_keptInstants) + row * Lanes] = 0;
            }
        }
    }

    /// <summary>The highest power over the kept instants with these phases, or infinity as soon as it reaches the given level.</summary>
    public float PeakPower(ReadOnlySpan<byte> phases, Complex32[] rotations, float giveUpAt)
    {
        Span<Vector<float>> turns = _turns;
        for (int subblock = 1; subblock < phases.Length; subblock++)
        {
            turns[2 * subblock] = new(rotations[phases[subblock]].Re);
            turns[2 * subblock + 1] = new(-rotations[phases[subblock]].Im);
        }

        // Neighbouring candidates share most phases, so the instant that sank the last one is tried first.
        int blocks = _keptInstants / Lanes;
        var limit = new Vector<float>(giveUpAt);
        Vector<float> peak = Vector<float>.Zero;
        for (int left = blocks, block = _lastExcessBlock; left > 0; left--, block = block + 1 == blocks ? 0 : block + 1)
        {
            Vector<float> power = Power(_kept.AsSpan(block * turns.Length, turns.Length), turns);
            if (Vector.GreaterThanOrEqualAny(power, limit))
            {
                _lastExcessBlock = block;
                return float.PositiveInfinity;
            }

            peak = Vector.MaxNative(peak, power);
        }

        float highest = 0;
        for (int lane = 0; lane < Lanes; lane++)
        {
            highest = Math.Max(highest, peak[lane]);
        }

        return highest;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Vector<float> Power(ReadOnlySpan<Vector<float>> rows, ReadOnlySpan<Vector<float>> turns)
    {
        Vector<float> re = rows[0];
        for (int row = 2; row < rows.Length; row++)
        {
            re = Fused.MultiplyAdd(rows[row], turns[row], re);
        }

        if (_isReal)
        {
            return re * re;
        }

        Vector<float> im = rows[1];
        for (int row = 2; row < rows.Length; row += 2)
        {
            im += rows[row + 1] * turns[row] - rows[row] * turns[row + 1];
        }

        return re * re + im * im;
    }

    private void Synthesise(ReadOnlySpan<Complex32> bins, Complex32[] delay, int subblock)
    {
        Complex32[] spectrum = _spectrum;
        int[] own = _binsOfSubblock[subblock];
        foreach (int bin in own)
        {
            spectrum[bin] = bins[bin] * delay[bin];
        }

        _fft.Inverse(spectrum, _signals[subblock]);
        if (own.Length > 0)
        {
            Array.Clear(spectrum, own[0], own[^1] - own[0] + 1);
        }
    }

    private void AddEnvelope(ReadOnlySpan<Complex32> signal, bool isFixedReal)
    {
        ReadOnlySpan<Vector<ulong>> pairs = MemoryMarshal.Cast<Complex32, Vector<ulong>>(signal);
        Span<Vector<float>> reach = _reach;
        for (int i = 0; i < reach.Length; i++)
        {
            (Vector<ulong> low, Vector<ulong> high) = (pairs[2 * i], pairs[2 * i + 1]);
            Vector<float> re = Vector.AsVectorSingle(Vector.Narrow(low, high));
            Vector<float> im = Vector.AsVectorSingle(Vector.Narrow(low >> 32, high >> 32));
            reach[i] += isFixedReal ? Vector.Abs(re) : Vector.SquareRoot(re * re + im * im);
        }
    }

    private ReadOnlySpan<int> InstantsAbove(float floor)
    {
        ReadOnlySpan<float> reach = MemoryMarshal.Cast<Vector<float>, float>(_reach);
        int[] instants = _instants;
        int count = 0;
        for (int instant = 0; instant < reach.Length; instant++)
        {
            // Always stored and sometimes counted: a branch here could not be predicted.
            instants[count] = instant;
            count += reach[instant] > floor ? 1 : 0;
        }

        return instants.AsSpan(0, count);
    }

    private void Keep(ReadOnlySpan<int> instants)
    {
        Span<float> kept = MemoryMarshal.Cast<Vector<float>, float>(_kept.AsSpan());
        foreach (int instant in instants)
        {
            int slot = Slot(_keptInstants++);
            foreach (Complex32[] signal in _signals)
            {
                kept[slot] = signal[instant].Re;
                kept[slot + Lanes] = signal[instant].Im;
                slot += 2 * Lanes;
            }
        }
    }

    private int Slot(int keptInstant) => (keptInstant & -Lanes) * _turns.Length + (keptInstant & (Lanes - 1));
}
