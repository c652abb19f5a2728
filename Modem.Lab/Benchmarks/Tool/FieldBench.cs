namespace PlcModem.Lab.Benchmarks.Tool;

/// <summary>The speed and memory of whole processes in rooms and on a 192 kHz stereo cable, start-up and files included.</summary>
internal static class FieldBench
{
    private const double RoomMegabytes = 150, StudioMegabytes = 200;

    /// <summary>With the bytes of a quick run.</summary>
    public static (string Profile, string Line, int Bytes)[] Rooms { get; } =
        [("air", "across", 5000), ("message", "across", 300), ("fitted", "across", 40_000), ("fitted", "handheld", 25_000)];

    public static string ProfileFor(ToolUnderTest tool, string profile, string line) =>
        profile == "fitted" ? Transfer.Fit(tool, line) : profile;

    public static IEnumerable<BenchRow> MeasureRooms(BenchSettings settings)
    {
        ToolUnderTest tool = settings.Tool;
        int scale = settings.Quick ? 1 : 50;
        List<Transfer> transfers = [];
        foreach ((string profile, string line, int bytes) in Rooms)
        {
            var transfer = new Transfer(tool, scale * bytes, ProfileFor(tool, profile, line), line);
            transfers.Add(transfer);
            ToolRun receive = transfer.Receive();
            yield return transfer.Speed($"receive, {profile}, {line}", receive, goal: profile == "fitted" ? 20 : 100);
            yield return new("  its peak resident memory", receive.PeakMegabytes, "MB") { AtMost = RoomMegabytes };
        }

        yield return Transfer.Losses([.. transfers]);
    }

    public static IEnumerable<BenchRow> MeasureStudio(BenchSettings settings)
    {
        ToolUnderTest tool = settings.Tool;
        int bytes = settings.Quick ? 1_000_000 : 50_000_000;
        string profile = Transfer.Fit(tool, "studio", " --rate 192000 --channels 2 --band 100-80000");
        var small = new Transfer(tool, bytes / 10, profile, "studio");
        ToolRun smallReceive = small.Receive();
        var large = new Transfer(tool, bytes, profile, "studio");
        foreach ((string name, ToolRun tenth, ToolRun whole) in new[]
        {
            ("send", small.Send, large.Send),
            ("receive", smallReceive, large.Receive()),
        })
        {
            yield return large.Speed($"{name}, fitted to studio", whole, 10);
            yield return new($"{name}: peak resident memory", whole.PeakMegabytes, "MB") { AtMost = StudioMegabytes };
            yield return Transfer.MemoryGrowth(name, tenth, whole);
        }

        yield return Transfer.Losses(small, large);
    }
}
