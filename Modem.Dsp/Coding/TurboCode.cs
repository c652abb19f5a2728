using System.Buffers.Binary;

namespace PlcModem.Dsp.Coding;

/// <summary>
/// One block size of the duo-binary, 8-state, tail-biting turbo code. A codeword is the bit pairs, then the first encoder's parity,
/// then the second's.
/// </summary>
internal sealed class TurboCode
{
    /// <summary>With no input, the state comes round again after this many steps.</summary>
    public const int FeedbackPeriod = 7;

    private readonly short[] _interleaver;

    private TurboCode(int pairs, int windows, short[] seeds)
    {
        Windows = windows;
        _interleaver = new short[pairs];
        for (int x = 0; x < pairs; x++)
        {
            _interleaver[x] = (short)((seeds[x % seeds.Length] - x / seeds.Length * seeds.Length + pairs) % pairs);
        }
    }

    public static TurboCode Bytes16 { get; } = new(64, 1, [54, 23, 61, 12, 35, 2, 40, 25]);

    public static TurboCode Bytes136 { get; } = new(544, 2,
    [
        369, 235, 338, 436, 169, 200, 397, 59, 298, 20, 265, 429, 294, 466, 16, 48, 525,
        461, 187, 86, 216, 387, 41, 142, 247, 314, 79, 486, 512, 103, 476, 345, 4, 105,
    ]);

    public static TurboCode Bytes520 { get; } = new(2080, 4,
    [
        1558, 1239, 315, 1114, 437, 956, 871, 790, 833, 1152, 147, 506, 589, 388, 1584, 265, 981, 220, 1183, 102,
        1258, 1019, 1296, 737, 694, 1495, 612, 453, 1049, 1450, 531, 47, 1368, 645, 166, 322, 1323, 1404, 0, 881,
    ]);

    public int Pairs => _interleaver.Length;

    public int DataBits => 2 * Pairs;

    public int CodewordBits => 4 * Pairs;

    /// <summary>Equal parts of a block that decode in parallel, since the interleaver is contention-free between them.</summary>
    public int Windows { get; }

    /// <summary>The pair that the second encoder takes at each step. It swaps the pair's bits at even steps.</summary>
    public ReadOnlySpan<short> Interleaver => _interleaver;

    /// <summary>Fills in the parity of a codeword whose data is in place, one bit a byte.</summary>
    public void Encode(Span<byte> codeword)
    {
        Span<byte> first = codeword.Slice(DataBits, Pairs);
        Span<byte> second = codeword.Slice(DataBits + Pairs, Pairs);
        for (int x = 0; x < first.Length; x++)
        {
            int source = 2 * _interleaver[x];
            int swap = ~x & 1;
            first[x] = Branch(codeword[2 * x], codeword[2 * x + 1]);
            second[x] = Branch(codeword[source + swap], codeword[source + 1 - swap]);
        }

        ReplaceByParity(first);
        ReplaceByParity(second);
    }

    /// <summary>Numbering the branches so makes the next state an exclusive or of the branch with a function of the state.</summary>
    private static byte Branch(int u1, int u2) => (byte)(2 * (u1 ^ u2) + u1);

    /// <summary>The state is 4·s1 + 2·s2 + s3.</summary>
    private static int NextState(int state, int branch) => (state >> 1) ^ (5 * (state & 1)) ^ branch;

    private static void ReplaceByParity(Span<byte> branches)
    {
        // The encoder is linear and repeats after a period, so inputs a period apart act alike, and can be added up first.
        Span<byte> folded = stackalloc byte[FeedbackPeriod];
        folded.Clear();
        int head = branches.Length % FeedbackPeriod;
        branches[..head].CopyTo(folded[^head..]);
        ulong sum = 0;
        int at = head;
        for (; at + sizeof(ulong) <= branches.Length; at += FeedbackPeriod)
        {
            sum ^= BinaryPrimitives.ReadUInt64LittleEndian(branches[at..]);
        }

        int endFromZero = 0;
        for (int i = 0; i < FeedbackPeriod; i++)
        {
            endFromZero = NextState(endFromZero, folded[i] ^ (byte)(sum >> (8 * i)) ^ (at < branches.Length ? branches[at + i] : 0));
        }

        int state = CirculationState(endFromZero, branches.Length);
        foreach (ref byte branch in branches)
        {
            int parity = (branch >> 1) ^ (state & 1);
            state = NextState(state, branch);
            branch = (byte)parity;
        }
    }

    private static int CirculationState(int endFromZero, int steps)
    {
        for (int start = 0; ; start++)
        {
            int free = start;
            for (int step = 0; step < steps % FeedbackPeriod; step++)
            {
                free = NextState(free, 0);
            }

            if ((free ^ endFromZero) == start)
            {
                return start;
            }
        }
    }
}
