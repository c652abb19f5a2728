using System.Buffers;
using System.Numerics.Tensors;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.TwoWay.Rate;
using PlcModem.TwoWay.Reliable;

namespace PlcModem.TwoWay.Simulation;

/// <summary>A medium that several stations share, or a pair of wires, a step at a time. Each station has its own line and clock.</summary>
internal sealed class SimulatedMedium
{
    public const double StepSeconds = 0.01;

    /// <summary>On a shared medium the input is turned down, so that a station's own sound just clips it at the usual level.</summary>
    private const double SharedRecordGain = 0.08;

    private readonly MediumSettings _settings;
    private readonly Input[] _inputs;
    private readonly Ring<float>[] _played;
    private readonly float[] _own;
    private readonly float[] _others;
    private readonly float[] _other;
    private readonly int _latencySamples;
    private long _steps;

    public SimulatedMedium(MediumSettings settings, int stations, int sampleRateHz)
    {
        _settings = settings;
        StepSamples = (int)Math.Round(StepSeconds * sampleRateHz);
        _latencySamples = (int)(settings.LatencySeconds * sampleRateHz);
        _played = [.. Enumerable.Range(0, stations).Select(_ => new Ring<float>(_latencySamples + StepSamples))];
        _inputs = [.. Enumerable.Range(0, stations).Select(station => new Input(settings, station, sampleRateHz))];
        _own = new float[StepSamples];
        _others = new float[StepSamples];
        _other = new float[StepSamples];
    }

    public int StepSamples { get; }

    public double NowSeconds => _steps * StepSeconds;

    public SimulatedLine[] Lines => [.. _inputs.Select(input => input.Line)];

    /// <summary>Takes one step of a station's output.</summary>
    public void Play(int station, ReadOnlySpan<float> samples) => _played[station].Write(_steps * StepSamples + _latencySamples, samples);

    /// <summary>Gives what a station hears in this step, once all have played. It lasts until the next call.</summary>
    public ReadOnlySpan<float> Hear(int station)
    {
        bool isOut = _settings.Outage is (double from, double to) && NowSeconds >= from && NowSeconds < to;
        _played[station].Read(_steps * StepSamples, _own);
        Array.Clear(_others);
        for (int other = 0; other < _played.Length && !isOut; other++)
        {
            if (other != station)
            {
                _played[other].Read(_steps * StepSamples, _other);
                TensorPrimitives.Add<float>(_others, _other, _others);
            }
        }

        return _inputs[station].Carry(_others, _own);
    }

    public void EndStep() => _steps++;

    /// <summary>
    /// What one station hears. Its own sound comes directly, and through the line as well, which gives it the room's echoes.
    /// </summary>
    private sealed class Input
    {
        private readonly SimulatedLine? _direct;
        private readonly ArrayBufferWriter<float> _arrived = new();
        private readonly Queue<float> _directSamples;
        private float[] _heard = [];

        public Input(MediumSettings settings, int station, int sampleRateHz)
        {
            const double TypicalPeakOverRmsDb = 10;
            double peak = Decibels.ToAmplitude(ControlProfiles.FullLevelDbfs);
            var level = new SignalLevel(peak, peak / Decibels.ToAmplitude(TypicalPeakOverRmsDb));

            // If one station's clock is fast against another's, that one is slow against it.
            LineSettings line = settings.Line with { Channels = 1, ClockPpm = settings.Line.ClockPpm * (station % 2 == 1 ? 1 : -1) };
            if (settings.OwnDb is double ownDb)
            {
                line = ownDb > 0 ? line with { RecordGain = line.RecordGain / new LineSettings().RecordGain * SharedRecordGain } : line;
                var wire = new LineSettings
                {
                    Distortion = line.Distortion,
                    ClockPpm = line.ClockPpm,
                    RecordGain = line.RecordGain * Decibels.ToAmplitude(ownDb),
                    RecordBits = 0,
                };
                _direct = new SimulatedLine(wire, sampleRateHz, level);
            }

            Line = new SimulatedLine(line, sampleRateHz, level, settings.Seed + (ulong)(1 - station % 2 + station / 2 * 2));

            // The head start covers the difference in the two lines' delays.
            _directSamples = new Queue<float>(new float[Math.Max(Line.DelaySamples, 256)]);
        }

        public SimulatedLine Line { get; }

        public ReadOnlySpan<float> Carry(Span<float> others, ReadOnlySpan<float> own)
        {
            _arrived.ResetWrittenCount();
            if (_direct is null)
            {
                Line.Process(others, _arrived);
                return _arrived.WrittenSpan;
            }

            _direct.Process(own, _arrived);
            foreach (float sample in _arrived.WrittenSpan)
            {
                _directSamples.Enqueue(sample);
            }

            _arrived.ResetWrittenCount();
            TensorPrimitives.Add(others, own, others);
            Line.Process(others, _arrived);
            _heard = _heard.Length < _arrived.WrittenCount ? new float[2 * _arrived.WrittenCount] : _heard;
            for (int i = 0; i < _arrived.WrittenCount; i++)
            {
                _heard[i] = Math.Clamp(_arrived.WrittenSpan[i] + (_directSamples.TryDequeue(out float direct) ? direct : 0), -1, 1);
            }

            return _heard.AsSpan(0, _arrived.WrittenCount);
        }
    }
}
