using System.Numerics.Tensors;
using PlcModem.Core.Lines.Mains;
using PlcModem.Core.Lines.Noise;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Core.Lines;

/// <summary>
/// One output: delay → echoes → multipath → + loads and impulses → flutter → shift → band limits → clock offset → + noise → recorder.
/// </summary>
internal sealed class LineChannel
{
    private const int Tones = 2;

    /// <summary>The noise transfer function of a fourth-order sigma-delta converter, (1 - 1/z)⁴, at unit energy.</summary>
    private static readonly float[] NoiseShaping = [.. new[] { 1, -4, 6, -4, 1 }.Select(tap => tap / MathF.Sqrt(70))];

    private readonly LineSettings _line;
    private readonly Queue<float> _delayLine;
    private readonly Convolver[] _paths;
    private readonly MainsLoads? _loads;
    private readonly ClassAImpulses _impulses;
    private readonly MainsBursts _bursts;
    private readonly Flutter? _flutter;
    private readonly FrequencyShifter? _shifter;
    private readonly BiquadCascade _bandLimits;
    private readonly Resampler? _clock;
    private readonly ColouredNoise _noise;
    private readonly ColouredNoise? _shapedNoise;
    private readonly MainsHum _hum;
    private readonly DriftingTone[] _tones = [];
    private readonly AmbientSound[] _sounds;
    private readonly float[] _sent = new float[SimulatedLine.ChunkSamples];
    private readonly float[] _arrived;

    /// <param name="line">What to simulate.</param>
    /// <param name="channel">Which one this is, from 0.</param>
    /// <param name="sampleRateHz">The rate of both ends.</param>
    /// <param name="passbandOverRate">The highest frequency to keep.</param>
    /// <param name="placeSeed">Picks the echoes.</param>
    /// <param name="take">Gives the seeds of the noise. The order of the draws is part of a line's output.</param>
    public LineChannel(LineSettings line, int channel, int sampleRateHz, double passbandOverRate, ulong placeSeed, ref SplitMix64 take)
    {
        _line = line;
        _delayLine = new(new float[line.DelaySamplesAt(sampleRateHz)]);
        _paths = [.. Responses(line, sampleRateHz, placeSeed).Select(taps => new Convolver(taps))];
        _shifter = line.ShiftHz != 0 ? new FrequencyShifter(line.ShiftHz, sampleRateHz) : null;
        _flutter = line.Flutter > 0 ? new Flutter(line.Flutter, sampleRateHz, passbandOverRate, (uint)placeSeed) : null;
        _bandLimits = new BiquadCascade(BandLimits(line, sampleRateHz));
        _clock = line.ClockPpm != 0 ? new Resampler(1, 1 + line.ClockPpm * 1e-6, passbandOverRate) : null;
        _arrived = new float[_clock?.MaxOutput(SimulatedLine.ChunkSamples) ?? 0];
        _impulses = new ClassAImpulses(take.Next());
        _bursts = new MainsBursts(line, sampleRateHz, take.Next());
        _noise = new ColouredNoise(line.ColourDb, line.ColourHz, sampleRateHz, take.Next());
        _hum = new MainsHum(line.MainsHz, sampleRateHz, take.Next());
        _shapedNoise = line.ShapedNoiseDb is null ? null : new ColouredNoise(NoiseShaping, take.Next());
        _sounds = new AmbientSound[line.Sounds.Count];
        for (int i = 0; i < _sounds.Length; i++)
        {
            _sounds[i] = new AmbientSound(line.Sounds[i], channel, sampleRateHz, take.Next());
        }

        if (line.Loads is { } loads)
        {
            var place = new SplitMix64(new SplitMix64(placeSeed).Next());
            _loads = new MainsLoads(line, loads, sampleRateHz, SimulatedLine.ChunkSamples, place.Next(), take.Next());
            _tones = new DriftingTone[loads.ToneDb is null ? 0 : Tones];
            for (int i = 0; i < _tones.Length; i++)
            {
                double hz = double.Lerp(line.LowHz ?? 0, Math.Min(line.HighHz ?? sampleRateHz, sampleRateHz / 2.0), place.NextDouble());
                _tones[i] = new DriftingTone(hz, LineLevels.Amplitude(loads.ToneDb), sampleRateHz, take.Next());
            }
        }
    }

