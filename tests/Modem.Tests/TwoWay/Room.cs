using PlcModem.Core.Lines;
using PlcModem.TwoWay.Simulation;

namespace PlcModem.Tests.TwoWay;

/// <summary>Puts ends on a simulated medium, with seeds that make a run repeat itself.</summary>
internal static class Room
{
    /// <summary>Far quicker to simulate than a room, and slow enough for a transfer to take several turns.</summary>
    public static MediumSettings Wire { get; } = Shared("cable", "noise_db=-25");

    public static MediumSettings Shared(string line, params string[] changes) =>
        MediumSettings.Shared(LineFile.Load(line, [.. changes.Select(change => $"line.{change}")]));

    public static OfferEnd Offer(byte[] bytes, ulong seed = 1, OfferOptions? options = null) =>
        Offer([OfferedFile.FromBytes("photo.jpg", bytes)], seed, options);

    public static OfferEnd Offer(OfferedFile[] files, ulong seed = 1, OfferOptions? options = null) =>
        new(files, isText: false, (options ?? new()).ToLinkOptions() with { Seed = seed }, CancellationToken.None);

    public static AcceptEnd Accept(string folder, ulong seed = 100, AcceptOptions? options = null) =>
        new(folder, options ?? new() { AcceptsAll = true }, AcceptOptions.ToLinkOptions() with { Seed = seed });

    public static StreamEnd Link(ulong seed) => new(new LinkStreamOptions().ToLinkOptions() with { Seed = seed });

    /// <summary>Fails unless the condition comes true in this much more simulated time.</summary>
    public static MediumSimulator Until(this MediumSimulator medium, Func<bool> condition, double seconds)
    {
        TimeSpan limit = medium.Elapsed + TimeSpan.FromSeconds(seconds);
        while (!condition())
        {
            Assert.True(medium.Elapsed < limit, $"It had not happened after {seconds} s.");
            medium.Step();
        }

        return medium;
    }

    /// <returns>The simulated time at which every end was over.</returns>
    public static double Finish(this MediumSimulator medium, double seconds = 90)
    {
        Assert.True(medium.Run(TimeSpan.FromSeconds(seconds)), $"The ends were still running after {seconds} s.");
        return medium.Elapsed.TotalSeconds;
    }
}
