namespace PlcModem.Dsp.Filters;

/// <summary>Moves every frequency by the same amount, by the phasing method: a Hilbert transformer and a quadrature mixer.</summary>
internal sealed class FrequencyShifter
{
    /// <summary>The transformer is accurate from about this frequency up.</summary>
    private const int LowestHz = 100;

    private const int BlockSamples = 1024;

    private readonly Convolver _inPhase, _quadrature;
    private readonly float[] _turned = new float[BlockSamples];
    private readonly double _cyclesPerSample;
    private long _samples;

    public FrequencyShifter(double shiftHz, int sampleRateHz)
    {
        _cyclesPerSample = shiftHz / sampleRateHz;
        DelaySamples = Math.Min(sampleRateHz / LowestHz, 1 << 12);
        float[] delay = new float[DelaySamples + 1], hilbert = new float[2 * DelaySamples + 1];
        delay[^1] = 1;
        for (int lag = 1; lag <= DelaySamples; lag += 2)
        {
            hilbert[DelaySamples + lag] = (1 + MathF.Cos(MathF.PI * lag / DelaySamples)) / (MathF.PI * lag);
            hilbert[DelaySamples - lag] = -hilbert[DelaySamples + lag];
        }

        _inPhase = new Convolver(delay);
        _quadrature = new Convolver(hilbert);
    }

    public int DelaySamples { get; }

    public void Process(Span<float> samples)
    {
        for (int start = 0; start < samples.Length; start += BlockSamples)
        {
            Span<float> block = samples[start..Math.Min(start + BlockSamples, samples.Length)];
            block.CopyTo(_turned);
            _inPhase.Process(block);
            _quadrature.Process(_turned.AsSpan(0, block.Length));
            for (int i = 0; i < block.Length; i++)
            {
                (float sin, float cos) = float.SinCosPi((float)(2 * (_samples++ * _cyclesPerSample % 1)));
                block[i] = block[i] * cos - _turned[i] * sin;
            }
        }
    }
}
