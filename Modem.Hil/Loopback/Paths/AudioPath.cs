using System.Buffers;
using System.Numerics.Tensors;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Numerics;
using PlcModem.Hil.Audio;
using PlcModem.Pipelines;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Hil.Loopback.Paths;

/// <summary>
/// Plays on one sound device, after the simulated line if there is one, and records on another. The output's clock sets the pace.
/// </summary>
internal sealed class AudioPath : ILoopPath
{
    /// <summary>The transmitter starts on a frame when only this many of the device's periods are left to play.</summary>
    private const int LeadPeriods = 3;

    private const int RecordBlockSamples = 4096;

    /// <summary>Recording goes on this long after the last sample has left the output.</summary>
    private const double TailSeconds = 0.5;

    private readonly SimulatedLine? _line;
    private readonly double _rateHz;
    private readonly int _channels;
    private readonly float _gain;
    private readonly AudioInput _input;
    private readonly AudioOutput _output;
    private readonly RunClock _clock = new();
    private readonly SemaphoreSlim _hasRoom = new(1);

    public AudioPath(LoopbackOptions options, SimulatedLine? line)
    {
        if (options.Profile.SampleRateHz > ProfileRules.MaxResampledRateHz)
        {
            throw new ModemInputException(
                $"The profile runs at {options.Profile.SampleRateHz} samples a second, which no sound card does; " +
                "use --via memory or --via file.");
        }

        (_line, _rateHz, _channels) = (line, options.Profile.SampleRateHz, options.Profile.Channels);
        _gain = (float)Decibels.ToAmplitude(options.OutputGainDb);
        AudioOptions audio = options.Audio with
        {
            QueueSeconds = LeadPeriods * options.Audio.PeriodSeconds,
            RateHz = options.Profile.SampleRateHz,
            Channels = options.LineChannels,
            Band = options.Profile.Band,
        };
        _output = AudioOutput.Open(options.OutputDevice, audio);
        try
        {
            _input = AudioInput.Open(options.InputDevice, audio);
        }
        catch
        {
            _output.Dispose();
            throw;
        }
    }

    public int HeardChannels => _input.Channels;

    public long Overruns => _input.Overruns;

    public long Underruns => _output.Underruns;

    public long Gaps => _input.Gaps + _output.Gaps;

    public double RecordingStartSeconds => _input.StartSeconds - _output.StartSeconds;

    public (string Output, string Input)? Devices => (_output.Name, _input.Name);

    public void AddStages(Pipeline pipeline, Pipe<float> sent, Pipe<float> heard)
    {
        pipeline.AddStage("play", () => Play(sent, pipeline.Stopped), sent);
        pipeline.AddStage("record", () => Record(heard, pipeline.Stopped), output: heard);
    }

    public Slot WaitForSlot(long position, CancellationToken stopped)
    {
        using Stage.IdleScope idle = Stage.Idle();
        _hasRoom.Wait(stopped);
        double now = _clock.Now;
        return new Slot(now, now + _output.QueuedSamples / _rateHz);
    }

    public double TimeAt(long timestamp, long position) => _clock.At(timestamp);

    public void Dispose()
    {
        _input.Dispose();
        _output.Dispose();
        _clock.Dispose();
        _hasRoom.Dispose();
    }

    private void Play(Pipe<float> sent, CancellationToken stopped)
    {
        var samples = new ArrayBufferWriter<float>();
        var scaled = new ArrayBufferWriter<float>();
        while (sent.Receive(out Block<float>? block))
        {
            using (block)
            {
                Write(block.Span);
            }

            _hasRoom.Release();
        }

        Write(_line.Tail(_channels));
        using (Stage.Idle())
        {
            _output.Complete(stopped);
        }

        _clock.SleepUntil(_clock.Now + TailSeconds, stopped);
        _input.Stop();

        void Write(ReadOnlySpan<float> frame)
        {
            samples.ResetWrittenCount();
            _line.ProcessOrCopy(frame, samples);
            Span<float> played = scaled.GetSpan(samples.WrittenCount)[..samples.WrittenCount];
            TensorPrimitives.Multiply(samples.WrittenSpan, _gain, played);
            using Stage.IdleScope idle = Stage.Idle();
            _output.Write(played, stopped);
        }
    }

    private void Record(Pipe<float> heard, CancellationToken stopped)
    {
        for (int count = 1; count > 0;)
        {
            Block<float> block = heard.Rent();
            using (Stage.Idle())
            {
                count = _input.Read(block.GetSpan(RecordBlockSamples)[..RecordBlockSamples], stopped);
            }

            block.Advance(count);
            block.Tag = _output.PlayedSamples;
            heard.Send(block);
        }
    }
}
