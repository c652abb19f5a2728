namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>Fitting and receiving in rooms, against another build of the tool on the same files.</summary>
internal static class BaselineBench
{
    public static IEnumerable<BenchRow> Measure(BenchSettings settings)
    {
        ToolUnderTest tool = settings.Tool;
        if (!tool.HasBaseline)
        {
            yield return new("Speed over the baseline's", double.NaN, "", "give --baseline, the executable of another build");
            yield break;
        }

        int runs = settings.Quick ? 1 : 3;
        foreach (string line in (string[])["desk", "across"])
        {
            Transfer.Fit(tool, line);
            yield return Race($"fit, {line}", runs, goal: 3, isBaseline => tool.Run("fit probe-heard.wav -o timed.json", isBaseline));
        }

        List<Transfer> transfers = [];
        foreach ((string profile, string line, int bytes) in FieldBench.Rooms)
        {
            var transfer = new Transfer(tool, (settings.Quick ? 1 : 50) * bytes, FieldBench.ProfileFor(tool, profile, line), line);
            transfers.Add(transfer);
            yield return Race($"receive, {profile}, {line}", runs, goal: 1.5, isBaseline => transfer.Receive(isBaseline: isBaseline));
        }

        yield return Transfer.Losses([.. transfers]);
    }

    /// <summary>The two builds take turns, and each counts with its quickest run.</summary>
    private static BenchRow Race(string quantity, int runs, double goal, Func<bool, ToolRun> run)
    {
        (ToolRun Ours, ToolRun Theirs)[] turns = [.. Enumerable.Range(0, runs).Select(_ => (run(false), run(true)))];
        ToolRun ours = turns.MinBy(turn => turn.Ours.Seconds).Ours, theirs = turns.MinBy(turn => turn.Theirs.Seconds).Theirs;
        string note = $"{ours.Seconds:0.0} s against {theirs.Seconds:0.0}; of CPU, {ours.CpuSeconds:0.0} against {theirs.CpuSeconds:0.0}";
        return new($"{quantity}: speed over the baseline's", theirs.Seconds / ours.Seconds, "x", note) { AtLeast = goal };
    }
}
