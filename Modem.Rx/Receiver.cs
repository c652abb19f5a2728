using PlcModem.Rx.Estimation;
using PlcModem.Rx.Frames;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx;

/// <summary>
/// Samples in, packets out, and the one owner of the <see cref="ReceiverState"/>. Each piece of work names the input sample that it waits
/// for, and the earliest runs first, so what comes out does not depend on how the input is cut into chunks.
/// </summary>
internal sealed class Receiver
{
    /// <summary>The search goes back this much further than it should need to, for a preamble that comes a little early.</summary>
    private const int SearchSlackSamples = 64;

    /// <summary>
    /// 22 s at 48 kHz. It holds the longest frame or header several times, and bounds how far back a late header reaches.
    /// </summary>
    private const int KeptSamples = 1 << 20;

    /// <summary>The clock coasts through a dropout of this length. After that the pilot search is cheaper, and surer.</summary>
    private const double CoastSeconds = 2;

    private readonly int _sampleRateHz;
    private readonly int _lookBackSamples;

    /// <summary>How far a window may open before the place that a search has named.</summary>
    private readonly int _reachBackSamples;
    private readonly IReceiverListener _listener;
    private readonly SampleHistory[] _channels;
    private readonly float[] _scratch;
    private readonly BurstFinder _finder;
    private BurstDecoder? _decoder;
    private Burst _burst;
    private int _framesInBurst;

    /// <summary>Where the last intact frame or header ended. Nothing before it is read again.</summary>
    private long _doneSample;
    private long _lastPresentSample;

    /// <summary>Where the last intact frame ended; a burst that starts there goes on counting.</summary>
    private (long EndSample, int NextSequence) _lastFrame = (long.MinValue / 2, -1);

    /// <param name="sampleRateHz">48, 96 or 192 kHz for any sound-card profile whose band that holds; or a paper's own rate.</param>
    /// <param name="listener">Gets the frames.</param>
    /// <param name="options">The receiver's own choices.</param>
    /// <param name="channels">1, or 2 for two microphones or a stereo cable.</param>
    public Receiver(int sampleRateHz, IReceiverListener listener, ReceiverOptions? options = null, int channels = 1)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(channels, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(channels, 2);
        _sampleRateHz = sampleRateHz;
        _listener = listener;
        Options = options ?? new ReceiverOptions();
        int oversampling = ProfileRules.OversamplingAt(sampleRateHz), keptSamples = KeptSamples * oversampling;
        _lookBackSamples = keptSamples - 2 * SampleHistory.MaxAppendSamples;
        _reachBackSamples = 4 * ProfileRules.FftSizes[^1] * oversampling;
        _channels = [.. Enumerable.Range(0, channels).Select(_ => new SampleHistory(keptSamples))];
        _scratch = new float[SampleHistory.MaxAppendSamples];
        _finder = new BurstFinder(_channels, sampleRateHz, Statistics);
    }

    /// <summary>May be set from any thread.</summary>
    public ReceiverOptions Options { get; set; }

    public ReceiverStatistics Statistics { get; } = new();

    public ReceiverState State { get; private set; }

    /// <summary>Whether a burst is known to be on the line: its preamble has been found, and no frame of it has failed.</summary>
    public bool HearsCarrier => State is ReceiverState.Training or ReceiverState.Locked || _finder.SureStartSample is not null;

    /// <summary>Where that burst began.</summary>
    public long CarrierStartSample => _finder.SureStartSample ?? _burst.StartSample;

    private long SymbolDueSample => _decoder!.Frames.DueSample;

    private long PilotDueSample => _decoder!.PilotSearch?.DueSample ?? long.MaxValue;

    /// <param name="samples">Whole frames, with the channels interleaved.</param>
    public void Process(ReadOnlySpan<float> samples)
    {
        while (samples.Length >= _channels.Length)
        {
            int count = Math.Min(samples.Length / _channels.Length, SampleHistory.MaxAppendSamples);
            for (int channel = 0; channel < _channels.Length; channel++)
            {
                _channels[channel].NeededFromSample = _doneSample - _reachBackSamples;
                _channels[channel].Append(_channels.Length == 1 ? samples[..count] : Deinterleave(samples[channel..], count));
            }

            samples = samples[(count * _channels.Length)..];
            while (TryStep())
            {
            }
        }
    }

    /// <summary>The input has ended: finishes whatever waits for a little more.</summary>
    public void Flush()
    {
        for (int left = HeaderBand.AllAt(_sampleRateHz)[^1].SearchSamples; left > 0; left -= _scratch.Length / _channels.Length)
        {
            Array.Clear(_scratch);
            Process(_scratch);
        }
    }

