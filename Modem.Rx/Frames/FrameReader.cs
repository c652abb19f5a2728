using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Impulses;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Rx.Frames;

/// <summary>
/// The one path through a frame: demodulates its symbols, estimates its channel, equalises, decodes and checks it, and learns from it.
/// </summary>
internal sealed class FrameReader(
    FrameLayout layout, PilotPattern pattern, EstimatorSettings settings, LongTermEstimate line, ClockTracker clock,
    ReceiverStatistics statistics)
{
    /// <summary>Tracking gains this much only where the long-term response is out of date, as after a load has switched.</summary>
    private const double StaleTrackingGain = 1.5;

    /// <summary>Where it gains this much, the response drifts, and every frame is worth learning from.</summary>
    private const double DriftingTrackingGain = 1.05;

    private readonly SymbolDemodulator _demodulator = new(layout, pattern, settings, line.AllBranches.Length);
    private readonly ChannelTracker[] _trackers = [.. line.AllBranches.ToArray().Select(_ => new ChannelTracker(layout, settings))];
    private readonly Equaliser _equaliser = new(layout);
    private readonly FrameCoders _coders = new(layout);
    private readonly MainsNoiseCanceller? _mainsNoise = settings.CancelsMainsNoise ? new(layout) : null;
    private readonly DecisionFeedback _feedback = new(layout, pattern);
    private readonly UpdateSchedule _schedule = new(layout.Shape.Symbols);
    private readonly FrameSpectra _spectra = new(layout, pattern, line.AllBranches.Length);
    private readonly PilotReading[] _pilots = new PilotReading[layout.Shape.Symbols];
    private readonly FrameChannel[] _channels = new FrameChannel[line.AllBranches.Length];
    private readonly Complex32[] _cells = new Complex32[layout.Shape.Cells];
    private readonly float[] _precision = new float[layout.Shape.Cells];
    private readonly byte[] _frame = new byte[layout.FrameBytes];
    private readonly byte[] _phases = new byte[layout.Shape.Symbols * layout.Shape.Pts.Subblocks];
    private readonly float[] _shown = new float[2 * layout.Profile.FftSize];

    /// <summary>Symbols of this frame that have been read.</summary>
    private int _symbols;
    private Ending _ending;

    /// <summary>What is known of whether this frame ends its burst early.</summary>
    private enum Ending
    {
        Open,

        /// <summary>The last symbol bore the end mark, but the frame did not decode at that length.</summary>
        Marked,

        /// <summary>Silence followed the mark, and the frame has been handed on as damaged.</summary>
        Reported,
    }

    public PilotPattern Pattern => pattern;

    /// <summary>The input must reach this sample before <see cref="ReadSymbol"/> can run.</summary>
    public long DueSample => _demodulator.DueSample(clock, line.Primary.Window);

    /// <summary>The number of the symbol at the clock's position, in its burst or in the pilots' period.</summary>
    public int NextSymbol => _spectra.FirstSymbol + _symbols;

    /// <summary>The sequence number of the next frame, or -1 if it cannot be inferred.</summary>
    public int NextSequence { get; private set; } = -1;

    private ReadOnlySpan<FrameChannel> Channels => _channels.AsSpan(0, line.Branches.Length);

    /// <summary>The clock now stands at the start of a frame.</summary>
    /// <param name="firstSymbol">The number of its first symbol.</param>
    /// <param name="sequence">Its sequence number, or -1 if that cannot be inferred.</param>
    public void Begin(int firstSymbol, int sequence)
    {
        _spectra.FirstSymbol = firstSymbol;
        _symbols = 0;
        _ending = Ending.Open;
        NextSequence = sequence;
    }

    /// <summary>Reads the symbol at the clock's position.</summary>
    /// <returns>The frame's outcome, if that was its last symbol.</returns>
    public FrameOutcome? ReadSymbol(ReceiverOptions options, IReceiverListener listener)
    {
        (_pilots[_symbols], bool hadEndMark) = _demodulator.Read(clock, line, options, _spectra, _symbols);
        _symbols++;
        FrameOutcome? outcome =
            pattern.IsPeriodic && _ending != Ending.Reported ? TryShortened(hadEndMark, options.Detector, listener) : null;
        if (outcome is null && _symbols == layout.Shape.Symbols)
        {
            outcome = _ending != Ending.Reported && IsPresent()
                ? Finish(_coders.Whole, Decode(_coders.Whole, options.Detector), listener)
                : FrameOutcome.Absent;
        }

        if (outcome < FrameOutcome.Intact)
        {
            line.OnFrameLost();
        }

        if (outcome is not null)
        {
            int sequence = NextSequence < 0 ? -1 : (NextSequence + 1) % FramePacker.SequenceModulus;
            Begin((_spectra.FirstSymbol + layout.Shape.Symbols) % pattern.PeriodSymbols, sequence);
        }

        return outcome;
    }

    /// <summary>A shortened frame shows by its end mark or, if noise hides that, by the silence after it. Its CRC decides.</summary>
    private FrameOutcome? TryShortened(bool hadEndMark, PtsDetector detector, IReceiverListener listener)
    {
        bool followsMark = _ending == Ending.Marked;
        bool hasStopped = _symbols > 1 && _pilots[_symbols - 1].IsAbsent && _pilots[_symbols - 2].Gain > PilotReading.MinPresentGain;
        _ending = hadEndMark ? Ending.Marked : Ending.Open;
        if (!(hadEndMark || hasStopped) || _coders.Shortened(hadEndMark ? _symbols : _symbols - 1) is not { } coder)
        {
            return null;
        }

        if (Decode(coder, detector))
        {
            return Finish(coder, isIntact: true, listener);
        }

        if (followsMark && !hadEndMark)
        {
            _ending = Ending.Reported;
            Finish(coder, isIntact: false, listener);
        }

        return null;
    }

    private bool IsPresent()
    {
        double gain = 0, variance = 0;
        foreach (PilotReading pilots in _pilots)
        {
            gain += pilots.Gain / _pilots.Length;
            variance += pilots.GainVariance * pilots.NoiseRatio / (_pilots.Length * _pilots.Length);
        }

        // In heavy noise a low gain may be chance, and on a path that has changed any sure gain is enough to go on.
        return gain > PilotReading.MinPresentGain || (1 - gain) * (1 - gain) < 9 * variance || gain > 8 * Math.Sqrt(variance);
    }

    /// <returns>Whether the frame's CRC holds.</returns>
    private bool Decode(FrameCoder coder, PtsDetector detector)
    {
        FrameShape shape = coder.Shape;
        if (line.State == EstimateState.Trained)
        {
            _feedback.LearnSignalNoise(_spectra, shape.Symbols, line);
        }

        for (int branch = 0; branch < line.Branches.Length; branch++)
        {
            _channels[branch] = _trackers[branch].Estimate(_spectra, shape.Symbols, branch, line.Branches[branch]);
        }

        for (int symbol = 0; symbol < shape.Symbols; symbol++)
        {
            Range cells = (symbol * shape.Tones)..((symbol + 1) * shape.Tones);
            _equaliser.Equalise(_spectra, Channels, symbol, _cells.AsSpan(cells), _precision.AsSpan(cells));
        }

        return DecodeCells(coder, detector)
            || (Channels is [var only] && _mainsNoise?.TryCancel(_spectra, only, coder, _cells, _precision) == true
                && DecodeCells(coder, detector));
    }

    private bool DecodeCells(FrameCoder coder, PtsDetector detector)
    {
        FrameShape shape = coder.Shape;
        coder.Decoder.Decode(
            _cells.AsSpan(0, shape.Cells), _precision.AsSpan(0, shape.Cells), detector, coder.Bytes,
            _phases.AsSpan(0, shape.Symbols * shape.Pts.Subblocks));
        return FramePacker.TryUnpack(Descramble(coder, FramePacker.SequenceOf(coder.Bytes)), out _, out _, out _);
    }

    private Span<byte> Descramble(FrameCoder coder, int sequence)
    {
        Span<byte> frame = _frame.AsSpan(0, coder.Bytes.Length);
        coder.Bytes.CopyTo(frame);
        if (layout.Profile.FormatVersion == 1)
        {
            FramePacker.Scramble(frame, _spectra.FirstSymbol / layout.Shape.Symbols);
        }
        else
        {
            FramePacker.ScrambleBySequence(frame, sequence);
        }

        return frame;
    }

    /// <summary>Hands the frame on, and learns from it.</summary>
    private FrameOutcome Finish(FrameCoder coder, bool isIntact, IReceiverListener listener)
    {
        // A damaged frame may be wrong in its own sequence number, which is the scrambler's key.
        Span<byte> frame = isIntact || NextSequence < 0 ? _frame.AsSpan(0, coder.Bytes.Length) : Descramble(coder, NextSequence);
        bool endsBurst = false;
        int packetBytes = 0;
        if (isIntact && FramePacker.TryUnpack(frame, out int sequence, out endsBurst, out packetBytes))
        {
            NextSequence = sequence;
            statistics.FramesIntact++;
        }
        else
        {
            statistics.FramesDamaged++;
        }

        line.OnPilots(_channels[0].LastingNoiseRatio, coder.Shape.Symbols * layout.Tones.PilotBins.Length);
        Announce(
            coder.Shape, isIntact, frame[FramePacker.PacketOffset..][..(frame.Length - FramePacker.OverheadBytes)], packetBytes, listener);
        Learn(coder, isIntact);
        return !isIntact ? FrameOutcome.Damaged : endsBurst ? FrameOutcome.Last : FrameOutcome.Intact;
    }

    private void Learn(FrameCoder coder, bool isIntact)
    {
        for (int branch = 0; branch < Channels.Length; branch++)
        {
            if (Channels[branch].TrackingGain > StaleTrackingGain)
            {
                foreach (ChannelEstimate path in line.Branches[branch].Paths)
                {
                    path.Discount();
                }
            }
        }

        if (isIntact)
        {
            line.OnFrameIntact();
            bool isSteady = !clock.IsMoving && _channels[0].TrackingGain < DriftingTrackingGain && !line.OverratesNoise;
            if (_schedule.ShouldUpdate(line.Primary.MainPath.IsSettled && isSteady, line.Primary.Noise.IsSettled))
            {
                _feedback.LearnFromDecisions(_spectra, Channels, coder, _phases, line);
            }
        }
        else if (settings.LearnsFromDamagedFrames)
        {
            _feedback.LearnFromPilots(_spectra, Channels, coder.Shape.Symbols, line);
        }
    }

    private void Announce(FrameShape shape, bool isIntact, ReadOnlySpan<byte> raw, int packetBytes, IReceiverListener listener)
    {
        Profile profile = layout.Profile;
        Span<Complex32> constellation = _cells.AsSpan(shape.Cells - shape.Tones, shape.Tones);
        Span<byte> phases = _phases.AsSpan(0, shape.Symbols * shape.Pts.Subblocks);
        _feedback.Rotate(constellation, phases[^shape.Pts.Subblocks..], undo: true);
        Span<float> samples = _shown.AsSpan(0, profile.FftSize), impulses = _shown.AsSpan(profile.FftSize);
        TensorPrimitives.Multiply(_demodulator.Samples, 1 / line.Primary.Window.Gain, samples);
        TensorPrimitives.Multiply(_demodulator.Impulses, 1 / line.Primary.Window.Gain, impulses);
        listener.OnFrame(new ReceivedFrame
        {
            IsIntact = isIntact,
            Sequence = NextSequence,
            Packet = raw[..packetBytes],
            RawPacket = raw,
            EndSample = (long)(clock.Position - profile.PrefixSamples + profile.TaperSamples)
                - (_symbols - shape.Symbols) * layout.SymbolSamples,
            PtsPhases = layout.TurnsPilots ? _spectra.PtsPhases.AsSpan(0, shape.Symbols * layout.Pts.Subblocks) : phases,
            Constellation = constellation,
            CellSnr = _precision.AsSpan(0, shape.Cells),
            Samples = samples,
            Impulses = impulses,
        });
    }
}
