namespace PlcModem.Waveform.Frames;

/// <summary>The load of every data tone, in rising frequency. Immutable. The header carries it as runs, so long runs are cheap.</summary>
internal sealed class ToneMap(ToneLoad[] loads) : IEquatable<ToneMap>
{
    private readonly ToneLoad[] _loads = loads;

    public int Count => _loads.Length;

    /// <summary>Each stretch of tones with one load.</summary>
    public IReadOnlyList<(ToneLoad Load, int Tones)> Runs => field ??= FindRuns();

    public int TotalBits => field > 0 ? field : field = Runs.Sum(run => run.Load.Bits * run.Tones);

    public ReadOnlySpan<ToneLoad> Loads => _loads;

    public ToneLoad this[int dataTone] => _loads[dataTone];

    public static ToneMap Flat(int dataTones, int bits) => new([.. Enumerable.Repeat(new ToneLoad((byte)bits), dataTones)]);

    public bool Equals(ToneMap? other) => other is not null && Loads.SequenceEqual(other.Loads);

    public override bool Equals(object? obj) => Equals(obj as ToneMap);

    public override int GetHashCode() => HashCode.Combine(Count, Runs.Count);

    private List<(ToneLoad Load, int Tones)> FindRuns()
    {
        List<(ToneLoad Load, int Tones)> runs = [];
        ToneLoad[] loads = _loads;
        for (int first = 0, tone = 1; tone <= loads.Length; tone++)
        {
            if (tone == loads.Length || loads[tone] != loads[first])
            {
                runs.Add((loads[first], tone - first));
                first = tone;
            }
        }

        return runs;
    }
}
