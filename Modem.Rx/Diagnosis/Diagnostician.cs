using PlcModem.Dsp.Filters;
using PlcModem.Rx.Sync;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Diagnosis;

/// <summary>Names the likely cause of a failed run. A root cause is tried before the faults that follow from it.</summary>
/// <param name="delivery">What became of the frames and transmissions.</param>
/// <param name="watch">What was measured of the line.</param>
/// <param name="sampleRateHz">The receiver's.</param>
/// <param name="heardSamples">The length of the input.</param>
/// <param name="capture">What its reader knows.</param>
internal sealed class Diagnostician(Delivery delivery, LineWatch watch, int sampleRateHz, long heardSamples, CaptureFacts capture)
{
    public const string OfferHeard = "This is 'plcmodem offer', which needs an answer; run 'plcmodem accept' to take it.";

    private const int ShortestBurstSamples = 512;

    /// <summary>A sound narrower than this is no profile's.</summary>
    private const double ToneHz = 600;

    /// <summary>Nothing above this: a telephone line, or a low sample rate.</summary>
    private const double NarrowLineHz = 8000;

    /// <summary>No steady noise explains lost frames on a line with this much SNR margin.</summary>
    private const double AmpleMarginDb = 6;

    /// <summary>A speed further from 1 than this is a mislabelled sample rate, and neither a clock's error nor movement.</summary>
    private const double LargestDrift = 0.05;

    /// <summary>Noise that lets a preamble show this clearly does not spoil a header.</summary>
    private const double ClearPreambleNats = 60;

    private const int ManyFrames = 10;

    /// <summary>A cable's late echoes are further down than this.</summary>
    private const double RoomEchoDb = 30;

    /// <summary>The wide profiles begin above this, and speech and plain noise below.</summary>
    private const double LowestToneHz = 500;

    private readonly LineFaults _line = new(watch, capture.NativeRateHz);
    private readonly Delivery _delivery = delivery;
    private readonly LineWatch _watch = watch;

    public Diagnostician(ReceivePipeline run, CaptureFacts capture)
        : this(run.Delivery, run.Watch, run.SampleRateHz, run.HeardSamples, capture)
    {
    }

    private double HeardSeconds => (double)heardSamples / sampleRateHz;

    private ReceiverStatistics Statistics => _watch.Statistics;

    private LevelMeter Levels => _watch.Levels;

    /// <summary>Whether a signal was there and could not be read, rather than simply absent for a while.</summary>
    private bool SawDamage => _delivery.FramesDamaged > 0 || _watch.EmptyBursts > 0;

    /// <returns>Null if nothing failed.</returns>
    public Verdict? Diagnose()
    {
        if (_delivery.IsVerified)
        {
            return null;
        }

        if (_delivery.FirstFailure is { } failure)
        {
            return OfLoss(failure);
        }

        LineAssessment? line = _watch.WhileDamaged;
        return OtherSignal()
            ?? (Statistics.Headers == 0 ? NoHeader() : _line.Find(line?.MarginDb < 0 ? line : null) ?? CutShort("before the first frame"));
    }

    private Verdict? OtherSignal()
    {
        if (Statistics.NewerVersion is int version)
        {
            return new(FailureCause.NewerFormat, $"Newer format: the signal is in waveform version {version}; update plcmodem.");
        }

        if (Statistics.Refusal is { } refusal)
        {
            return new(FailureCause.NewerFormat, $"The header asks for what this release cannot run, perhaps a newer format: {refusal}");
        }

        if (_delivery.HeardOffer)
        {
            return new(FailureCause.OtherSignal, OfferHeard);
        }

        if (_delivery.ForeignPackets > 0)
        {
            return new(FailureCause.OtherSignal, "These frames are not from 'plcmodem send'; a link needs 'plcmodem link' at both ends.");
        }

        return Statistics.HeardProbe ? new(FailureCause.OtherSignal, "This is a probe, with no data; give it to 'plcmodem fit'.") : null;
    }

