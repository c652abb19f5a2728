using PlcModem.Adapt.Fitting;
using PlcModem.Adapt.Modelling;
using PlcModem.Core.Lines;
using PlcModem.Sweeps.Experiments;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;
using PlcModem.Waveform.Schemes.Tcm;

namespace PlcModem.Lab.Experiments.Goodput;

/// <summary>What each technique is worth: the fitted profile with one switched off, loaded and proved afresh, and then sent.</summary>
internal sealed class GoodputTechniques : Experiment
{
    /// <summary>Above any peak that a symbol is likely to have.</summary>
    private const double NoLimitDb = 15;

    private static readonly Variant[] Variants =
    [
        new("as fitted", profile => profile),
        new("no PTS", WithoutPts),
        new("no PTS or peak limit", profile => profile with { Pts = PtsSettings.Off, PeakLimitDb = NoLimitDb }),
        new("blanking for cancelling", profile => profile with { Impulses = ImpulseMitigation.Blank, NullSpacing = 0 }),
        new("no impulse handling", profile => profile with { Impulses = ImpulseMitigation.None, NullSpacing = 0 }),
        new("no windows", profile => profile with { TaperSamples = 0 }),
        new("FFT 1024, prefix 128", ShortSymbols),
        new("all bits coded", profile => profile, TurboCodes.FullyCoded),
        new("TCM and RS for turbo", profile => profile, [new CodingChoice(new TcmScheme())]),
    ];

    public override string Name => "goodput-techniques";

    public override string Summary => "Fitted goodput on the reference lines with one technique at a time switched off.";

    public override IEnumerable<Action<Job>> Plan(RunSettings settings) =>
        from name in Lines(settings.Quick)
        select (Action<Job>)(job =>
        {
            var line = new FittedLine(LineFile.Load(name), job.Random.Next(), settings.Quick);
            Profile fitted = line.Fit.Profile;
            for (int i = 0; i < Variants.Length; i++)
            {
                Profile shape = Variants[i].Change(fitted);
                Profile? loaded = shape == fitted && Variants[i].Codes is null ? fitted : Reload(line.Fit, shape, Variants[i].Codes);
                job.Measure(name, i, loaded is null ? 0 : line.GoodputBitsPerSecond(loaded) / 1000);
            }
        });

    public override void Present(Results results, Report report)
    {
        foreach (Curve line in results.Curves)
        {
            foreach (Estimate point in line.Points)
            {
                report.Compare($"{line.Name}: {Variants[(int)point.X].Name}, kbit/s", point.Value);
            }
        }
    }

    private static string[] Lines(bool quick) => quick ? ["voice"] : FittedLine.ReferenceLines;

    private static Profile WithoutPts(Profile profile) =>
        profile with { Pts = PtsSettings.Off, PeakLimitDb = profile.PeakLimitDb + (profile.Pts.IsOn ? 1 : 0) };

    private static Profile ShortSymbols(Profile profile) => profile with
    {
        FftSize = 1024,
        PrefixSamples = 128,
        TaperSamples = 16,
        Band = profile.Band with { LowHz = Math.Max(profile.Band.LowHz, 47) },
        PilotSpacing = Math.Max(profile.PilotSpacing * 1024 / profile.FftSize, 12),
        Pts = PtsSettings.Off,
    };

    private static Profile? Reload(FitResult fit, Profile shape, IReadOnlyList<CodingChoice>? codes)
    {
        var options = new FitOptions();
        var loader = new ProfileLoader(fit.Line, options, codes);
        var earlier = new Trial(fit.Profile, 0, 0, fit.Report);

        // Not every code shows the PTS phases, and `fit` would then do without them too.
        Trial? trial = loader.Measure(shape, earlier, seconds: 2) ?? loader.Measure(WithoutPts(shape), earlier, seconds: 2);
        return trial is null ? null : new LoadingSearch(fit.Line, new LineSpectrum(fit.Line), loader, options).Run(trial)?.Profile;
    }

    private sealed record Variant(string Name, Func<Profile, Profile> Change, IReadOnlyList<CodingChoice>? Codes = null);
}
