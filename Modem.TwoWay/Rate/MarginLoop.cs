namespace PlcModem.TwoWay.Rate;

/// <summary>Outer-loop link adaptation: the margin rises for each frame that fails though it should not have, and creeps down.</summary>
/// <param name="hasUsersMargin">Whether the user asked for a margin of their own, which this one then never eats into.</param>
internal sealed class MarginLoop(bool hasUsersMargin)
{
    /// <summary>The most that one measurement adds.</summary>
    public const double MaxRiseDb = 1.5;

    private const double FirstDb = 0.7, MaxDb = 12;

    /// <summary>A line that is tracked needs its decisions, so a load that is a little too high there fails for a whole turn.</summary>
    private const double MinTrackingDb = 0.4, MinStillDb = -0.1;

    /// <summary>A lost frame counts against the margin if it was good for this share of what it needed.</summary>
    private const double NearRatio = 0.98;

    /// <summary>The loop settles where one frame in fifteen fails without cause.</summary>
    private const double DbPerLostFrame = 0.2, DbPerIntactFrame = 0.013;

    /// <summary>Until the first such loss the margin falls this many times faster.</summary>
    private const double FirstDescentSpeed = 3;

    private bool _hasLostFrames;

    public double Db { get; private set; } = FirstDb;

    public void Reset() => Db = FirstDb;

    public void OnNothingHeard() => Db = Math.Min(Db + MaxRiseDb, MaxDb);

    /// <param name="heard">The latest frames.</param>
    /// <param name="neededBitsPerSecond">What each had to be good for.</param>
    public void Steer(Reception heard, double neededBitsPerSecond)
    {
        int unexplained = heard.Frames.Count(frame => !frame.IsIntact && frame.BitsPerSecond >= NearRatio * neededBitsPerSecond);
        int intact = heard.Frames.Length - heard.FramesDamaged;
        _hasLostFrames |= unexplained > 0;
        double fallDb = intact * DbPerIntactFrame * (_hasLostFrames ? Math.Max(Db, 1) : FirstDescentSpeed);
        double riseDb = unexplained > 1 && intact == 0 ? MaxRiseDb : Math.Min(unexplained * DbPerLostFrame, MaxRiseDb);
        double leastDb = heard.Layout.Profile.Tracking ? MinTrackingDb : hasUsersMargin ? 0 : MinStillDb;
        Db = Math.Clamp(Db + riseDb - fallDb, leastDb, MaxDb);
    }
}