    private Verdict NoHeader()
    {
        bool hasSound = heardSamples >= ShortestBurstSamples && Levels.RmsDbfs >= LineFaults.QuietDbfs;
        bool isReverberant = hasSound && Reverberation.IsIn(_watch.Excerpt, sampleRateHz);
        if (hasSound && WrongSpeed(isReverberant) is { } wrongSpeed)
        {
            return wrongSpeed;
        }

        (FailureCause cause, string why) = WhyNoHeader(isReverberant);
        string length = HeardSeconds < 1 ? $"{HeardSeconds * 1000:0.##} ms" : $"{HeardSeconds:0.0} s";
        string found = Statistics.Preambles > 0 ? $"No header could be read in {length}, only a preamble" : $"No signal found in {length}";
        return new(cause, $"{found}: {why}.{(capture.Truncation is null ? "" : $" Also, {capture.Truncation}.")}");
    }

    private Verdict? WrongSpeed(bool isReverberant) => SpeedSearch.Find(_watch.Excerpt, sampleRateHz) switch
    {
        var (speed, _) when Math.Abs(speed - 1) > LargestDrift => new(
            FailureCause.ClockOffset,
            $"Clock offset: the signal plays at {speed:0.###} times its speed, so its samples are not at {capture.NativeRateHz} Hz but "
            + $"at {capture.NativeRateHz / speed:0} Hz; correct the file's rate, or give --raw and --rate."),

        // Among echoes a header is now and then read by luck, whatever the speed.
        _ when isReverberant => null,
        var (speed, profile) when Remedies.SuitsRooms(profile) => new(
            FailureCause.Movement,
            $"Movement too fast: the path's length changes at about {Math.Abs(speed - 1) * TimingFilter.SoundMetresPerSecond:0} m/s; "
            + "hold both ends still, and switch off any change of speed or pitch."),
        var (speed, _) => LineFaults.ClockOffset((speed - 1) * 1e6),
        null => null,
    };

    private (FailureCause Cause, string Why) WhyNoHeader(bool isReverberant)
    {
        if (heardSamples < ShortestBurstSamples)
        {
            return (FailureCause.NoSignal, "that is shorter than any transmission; give the whole recording");
        }

        if (Levels.IsSilent)
        {
            return (FailureCause.NoSignal, "the input is digital silence; check the device, the channel and the mute switch");
        }

        if (Levels.RmsDbfs < LineFaults.QuietDbfs)
        {
            return (
                FailureCause.TooQuiet,
                $"the input is too quiet, {Levels.RmsDbfs:0} dBFS at its loudest; check the cable, and raise the level to about -20 dBFS");
        }

        Band band = Levels.OccupiedBand();
        string heard = $"the loudest sound is at {Levels.RmsDbfs:0} dBFS, from {LineFaults.Describe(band)}";
        FailureCause Likely(FailureCause cause) => Statistics.Preambles > 0 ? cause : FailureCause.NoSignal;
        return Levels.ShareAtFullScale() switch
        {
            > LineFaults.ClippedShare and double share => (Likely(FailureCause.Clipped), $"{heard}, and {share:0%} clipped; turn it down"),
            _ when isReverberant => (
                FailureCause.LongEchoes,
                $"{heard}, and has long echoes; {Remedies.ForUnknownProfile}"),
            _ when Statistics.Preambles == 0 && _watch.UnreadSignals.Any() => (
                FailureCause.LateStart,
                $"{heard}, and is OFDM whose header is missing. Start recording sooner, or send with --lead-in 500 for a radio"),
            _ when capture.IsRaw => (FailureCause.NoSignal, $"{heard}; check --raw and --rate"),
            _ when band.HighHz - band.LowHz < ToneHz && Statistics.Preambles == 0 =>
                (FailureCause.NoSignal, $"{heard}, which is a tone or hum; check the input"),
            _ when band.LowHz > LowestToneHz && band.HighHz > Resampler.DefaultPassbandOverRate * capture.NativeRateHz => (
                FailureCause.RateTooLow,
                $"{heard}, where a capture at {LineFaults.Hertz(capture.NativeRateHz)} ends. If that is a transmission, the sample rate "
                + "is too low for it; record at the sender's rate, or send with a narrower profile such as voice or phone"),
            _ when band.HighHz < Remedies.TelephoneHz && Statistics.Preambles > 0 =>
                (FailureCause.LowSnr, $"{heard}. The cause is not clear, but noise or a speech codec is likely; {Remedies.ForCodec(Statistics)}"),
            _ when band.HighHz < NarrowLineHz => (
                Likely(FailureCause.BandMissing),
                $"{heard}. If that is a transmission, its band is missing; {Remedies.ForTelephone}"),
            _ when Statistics.LastUnread is { } hit && hit.Nats > ClearPreambleNats * hit.Band.Copies => (
                FailureCause.Movement,
                $"{heard}. The preamble is clear, so the likely cause is a speed that wavers or a dropout; send it again, or on tape "
                + "with --profile phone"),
            _ => (
                Likely(FailureCause.LowSnr),
                $"{heard}. If a transmission is in it, raise its level, check the sample rate, or {Remedies.ForUnknownProfile}"),
        };
    }

