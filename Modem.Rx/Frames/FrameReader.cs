using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Impulses;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Rx.Frames;

/// <summary>Gathers the symbols of one profile's frames, then equalises, decodes and checks each frame.</summary>
internal sealed class FrameReader
{
    private readonly LineEstimate _line;
    private readonly HeardFrame _heard;
    private readonly ReceiverStatistics _statistics;
    private readonly PilotMeter _meter;
    private readonly SymbolDemodulator _demodulator;
    private readonly DecisionFeedback _feedback;
    private readonly MainsNoiseCanceller? _mainsNoise;
    private readonly UpdateSchedule _schedule;
    private readonly FrameCoders _coders;
    private readonly Complex32[] _cells;
    private readonly float[] _precision;
    private readonly float[] _noiseScales;
    private readonly PilotReading[] _pilots;
    private readonly byte[] _frame;
    private readonly byte[] _phases;
    private readonly float[] _shown;

    /// <summary>Symbols of this frame that have been read.</summary>
    private int _symbols;

    /// <summary>The frame's length if its last symbol had the end mark; negative once it has been given up as a shortened frame.</summary>
    private int _markedSymbols;

    public FrameReader(LineEstimate line, FrameLayout layout, ReceiverStatistics statistics)
    {
        (_line, Layout, _statistics, FrameShape shape) = (line, layout, statistics, layout.Shape);
        _heard = new HeardFrame(line, layout);
        _meter = new PilotMeter(line, _heard);
        Equaliser = new Equaliser(line, _heard);
        _demodulator = new SymbolDemodulator(line, _heard, _meter, Equaliser);
        _feedback = new DecisionFeedback(line, _heard, Equaliser.Amplitudes);
        _mainsNoise = layout.Profile.Tracking ? new MainsNoiseCanceller(_heard) : null;
        (_schedule, _coders) = (new UpdateSchedule(shape.Symbols), new FrameCoders(layout));
        (_cells, _precision) = (new Complex32[shape.Cells], new float[shape.Cells]);
        (_noiseScales, _pilots) = (new float[shape.Symbols], new PilotReading[shape.Symbols]);
        (_frame, _phases) = (new byte[layout.FrameBytes], new byte[shape.Symbols * shape.Pts.Subblocks]);
        _shown = new float[2 * layout.Profile.FftSize];
    }

    public FrameLayout Layout { get; }

    public PilotPattern Pattern => _heard.Pattern;

    public Equaliser Equaliser { get; }

    /// <summary>The number of the symbol at the clock's position, in its burst or in the pilots' period.</summary>
    public int NextSymbol => _heard.FirstSymbol + _symbols;

    /// <summary>The sequence number of the next frame, or -1 if it cannot be inferred.</summary>
    public int NextSequence { get; private set; } = -1;

    /// <summary>The clock now stands at the start of a frame.</summary>
    /// <param name="firstSymbol">The number of its first symbol.</param>
    /// <param name="sequence">Its sequence number, or -1 if that cannot be inferred.</param>
    public void Begin(int firstSymbol, int sequence)
    {
        (_heard.FirstSymbol, _symbols, _markedSymbols, NextSequence) = (firstSymbol, 0, 0, sequence);
        Equaliser.Refresh();
    }

    /// <summary>Reads the symbol at the clock's position.</summary>
    /// <returns>The frame's outcome, if that was its last symbol.</returns>
    public FrameOutcome? ReadSymbol(ReceiverOptions options, IReceiverListener listener)
    {
        _pilots[_symbols] = _demodulator.Read(_symbols, options.Impulses ?? Layout.Profile.Impulses);
        _symbols++;
        FrameOutcome? outcome = Pattern.IsPeriodic && _markedSymbols >= 0 ? TryShortened(options.Detector, listener) : null;
        if (outcome is null && _symbols == Layout.Shape.Symbols)
        {
            outcome = _markedSymbols >= 0 && IsPresent() ? Finish(_coders.Whole, Decode(_coders.Whole, options.Detector), listener)
                : FrameOutcome.Absent;
        }

        if (outcome is not null)
        {
            if (outcome < FrameOutcome.Intact)
            {
                _line.OnFrameLost();
            }

            _heard.FirstSymbol = (_heard.FirstSymbol + Layout.Shape.Symbols) % Pattern.PeriodSymbols;
            (_symbols, _markedSymbols, NextSequence) = (0, 0, NextSequence < 0 ? -1 : (NextSequence + 1) % FramePacker.SequenceModulus);
        }

        return outcome;
    }

