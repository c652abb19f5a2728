using PlcModem.Core.Lines;
using PlcModem.Dsp.Filters;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback;

/// <summary>Matches a loopback's profile to its path, by trying the path itself.</summary>
internal static class ProfileChoice
{
    private const double TrialSeconds = 2.5, MaxTrialSamples = 5e5;

    /// <summary>Long frames need a longer trial, so that its second half comes after the first tone map.</summary>
    private const int MinTrialFrames = 12;

    /// <summary>
    /// A trial is passed with no more than this share of its frames lost, and at least this share of the profile's own rate.
    /// </summary>
    private const double MaxLostShare = 0.05, MinRateShare = 0.6;

    /// <summary>A profile that loses more than this does not fit the line. Fewer losses may be what a user wants to measure.</summary>
    private const double UnfitLostShare = 0.25;

    /// <summary>A wide profile keeps clear of a line's edges by this share.</summary>
    private const double EdgeShare = 0.025;

    /// <summary>From the hardest to the easiest.</summary>
    private static readonly string[] SuggestedLines = ["noisy", "cable", "wire"];

    /// <summary>The profile to begin with where the user names none: one that uses all of the line's wires and its sample rate.</summary>
    public static Profile FirstFor(LineSettings? line)
    {
        Profile usual = ProfileFile.Load(line?.Inputs == 2 ? "stereo" : "default");
        if (line?.SampleRateHz is not (> ProfileRules.SoundCardRateHz and int rateHz))
        {
            return usual;
        }

        double lowHz = Math.Max(usual.Band.LowHz, (1 + EdgeShare) * line.LowHz ?? 0);
        double highHz = Math.Min(ProfileRules.MaxToneOverRate * rateHz, (1 - EdgeShare) * line.HighHz ?? rateHz);
        Profile wide = usual with
        {
            SampleRateHz = rateHz,
            Band = new Band(Math.Round(lowHz), Math.Round(highHz)),
            HeaderLimits = usual.HeaderLimits?.LowHz >= lowHz ? usual.HeaderLimits : null,
        };
        return ProfileRules.Refusal(wide) is null ? wide : usual;
    }

    /// <summary>Keeps the options' profile if it suits the path, and otherwise fits one.</summary>
    /// <param name="options">The run, with the profile to try first.</param>
    /// <param name="say">Is told what was found and chosen, where that is not the first profile.</param>
    /// <param name="cancellation">Ends the search.</param>
    public static Profile KeepOrFit(LoopbackOptions options, Action<string> say, CancellationToken cancellation)
    {
        Profile first = options.Profile;
        LoopbackReport trial = Try(options, cancellation);
        if (cancellation.IsCancellationRequested || Shortfall(trial, first) is not { } shortfall)
        {
            return first;
        }

        say($"The profile {first.Name} {shortfall}; probing the line.");
        try
        {
            Profile fitted = LineSounding.Fit(options, cancellation);
            say($"Chose a profile for it. {fitted.Description}");
            return fitted;
        }
        catch (ModemInputException refusal)
        {
            say($"Keeping {first.Name}: {refusal.Message}");
            return first;
        }
    }

    /// <summary>Says that the user's own profile will not get through the simulated line, and names a line that suits; or null.</summary>
    public static string? Warning(LoopbackOptions options, CancellationToken cancellation)
    {
        options = options with { Via = LoopbackVia.Memory };
        LoopbackReport trial = Try(options, cancellation);
        if (cancellation.IsCancellationRequested || trial.FramesLost <= UnfitLostShare * trial.FramesSent)
        {
            return null;
        }

        string? suited = Array.Find(SuggestedLines, name =>
            Try(options with { Line = LineFile.Load(name) with { Channels = options.Profile.Channels } }, cancellation).FramesLost == 0);
        return $"The profile {options.Profile.Name}{(options.Adapts ? "" : ", with its load fixed,")} will not fit this line: in a trial "
            + $"it {Shortfall(trial, options.Profile)}." + (suited is null ? "" : $" It gets through --line {suited}.");
    }

    private static LoopbackReport Try(LoopbackOptions options, CancellationToken cancellation)
    {
        int rateHz = options.Profile.SampleRateHz;
        double samples = Math.Max(TrialSeconds * rateHz, MinTrialFrames * new FrameLayout(options.Profile).FrameSamples);
        using var run = new LoopbackRun(options with
        {
            Line = options.Line is null ? null : options.Line with { Changes = [] },
            Seconds = Math.Min(samples, MaxTrialSamples) / rateHz,
            IsFast = options.Via != LoopbackVia.Audio,
            OfferedBitsPerSecond = null,
        });
        return run.Run(finish: cancellation);
    }

    /// <summary>How the profile fell short; null if it did not.</summary>
    private static string? Shortfall(LoopbackReport trial, Profile profile) => trial switch
    {
        { BitsCompared: 0 } => "was not heard",

        // Samples that a sound device dropped say nothing about the line.
        _ when trial.FramesLost > MaxLostShare * trial.FramesSent && (trial.BytesDelivered == 0 || trial.Underruns + trial.Gaps == 0) =>
            $"lost {trial.FramesLost} of {trial.FramesSent} frames at an SNR of {trial.SnrDb:0} dB",
        { Underruns: 0, Gaps: 0 } when trial.SettledGoodputBps < MinRateShare * new FrameLayout(profile).PacketBitsPerSecond =>
            $"carried only {trial.SettledGoodputBps / 1000:0.0} kbit/s at an SNR of {trial.SnrDb:0} dB",
        _ => null,
    };
}
