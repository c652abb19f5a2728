namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>Fitting and receiving in rooms, against another build of the tool on the same files.</summary>
internal static class BaselineBench
{
    /// <summary>A transfer this short is all start-up.</summary>
    private const int BriefBytes = 32;

    /// <summary>Gives 10 to 23 minutes of signal. With less, the start-up's own scatter is as large as what is left without it.</summary>
    private const int LongFactor = 200;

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
            yield return Ratio($"fit, {line}", Race(runs, isBaseline => tool.Run("fit probe-heard.wav -o timed.json", isBaseline)), 3);
        }

        List<Transfer> transfers = [];
        foreach ((string profile, string line, int bytes) in FieldBench.Rooms)
        {
            string name = $"receive, {profile}, {line}", profileFile = FieldBench.ProfileFor(tool, profile, line);
            var brief = new Transfer(tool, BriefBytes, profileFile, line);
            (ToolRun ourStart, ToolRun theirStart) = Race(runs, isBaseline => brief.Receive(isBaseline: isBaseline));
            var transfer = new Transfer(tool, (settings.Quick ? 1 : LongFactor) * bytes, profileFile, line);
            (ToolRun ours, ToolRun theirs) = Race(runs, isBaseline => transfer.Receive(isBaseline: isBaseline));
            transfers.AddRange(brief, transfer);
            yield return Ratio(name, (ours, theirs), goal: 1.5);
            double ourSeconds = ours.Seconds - ourStart.Seconds, theirSeconds = theirs.Seconds - theirStart.Seconds;
            string note = $"{ourSeconds:0.00} s against {theirSeconds:0.00}, for {transfer.SignalSeconds:0} s of signal";
            yield return new("  the same, less the start-up", theirSeconds / ourSeconds, "x", note) { AtLeast = 1.5 };
        }

        yield return Transfer.Losses([.. transfers]);
    }

    /// <summary>The two builds take turns, and each counts with its quickest run.</summary>
    private static (ToolRun Ours, ToolRun Theirs) Race(int runs, Func<bool, ToolRun> run)
    {
        (ToolRun Ours, ToolRun Theirs)[] turns = [.. Enumerable.Range(0, runs).Select(_ => (run(false), run(true)))];
        return (turns.MinBy(turn => turn.Ours.Seconds).Ours, turns.MinBy(turn => turn.Theirs.Seconds).Theirs);
    }

    private static BenchRow Ratio(string quantity, (ToolRun Ours, ToolRun Theirs) race, double goal)
    {
        (ToolRun ours, ToolRun theirs) = race;
        string note = $"{ours.Seconds:0.0} s against {theirs.Seconds:0.0}; of CPU, {ours.CpuSeconds:0.0} against {theirs.CpuSeconds:0.0}";
        return new($"{quantity}: speed over the baseline's", theirs.Seconds / ours.Seconds, "x", note) { AtLeast = goal };
    }
}
