using PlcModem.Dsp.Numerics;

namespace PlcModem.Sweeps.Experiments;

/// <summary>What one job has seen at one point of one series.</summary>
internal sealed record Observation(string Series, double X, Tally Tally);

/// <summary>A running job's source of randomness, and where it records what it sees. Jobs that record the same point are pooled.</summary>
internal sealed class Job(ulong seed)
{
    private readonly OrderedDictionary<(string Series, double X), Tally> _tallies = [];
    private SplitMix64 _random = new(seed);

    /// <summary>This job's own stream. Seed other generators with <c>Random.Next()</c>.</summary>
    public ref SplitMix64 Random => ref _random;

    public Observation[] Observations => [.. _tallies.Select(each => new Observation(each.Key.Series, each.Key.X, each.Value))];

    /// <summary>Records a rate. Call it once a frame or block, so that the interval can allow for errors that come in bursts.</summary>
    public void Count(string series, double x, long events, long trials) => Add(series, x, Tally.Block(isRate: true, events, trials));

    /// <summary>Records one sample of a mean, or one value that is computed and not random.</summary>
    public void Measure(string series, double x, double value) => Add(series, x, Tally.Block(isRate: false, value, 1));

    /// <summary>Records, for each threshold, the share of the values above it: a CCDF. The values count as independent.</summary>
    public void CountAbove(string series, IEnumerable<double> thresholds, ReadOnlySpan<float> values)
    {
        float[] sorted = [.. values];
        Array.Sort(sorted);
        int notAbove = 0;
        foreach (double threshold in thresholds.Order())
        {
            while (notAbove < sorted.Length && sorted[notAbove] <= threshold)
            {
                notAbove++;
            }

            Add(series, threshold, Tally.IndependentTrials(sorted.Length - notAbove, sorted.Length));
        }
    }

    /// <summary>The events that this job has counted at a point so far, for stopping once there are enough.</summary>
    public long Events(string series, double x) => (long)_tallies.GetValueOrDefault((series, x)).Sum;

    private void Add(string series, double x, Tally tally) =>
        _tallies[(series, x)] = _tallies.TryGetValue((series, x), out Tally earlier) ? earlier + tally : tally;
}