    public int DelaySamples => (_line.Multipath is null ? 0 : ImpulseResponse.MultipathDelaySamples) + (_clock?.LookaheadSamples ?? 0)
        + (_flutter?.DelaySamples ?? 0) + (_shifter?.DelaySamples ?? 0) + _delayLine.Count;

    /// <summary>Overwrites the samples.</summary>
    /// <returns>What is recorded, until the next call.</returns>
    public ReadOnlySpan<float> Process(Span<float> samples, LineLevels levels)
    {
        Delay(samples);
        samples.CopyTo(_sent);
        foreach (Convolver path in _paths)
        {
            path.Process(samples);
        }

        _loads?.Add(_sent.AsSpan(0, samples.Length), samples, LineLevels.Amplitude(levels.NoiseDb));
        if (levels.ImpulseA > 0)
        {
            _impulses.Add(samples, levels.ImpulseA, LineLevels.Amplitude(levels.ImpulseDb));
        }

        _bursts.Add(samples, LineLevels.Amplitude(levels.BurstDb));
        _flutter?.Process(samples);
        _shifter?.Process(samples);
        _bandLimits.Process(samples);
        Span<float> arrived = _clock is null ? samples : _arrived.AsSpan(0, _clock.Process(samples, _arrived));
        AddNoise(arrived, levels);
        Record(arrived);
        return arrived;
    }

    private static IEnumerable<float[]> Responses(LineSettings line, int sampleRateHz, ulong seed)
    {
        if (line.EchoMs > 0 || line.Rt60Seconds > 0)
        {
            yield return ImpulseResponse.OfEchoes(line, sampleRateHz, seed);
        }

        if (line.Multipath is { } multipath)
        {
            yield return ImpulseResponse.OfMultipath(multipath, sampleRateHz);
        }
    }

    private static Biquad[] BandLimits(LineSettings line, int sampleRateHz)
    {
        if (line.LowHz >= sampleRateHz / 2.0)
        {
            throw new ModemInputException(
                $"The line begins at {line.LowHz} Hz, above all that {sampleRateHz} samples a second can hold; " +
                "use a profile with a higher sample rate, or lower the line's low_hz.");
        }

        return
        [
            .. line.LowHz is { } low ? IirDesign.ButterworthHighPass(order: low < 100 ? 1 : 3, low / sampleRateHz) : [],
            .. line.HighHz is { } high && high < sampleRateHz / 2.0
                ? IirDesign.EllipticLowPass(sections: 4, rippleDb: 0.1, stopDb: 80, high / sampleRateHz)
                : [],
        ];
    }

    private void Delay(Span<float> samples)
    {
        for (int i = 0; i < samples.Length && _delayLine.TryDequeue(out float earlier); i++)
        {
            _delayLine.Enqueue(samples[i]);
            samples[i] = earlier;
        }
    }

    private void AddNoise(Span<float> samples, LineLevels levels)
    {
        _noise.Add(samples, LineLevels.Amplitude(levels.NoiseDb));
        _shapedNoise?.Add(samples, LineLevels.Amplitude(_line.ShapedNoiseDb));
        if (levels.HumDb is not null)
        {
            _hum.Add(samples, LineLevels.Amplitude(levels.HumDb));
        }

        foreach (DriftingTone tone in _tones)
        {
            tone.Add(samples);
        }

        foreach (AmbientSound sound in _sounds)
        {
            sound.Add(samples, LineLevels.Amplitude(levels.SoundDb));
        }
    }

    private void Record(Span<float> samples)
    {
        float steps = _line.RecordBits > 0 ? 1 << (_line.RecordBits - 1) : 1;
        TensorPrimitives.Multiply(samples, (float)_line.RecordGain * steps, samples);
        if (_line.RecordBits > 0)
        {
            TensorPrimitives.Round(samples, samples);
            TensorPrimitives.Clamp(samples, -steps, steps - 1, samples);
            TensorPrimitives.Multiply(samples, 1 / steps, samples);
        }
    }
}