    /// <summary>The last burst is known to be over. Nothing more is read until a header comes.</summary>
    public void LeaveBurst()
    {
        State = ReceiverState.Searching;
        _finder.Start(_channels[0].End - SearchSlackSamples);
    }

    /// <summary>The sender is changing its level or its peaks, which no header shows, so the noise so far is to count for little.</summary>
    public void DiscountNoise() => _decoder?.LongTerm.DiscountNoise();

    /// <summary>The line as measured for the profile last announced; null before the first burst.</summary>
    public LineReport? Report() => ReportInto(null);

    /// <summary>The same, in the arrays of a spent report where they fit, so that watching a steady line makes no garbage.</summary>
    public LineReport? ReportInto(LineReport? spent) => _decoder is null ? null : LineReporter.Report(_decoder, spent);

    private ReadOnlySpan<float> Deinterleave(ReadOnlySpan<float> samples, int count)
    {
        for (int i = 0; i < count; i++)
        {
            _scratch[i] = samples[i * _channels.Length];
        }

        return _scratch.AsSpan(0, count);
    }

    /// <returns>False if the next piece of work waits for more input.</returns>
    private bool TryStep() => State switch
    {
        ReceiverState.Searching => TrySearchHeader(long.MaxValue),
        ReceiverState.Training => TryTrain(),
        ReceiverState.Locked => TryReadSymbol(),
        ReceiverState.Coasting =>
            TrySearchHeader(Math.Min(PilotDueSample, SymbolDueSample)) || TrySearchPilots(SymbolDueSample) || TryReadSymbol(),
        _ => TrySearchHeader(PilotDueSample) || TrySearchPilots(long.MaxValue),
    };

    private bool IsDue(long dueSample, long beforeSample = long.MaxValue) => dueSample <= _channels[0].End && dueSample < beforeSample;

    private bool TrySearchHeader(long beforeSample)
    {
        if (!IsDue(_finder.DueSample, beforeSample))
        {
            return false;
        }

        if (_finder.Step() is { } preamble)
        {
            TakeHeader(preamble, _finder.Header);
        }

        return true;
    }

    private bool TryTrain()
    {
        BurstDecoder decoder = _burst.Decoder;
        long dueSample = decoder.Trainer.DueSample(_burst.HeaderEnd, _burst.Header);
        if (!IsDue(dueSample))
        {
            return false;
        }

        bool isNew = _decoder != decoder;
        _decoder = decoder;
        bool isFresh = Train() || isNew;
        _listener.OnBurst(decoder.Profile, _burst.StartSample);

        // Frames that were missed, or failed under other estimates, get a try with these.
        if (_burst.FollowsUnheardFrames && isFresh && Options.LooksBack)
        {
            LookBack(decoder, Math.Max(_doneSample, dueSample - _lookBackSamples + decoder.Layout.SymbolSamples));
            Train();
        }

        _finder.Stop();
        State = ReceiverState.Locked;
        _framesInBurst = 0;
        _doneSample = _lastPresentSample = (long)_burst.HeaderEnd;
        return true;
    }

    private bool TryReadSymbol(long beforeSample = long.MaxValue)
    {
        if (!IsDue(SymbolDueSample, beforeSample))
        {
            return false;
        }

        if (_decoder!.Frames.ReadSymbol(Options, _listener) is { } outcome)
        {
            EndFrame(_decoder, outcome);
        }

        return true;
    }

    private bool TrySearchPilots(long beforeSample)
    {
        if (_decoder is not { PilotSearch: { } search } decoder || !IsDue(search.DueSample, beforeSample))
        {
            return false;
        }

        // The signal may have come back anywhere since the snippet before the last, and a frame that began before that may still decode.
        long earliestSample = Math.Max(_doneSample, search.NextSnippetStart - 2L * search.HopSamples - decoder.Layout.FrameSamples);
        if (search.Search(decoder.LongTerm.Primary, decoder.Clock.Step) is { } place
            && (State == ReceiverState.Lost || !decoder.Expects(place)))
        {
            decoder.Resynchronise(place, earliestSample);
            Statistics.Resynchronisations++;
            State = ReceiverState.Coasting;
            _lastPresentSample = (long)place.Position;
        }

        return true;
    }