    /// <summary>A shortened frame shows by its end mark or, if noise hides that, by the silence after it. Its CRC decides.</summary>
    private FrameOutcome? TryShortened(PtsDetector detector, IReceiverListener listener)
    {
        bool hasStopped = _symbols > 1 && _pilots[_symbols - 1].IsAbsent && _pilots[_symbols - 2].Gain > PilotReading.MinPresentGain;
        int symbols = _demodulator.HadEndMark ? _symbols : hasStopped ? _symbols - 1 : 0;
        if (symbols == 0 || _coders.Shortened(symbols) is not { } coder)
        {
            return null;
        }

        bool isIntact = Decode(coder, detector);
        if (isIntact || symbols == _markedSymbols)
        {
            // Marked and then silent, it was surely a shortened frame, so it is reported even if it is damaged.
            _markedSymbols = -1;
            FrameOutcome outcome = Finish(coder, isIntact, listener);
            return isIntact ? outcome : null;
        }

        _markedSymbols = _demodulator.HadEndMark ? symbols : 0;
        return null;
    }

    private bool IsPresent()
    {
        (double gain, double variance) = (0, 0);
        foreach (PilotReading pilots in _pilots)
        {
            gain += pilots.Gain / _pilots.Length;
            variance += pilots.GainVariance * pilots.FittedNoiseRatio / (_pilots.Length * _pilots.Length);
        }

        // In heavy noise a low gain may be chance, and with tracking any sure gain is enough to go on.
        return gain > PilotReading.MinPresentGain || (1 - gain) * (1 - gain) < 9 * variance
            || (Layout.Profile.Tracking && gain > 8 * Math.Sqrt(variance));
    }

    /// <returns>Whether the frame's CRC holds.</returns>
    private bool Decode(FrameCoder coder, PtsDetector detector)
    {
        FrameShape shape = coder.Shape;
        if (_line.State == EstimateState.Trained)
        {
            _feedback.AddSignalNoise(shape.Symbols);
            _line.OnSignalNoiseMeasured();
            Equaliser.Refresh();
            for (int symbol = 0; symbol < shape.Symbols; symbol++)
            {
                _pilots[symbol] = _meter.Measure(symbol);
            }
        }

        Equalise(shape);
        return DecodeCells(coder, detector)
            || (_line.Branches.Length == 1 && _mainsNoise?.TryCancel(coder, _cells, _precision) == true && DecodeCells(coder, detector));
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
        if (Layout.Profile.FormatVersion == 1)
        {
            FramePacker.Scramble(frame, _heard.FirstSymbol / Layout.Shape.Symbols);
        }
        else
        {
            FramePacker.ScrambleBySequence(frame, sequence);
        }

        return frame;
    }

    private void Equalise(FrameShape shape)
    {
        if (Layout.Profile.Tracking)
        {
            _line.OnPilots(_heard.Track(shape.Symbols), _meter.Count * shape.Symbols);
            _noiseScales.AsSpan().Fill(1);
        }
        else
        {
            ScaleNoiseByPilots(_pilots.AsSpan(0, shape.Symbols));
        }

        for (int symbol = 0; symbol < shape.Symbols; symbol++)
        {
            if (Layout.Profile.Tracking)
            {
                Equaliser.Follow(symbol);
            }

            Equaliser.Apply(
                symbol, _noiseScales[symbol], _cells.AsSpan(symbol * shape.Tones, shape.Tones),
                _precision.AsSpan(symbol * shape.Tones, shape.Tones));
        }
    }

