using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;

namespace PlcModem.Rx.Diagnosis;

/// <summary>The input's level in short blocks, to set the stretches in which frames were lost against the intact ones.</summary>
internal sealed class Envelope(int blockSamples, long firstSample)
{
    /// <summary>Further back than a receiver decodes.</summary>
    private const int KeptBlocks = 1 << 13;

    private readonly float[] _levelsDb = new float[KeptBlocks];
    private readonly long _firstSample = firstSample;
    private long _position = firstSample;
    private float _energy;

    /// <summary>How far a block fell below its stretch's usual level, at most.</summary>
    public (double IntactDb, double DamagedDb) Dip { get; private set; }

    /// <summary>How far one rose above it.</summary>
    public (double IntactDb, double DamagedDb) Surge { get; private set; }

    private double? IntactLevelDb { get; set; }

    public void Add(ReadOnlySpan<float> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, blockSamples - (int)(_position % blockSamples));
            _energy += TensorPrimitives.SumOfSquares(samples[..count]);
            samples = samples[count..];
            _position += count;
            if (_position % blockSamples == 0)
            {
                _levelsDb[(_position / blockSamples - 1) % KeptBlocks] = (float)Decibels.FromPower(_energy + 1e-12);
                _energy = 0;
            }
        }
    }

    public void Measure(long fromSample, long toSample, bool isIntact)
    {
        long end = Math.Min(toSample, _position) / blockSamples;
        long first = Math.Max(Math.Max(fromSample, _firstSample) / blockSamples + 1, _position / blockSamples - KeptBlocks);
        double lowest = double.PositiveInfinity, highest = double.NegativeInfinity, sum = 0;
        for (long block = first; block < end; block++)
        {
            lowest = Math.Min(lowest, _levelsDb[block % KeptBlocks]);
            highest = Math.Max(highest, _levelsDb[block % KeptBlocks]);
            sum += _levelsDb[block % KeptBlocks];
        }

        if (first >= end)
        {
            return;
        }

        double usual = sum / (end - first);
        if (isIntact)
        {
            IntactLevelDb = usual;
            Dip = (Math.Max(Dip.IntactDb, usual - lowest), Dip.DamagedDb);
            Surge = (Math.Max(Surge.IntactDb, highest - usual), Surge.DamagedDb);
        }
        else
        {
            Dip = (Dip.IntactDb, Math.Max(Dip.DamagedDb, (IntactLevelDb ?? usual) - lowest));
            Surge = (Surge.IntactDb, Math.Max(Surge.DamagedDb, highest - (IntactLevelDb ?? usual)));
        }
    }
}