    private void TakeHeader(PreambleHit preamble, HeaderReader header)
    {
        if (HeaderCodec.ReadProbe(header.Content, header.Version) is { } probe)
        {
            long samples = (long)(probe.SoundingOffsetSamples + probe.SoundingSamples) * _sampleRateHz / probe.SampleRateHz;
            Statistics.ProbeEndSample = (long)preamble.StartSample + samples;
            _listener.OnProbe(probe, (long)preamble.StartSample);
            return;
        }

        try
        {
            if (BurstDecoder.For(header, preamble.Band, _sampleRateHz, _decoder, _channels, Statistics) is { } decoder)
            {
                BurstHeader burst = HeaderCodec.ReadBurst(header.Content, header.Version);
                bool followsUnheard = burst.FollowsFrames && preamble.StartSample - _doneSample > decoder.Layout.FrameSamples / 2;
                bool changesMap = decoder != _decoder && preamble.StartSample - _lastPresentSample < decoder.Layout.SymbolSamples;
                _burst = new Burst(
                    decoder, burst, (long)preamble.StartSample, header.EndSample, header.Step, burst.FollowsFrames || changesMap,
                    followsUnheard);
                State = ReceiverState.Training;
                _finder.Stop();
            }
        }
        catch (ModemInputException refusal)
        {
            Statistics.Refusal = refusal.Message;
        }
    }

    /// <returns>Whether the estimates began afresh.</returns>
    private bool Train()
    {
        BurstDecoder decoder = _burst.Decoder;
        bool mitigatesImpulses = Options.MitigationFor(decoder.Profile) != ImpulseMitigation.None;
        bool isFresh = decoder.Trainer.Train(_burst.HeaderEnd, _burst.HeaderStep, _burst.Header, _burst.Continues, mitigatesImpulses);
        bool followsOn = Math.Abs(_burst.StartSample - _lastFrame.EndSample) < decoder.Layout.SymbolSamples;
        bool isFirst = _lastFrame.NextSequence < 0 && !_burst.Header.FollowsFrames;
        decoder.Frames.Begin(0, followsOn ? _lastFrame.NextSequence : isFirst ? 0 : -1);
        Statistics.HeardStereoAsMono |= decoder.Profile.Channels > 1 && !decoder.LongTerm.SeparatesStreams();
        return isFresh;
    }

    /// <summary>Decodes the frames before a header, with the training that follows them.</summary>
    private void LookBack(BurstDecoder decoder, long fromSample)
    {
        long endSample = _burst.StartSample + decoder.Layout.SymbolSamples / 2;
        _doneSample = Math.Max(fromSample, 0);
        StartPilotSearch(decoder, ReceiverState.Lost, _doneSample);
        long lastSnippetSample = endSample + decoder.Layout.SymbolSamples;
        while (State switch
        {
            ReceiverState.Locked => TryReadSymbol(endSample),
            ReceiverState.Coasting => TrySearchPilots(Math.Min(SymbolDueSample, lastSnippetSample)) || TryReadSymbol(endSample),
            _ => TrySearchPilots(lastSnippetSample),
        })
        {
        }
    }

    private void EndFrame(BurstDecoder decoder, FrameOutcome outcome)
    {
        FrameLayout layout = decoder.Layout;
        long endSample = (long)decoder.Clock.Position - layout.Profile.PrefixSamples;
        long startSample = Math.Max(_doneSample, endSample - layout.FrameSamples);
        _framesInBurst++;
        if (outcome != FrameOutcome.Absent)
        {
            _lastPresentSample = endSample;
        }

        if (outcome >= FrameOutcome.Intact)
        {
            _finder.Stop();
            State = ReceiverState.Locked;
            _doneSample = endSample;
            _lastFrame = (endSample, decoder.Frames.NextSequence);
        }

        if (outcome == FrameOutcome.Last || _framesInBurst >= decoder.MaxFrames)
        {
            // The header search gets its chance first. The pilots are looked for in case a dropout takes the next header.
            StartPilotSearch(decoder, ReceiverState.Lost, endSample + decoder.HeaderWaitSamples);
        }
        else if (outcome < FrameOutcome.Intact && State == ReceiverState.Locked)
        {
            StartPilotSearch(decoder, ReceiverState.Coasting, Math.Max(startSample, decoder.PilotSearch?.NextSnippetStart ?? 0));
        }
        else if (decoder.PilotSearch is not null && endSample - _lastPresentSample > CoastSeconds * _sampleRateHz)
        {
            State = ReceiverState.Lost;
        }

        // A frame that failed may hide the next preamble, so the header search goes back to where it began.
        if (State != ReceiverState.Locked)
        {
            _finder.Start(Math.Max(_doneSample, startSample) - SearchSlackSamples);
        }
    }

    private void StartPilotSearch(BurstDecoder decoder, ReceiverState state, long fromSample)
    {
        decoder.PilotSearch?.Start(fromSample);
        State = decoder.PilotSearch is null && state == ReceiverState.Lost ? ReceiverState.Searching : state;
    }

    private readonly record struct Burst(
        BurstDecoder Decoder, BurstHeader Header, long StartSample, double HeaderEnd, double HeaderStep, bool Continues,
        bool FollowsUnheardFrames);
}