    private void ScaleNoiseByPilots(ReadOnlySpan<PilotReading> readings)
    {
        (double least, double mean) = (double.MaxValue, 0);
        foreach (PilotReading pilots in readings)
        {
            (least, mean) = (Math.Min(least, pilots.NoiseRatio), mean + pilots.NoiseRatio / readings.Length);
        }

        // Soft decisions need the right scale, also when the noise has fallen and is yet to be learnt.
        bool hasFallen = mean < 1 / LineEstimate.ChangedNoiseRatio && _meter.Count * readings.Length >= LineEstimate.RecentPilots / 2;
        double usual = hasFallen ? Math.Max(mean, 1e-3) : 1;
        for (int symbol = 0; symbol < readings.Length; symbol++)
        {
            // The decoder is told of a symbol that was hit, where the pilots' excess is more than chance.
            double ratio = Math.Min(readings[symbol].NoiseRatio, 1e12);
            _noiseScales[symbol] = (float)(ratio > usual * (1 + 2.5 / Math.Sqrt(_meter.Count)) ? ratio : usual);
            _line.OnPilots(Math.Min(ratio, DecisionFeedback.MaxHitOverQuietest * Math.Max(least, 1)), _meter.Count);
        }
    }

    /// <summary>Hands the frame on, and updates the estimates from it.</summary>
    private FrameOutcome Finish(FrameCoder coder, bool isIntact, IReceiverListener listener)
    {
        // A damaged frame may be wrong in its own sequence number, which is the scrambler's key.
        Span<byte> frame = isIntact || NextSequence < 0 ? _frame.AsSpan(0, coder.Bytes.Length) : Descramble(coder, NextSequence);
        (bool endsBurst, int packetBytes) = (false, 0);
        if (isIntact && FramePacker.TryUnpack(frame, out int sequence, out endsBurst, out packetBytes))
        {
            NextSequence = sequence;
        }

        _statistics.FramesIntact += isIntact ? 1 : 0;
        _statistics.FramesDamaged += isIntact ? 0 : 1;
        Announce(
            coder.Shape, isIntact, frame[FramePacker.PacketOffset..][..(frame.Length - FramePacker.OverheadBytes)], packetBytes, listener);
        Update(coder, isIntact);
        return !isIntact ? FrameOutcome.Damaged : endsBurst ? FrameOutcome.Last : FrameOutcome.Intact;
    }

    private void Update(FrameCoder coder, bool isIntact)
    {
        bool isTracking = Layout.Profile.Tracking;
        if (isIntact)
        {
            _line.OnFrameIntact();
        }

        if (isIntact && (isTracking || _schedule.ShouldUpdate(_line.Primary.MainPath.IsSettled, _line.Primary.Noise.IsSettled)))
        {
            _feedback.UpdateFromDecisions(coder, _phases, _noiseScales);
            Equaliser.Refresh();
        }
        else if (isTracking)
        {
            _feedback.UpdateFromPilots(coder.Shape.Symbols);
            Equaliser.Refresh();
        }
    }

    private void Announce(FrameShape shape, bool isIntact, ReadOnlySpan<byte> raw, int packetBytes, IReceiverListener listener)
    {
        Span<Complex32> constellation = _cells.AsSpan(shape.Cells - shape.Tones, shape.Tones);
        Span<byte> phases = _phases.AsSpan(0, shape.Symbols * shape.Pts.Subblocks);
        _feedback.Rotate(constellation, phases[^shape.Pts.Subblocks..], undo: true);
        Span<float> samples = _shown.AsSpan(0, Layout.Profile.FftSize), impulses = _shown.AsSpan(Layout.Profile.FftSize);
        TensorPrimitives.Multiply(_demodulator.Samples, 1 / _line.Primary.Window.Gain, samples);
        TensorPrimitives.Multiply(_demodulator.Impulses, 1 / _line.Primary.Window.Gain, impulses);
        listener.OnFrame(new ReceivedFrame
        {
            IsIntact = isIntact,
            Sequence = NextSequence,
            Packet = raw[..packetBytes],
            RawPacket = raw,
            EndSample = (long)(_line.Clock.Position - Layout.Profile.PrefixSamples + Layout.Profile.TaperSamples)
                - (_symbols - shape.Symbols) * Layout.SymbolSamples,
            PtsPhases = phases,
            Constellation = constellation,
            CellSnr = _precision.AsSpan(0, shape.Cells),
            Samples = samples,
            Impulses = impulses,
        });
    }
}