    /// <summary>The cause of one transmission's failure.</summary>
    public Verdict OfLoss(TransferOutcome failure)
    {
        if (failure.IsCorrupt)
        {
            return new(FailureCause.HashMismatch, $"All {failure.Length} bytes came, but their hash is not the sender's; send them again.");
        }

        // A bad line also loses first and last frames, so those prove a short capture only where the rest came through.
        LineAssessment? intact = _watch.WhileIntact;
        bool lacksOnlyEnd = failure is { GapCount: 0, Length: null } && _delivery.FramesIntact > 0;
        bool endsInSignal = capture.Truncation is not null || HeardSeconds - _delivery.LastIntactSeconds < LongestPauseSeconds();
        if (lacksOnlyEnd && _delivery.FailedAtEndOfInput && _delivery.FramesDamaged <= 1 && endsInSignal)
        {
            return CutShort($"after {failure.KnownBytes} bytes");
        }

        if (failure is { GapCount: 1, Gaps: [{ Start: 0 }] } && !SawDamage)
        {
            return new(
                FailureCause.LateStart,
                $"Late start: {failure.MissingBytes} bytes were sent before the first header that was heard; "
                + "start listening first, or send with --redundancy.");
        }

        // Frames that fail in a dropout measure the dropout and not the line.
        bool isLineGood = intact?.IsHealthy == true
            && (_delivery.FramesIntact >= _delivery.FramesDamaged || intact.MarginDb > AmpleMarginDb);

        // A notch or an echo that so many frames bore did not cause a few breaks.
        bool isBorne = intact?.MarginDb > 0 && _delivery.FramesIntact > ManyFrames * Math.Max(_delivery.FramesDamaged, _delivery.Breaks);
        return (SawDamage ? _line.Find(isBorne ? null : isLineGood ? intact : _watch.WhileDamaged ?? intact) : null)
            ?? Dropout(failure, intact ?? _watch.WhileDamaged, lacksOnlyEnd);
    }

    /// <summary>From one frame's end to the next one's, across a header.</summary>
    private double LongestPauseSeconds() => _watch.Profile is { } profile && new FrameLayout(profile) is var layout
        ? (layout.HeaderSamples + (BurstHeader.MaxTrainingSymbols * layout.SymbolSamples) + layout.FrameSamples) / (double)sampleRateHz
        : 0;

    private Verdict CutShort(string where)
    {
        string statedLength = capture.Truncation?.Split(": ", 2) is [.., string clause] ? $" ({clause})" : "";
        return new(
            FailureCause.CutShort,
            $"The capture is cut short: it ends at {HeardSeconds:0.0#} s, {where}{statedLength}; record until the sender has finished.");
    }

    private Verdict Dropout(TransferOutcome failure, LineAssessment? line, bool lacksOnlyEnd)
    {
        string snr = line is null ? "" : $", though the SNR is otherwise {line.SnrDb:0} dB and {line.NeededDb:0} dB is enough";
        string mend = failure.IsProtected ? "send with more --redundancy" : "send with --redundancy 20";
        bool isRoom = line?.EchoLimitDb < RoomEchoDb || _watch.WhileDamaged?.EchoLimitDb < RoomEchoDb;
        mend += isRoom && !Remedies.SuitsRooms(_watch.Profile) ? ", or in a room with --profile air" : "";
        if (lacksOnlyEnd)
        {
            return new(
                FailureCause.Dropout,
                $"The signal stops before its end, at {_delivery.LastIntactSeconds:0.0} s{snr}. Unless the sender was stopped, {mend}.");
        }

        string breaks = _delivery.FirstBreakSeconds is not double first ? $"{_delivery.FramesDamaged} frames were damaged"
            : _delivery.Breaks == 1 ? $"the data broke off at {first:0.0} s"
            : $"the data broke off {_delivery.Breaks} times, first at {first:0.0} s";
        return new(FailureCause.Dropout, $"Dropouts or clicks: {breaks}{snr}; {mend}.");
    }
}
