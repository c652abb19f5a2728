using PlcModem.Rx.Estimation;
using PlcModem.Rx.Frames;
using PlcModem.Rx.Sync;
using PlcModem.Rx.Training;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx;

/// <summary>The receiver's blocks for the profile in one header.</summary>
internal sealed class BurstDecoder
{
    private readonly byte[] _profileBits;
    private readonly EstimatorSettings _settings;

    private BurstDecoder(
        byte[] profileBits, Profile profile, int maxFrames, int sampleRateHz, BurstDecoder? before, SampleHistory[] channels,
        ReceiverStatistics statistics)
    {
        _profileBits = profileBits;
        _settings = EstimatorSettings.For(profile);
        Profile = profile;
        MaxFrames = maxFrames;
        Layout = new FrameLayout(profile.At(sampleRateHz));
        BurstDecoder? kept = before is not null && before.Layout.HasSameSymbols(Layout) ? before : null;
        LongTerm = kept?.LongTerm ?? new LongTermEstimate(channels, Layout, _settings);
        Clock = kept?.Clock ?? new(sampleRateHz, Layout.Profile.FftSize + Layout.Profile.TaperSamples, _settings.FirstJerkDensity);
        Trainer = kept?.Trainer ?? new Trainer(Layout, _settings, LongTerm, Clock);
        Frames = new FrameReader(Layout, new PilotPattern(Layout), _settings, LongTerm, Clock, statistics);
        HeaderWaitSamples = Layout.HeaderSamples + HeaderBand.For(Layout.Profile).SearchSamples;
        PilotSearch = Frames.Pattern.IsPeriodic ? new PilotSearch(Layout, Frames.Pattern) : null;
    }

    /// <summary>As the transmitter has it.</summary>
    public Profile Profile { get; }

    /// <summary>In the input's samples.</summary>
    public FrameLayout Layout { get; }

    /// <summary>No burst has more frames.</summary>
    public int MaxFrames { get; }

    /// <summary>A header like the one heard is read within this many samples of its start.</summary>
    public int HeaderWaitSamples { get; }

    public LongTermEstimate LongTerm { get; }

    public ClockTracker Clock { get; }

    public Trainer Trainer { get; }

    public FrameReader Frames { get; }

    /// <summary>Null in format 1, whose pilots do not repeat.</summary>
    public PilotSearch? PilotSearch { get; }

    /// <summary>Keeps as much of the decoder before as still applies: all of it, or the estimates, or nothing.</summary>
    /// <returns>Null if the input has too few channels or too low a rate for the profile; the statistics say which.</returns>
    /// <exception cref="ModemInputException">The header asks for something unknown or past the limits.</exception>
    public static BurstDecoder? For(
        HeaderReader header, HeaderBand band, int sampleRateHz, BurstDecoder? before, SampleHistory[] channels,
        ReceiverStatistics statistics)
    {
        ReadOnlySpan<byte> profileBits = header.Content[HeaderCodec.BurstBits(header.Version)..];
        if (before is not null && before.Profile.FormatVersion == header.Version && profileBits.SequenceEqual(before._profileBits))
        {
            return before;
        }

        Profile profile = HeaderCodec.ReadProfile(header.Content, header.Version, band, sampleRateHz, out int maxFrames);
        if (profile.Band.HighHz > ProfileRules.MaxToneOverRate * sampleRateHz + 1e-6 && profile.SampleRateHz > sampleRateHz)
        {
            statistics.BandTooHighHz = profile.Band.HighHz;
            return null;
        }

        statistics.HeardStereoAsMono |= profile.Channels > channels.Length;
        return profile.Channels > channels.Length
            ? null
            : new BurstDecoder([.. profileBits], profile, maxFrames, sampleRateHz, before, channels, statistics);
    }

    /// <summary>Moves the clock to a symbol that the pilot search found, and back from there to the earliest frame worth reading.</summary>
    /// <param name="place">The symbol.</param>
    /// <param name="earliestSample">No frame is read that starts before this.</param>
    public void Resynchronise(SymbolPlace place, long earliestSample)
    {
        foreach (Branch branch in LongTerm.Branches)
        {
            branch.Window.Gain *= place.IsInverted ? -1 : 1;
        }

        int frameSymbols = Layout.Shape.Symbols, period = Frames.Pattern.PeriodSymbols;
        double roomSymbols = (place.Position - earliestSample) / Layout.SymbolSamples;
        int intoFrame = place.Symbol % frameSymbols;
        int back = intoFrame + frameSymbols * (int)Math.Floor((roomSymbols - intoFrame) / frameSymbols);
        LongTerm.Isi.ForgetPrevious();
        Clock.SetPosition(place.Position, place.Variance);
        Clock.Advance(-back * (double)Layout.SymbolSamples);
        Frames.Begin(((place.Symbol - back) % period + period) % period, sequence: -1);
    }

    /// <summary>Whether a symbol that the pilot search found lies just where the clock would put it anyway.</summary>
    public bool Expects(SymbolPlace place)
    {
        double symbols = (place.Position - Clock.Position) / (Layout.SymbolSamples * Clock.Step), whole = Math.Round(symbols);
        double toleranceSamples = (double)Layout.Profile.FftSize / Layout.Tones.LastBin * _settings.PullInCycles;
        return !place.IsInverted && (Frames.NextSymbol + (long)whole - place.Symbol) % Frames.Pattern.PeriodSymbols == 0
            && Math.Abs(symbols - whole) * Layout.SymbolSamples < toleranceSamples + 3 * Math.Sqrt(place.Variance);
    }
}
