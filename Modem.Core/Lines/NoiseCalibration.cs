using System.Buffers;
using System.Numerics.Tensors;
using PlcModem.Core.Lines.Noise;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Core.Lines;

/// <summary>Turns a line's SNR into a noise level, by sending some of the signal through the line without its noise.</summary>
internal static class NoiseCalibration
{
    private const int NoiseSamples = 1 << 16;

    /// <returns>The line with that noise level. Its scheduled changes keep their distance from the first level.</returns>
    public static LineSettings Apply(LineSettings line, int sampleRateHz, SignalLevel signal, ulong seed, int sentChannels)
    {
        double signalDb = ReceivedDb(line, sampleRateHz, signal, seed, sentChannels);
        double noiseDb = signalDb - line.SnrDb!.Value - ColourGainDb(line, sampleRateHz);
        return line with
        {
            SnrDb = null,
            Levels = line.Levels with { NoiseDb = noiseDb },
            Changes = [.. line.Changes.Select(change => change with { Levels = change.Levels with { NoiseDb = Moved(change.Levels) } })],
        };

        double? Moved(LineLevels later) =>
            line.Levels.NoiseDb is double firstDb ? later.NoiseDb - firstDb + noiseDb : later.NoiseDb ?? noiseDb;
    }

    private static double ReceivedDb(LineSettings line, int sampleRateHz, SignalLevel signal, ulong seed, int sentChannels)
    {
        LineSettings silent = line with
        {
            SnrDb = null,
            DelayMs = 0,
            ShapedNoiseDb = null,
            Loads = line.Loads is null ? null : line.Loads with { ToneDb = null, SwitchSeconds = null },
            RecordGain = 1,
            RecordBits = 0,
            Levels = new LineLevels { GainDb = line.Levels.GainDb, IboDb = line.Levels.IboDb },
            Changes = [],
        };
        var copy = new SimulatedLine(silent, sampleRateHz, signal, seed, sentChannels: sentChannels);
        float[] sent = signal.Excerpt?.Invoke() ?? WhiteNoise(signal.Rms);
        var heard = new ArrayBufferWriter<float>();
        copy.Process(sent, heard);
        copy.ProcessSilence(copy.DelaySamples + copy.LeadOutSamples, heard);
        double energy = TensorPrimitives.SumOfSquares(heard.WrittenSpan) / copy.HeardChannels;
        return Decibels.FromPower(energy * sentChannels / Math.Max(sent.Length, 1) + 1e-30);
    }

    /// <summary>The power of the coloured noise over that of its white floor.</summary>
    private static double ColourGainDb(LineSettings line, int sampleRateHz)
    {
        float[] noise = new float[NoiseSamples];
        var source = new ColouredNoise(line.ColourDb, line.ColourHz, sampleRateHz, seed: 1);
        foreach (int start in Enumerable.Range(0, NoiseSamples / SimulatedLine.ChunkSamples))
        {
            source.Add(noise.AsSpan(start * SimulatedLine.ChunkSamples, SimulatedLine.ChunkSamples), floorRms: 1);
        }

        return Decibels.FromPower(TensorPrimitives.SumOfSquares<float>(noise) / NoiseSamples);
    }

    private static float[] WhiteNoise(double rms)
    {
        var source = new GaussianSource(1);
        return [.. Enumerable.Range(0, NoiseSamples).Select(_ => (float)rms * source.Next())];
    }
}
