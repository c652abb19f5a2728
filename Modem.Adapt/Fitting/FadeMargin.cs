namespace PlcModem.Adapt.Fitting;

/// <summary>
/// The margin at which a transfer fails only with a stated chance. A frame is lost when its SNR falls under the code's threshold, and a
/// transfer when it loses more frames than it has of parity. The frames' SNR in dB is taken to follow Student's t with six degrees of
/// freedom, since clatters and impulses give it longer tails than a Gaussian's.
/// </summary>
/// <param name="SpreadDb">The standard deviation of the frames' SNR on the recorded line.</param>
/// <param name="UnseenSpreadDb">That of what a transfer meets and a probe does not show.</param>
internal sealed record FadeMargin(double SpreadDb, double UnseenSpreadDb)
{
    public const double FailureChance = 0.01;

    /// <summary>What to add to a margin at which a trial lost some frames.</summary>
    /// <param name="trialFrames">The frames of that trial.</param>
    /// <param name="trialLosses">How many it lost.</param>
    /// <param name="dataFrames">The frames of the transfer.</param>
    /// <param name="parityFrames">How many more it has of parity.</param>
    public double ExtraDb(double trialFrames, long trialLosses, int dataFrames, int parityFrames)
    {
        // On average the k-th lowest of n draws has a share of k / (n + 1) below it.
        double trialLossChance = Math.Min((trialLosses + 1) / (trialFrames + 1), 0.5);
        double shownDb = SpreadDb * Deviations(deviations => Tail(deviations) <= trialLossChance);
        double neededDb = double.Hypot(SpreadDb, UnseenSpreadDb)
            * Deviations(deviations => ChanceOfMoreThan(parityFrames, dataFrames + parityFrames, Tail(deviations)) <= FailureChance);
        return Math.Max(neededDb - shownDb, 0);
    }

    /// <summary>The chance of a draw beyond this many deviations.</summary>
    private static double Tail(double deviations)
    {
        double cosineSquared = 6 / (6 + deviations * deviations);
        return 0.5 - 0.5 * Math.Sqrt(1 - cosineSquared) * (1 + cosineSquared / 2 + 3 * cosineSquared * cosineSquared / 8);
    }

    /// <summary>The binomial distribution's upper tail.</summary>
    private static double ChanceOfMoreThan(int losses, int frames, double lossChance)
    {
        double logTerm = frames * Math.Log(1 - lossChance), atMost = 0;
        for (int lost = 0; lost <= losses; lost++)
        {
            atMost += Math.Exp(logTerm);
            logTerm += Math.Log((frames - lost) / (lost + 1.0) * lossChance / (1 - lossChance));
        }

        return 1 - atMost;
    }

    /// <summary>The fewest that are enough, by bisection.</summary>
    private static double Deviations(Func<double, bool> areEnough)
    {
        double low = 0, high = 64;
        while (high - low > 0.001)
        {
            double middle = (low + high) / 2;
            (low, high) = areEnough(middle) ? (low, middle) : (middle, high);
        }

        return high;
    }
}
