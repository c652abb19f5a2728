using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Adapt.Modelling;

/// <summary>
/// The least-squares impulse response from a known noise-like signal, found by correlating what is left unexplained, in rounds.
/// </summary>
internal sealed class ResponseEstimator
{
    /// <summary>Taps before the strongest path, for earlier paths and for filters of linear phase.</summary>
    public const int LeadTaps = 2048;

    private const int MaxTaps = 24576;
    private const int BlockTaps = 64;
    private const int SmoothingSize = 2048;

    /// <summary>A part of the response counts if it has this many times the power of the noise that ends it.</summary>
    private const double AboveNoise = 1.7;

    private readonly CircularConvolution _convolution;
    private readonly Complex32[] _sent;
    private readonly Complex32[] _inverse;
    private readonly int _length;
    private float[] _taps;

    public ResponseEstimator(float[] sent)
    {
        _length = sent.Length;
        _taps = new float[Math.Min(MaxTaps, _length / 6 / BlockTaps * BlockTaps)];
        int size = 16;
        while (size < _length + _taps.Length || !Fft.Supports(size))
        {
            size += 1 << (int.Log2(size) - 1);
        }

        _convolution = new CircularConvolution(size);
        _sent = _convolution.SpectrumOf(sent);

        // Dividing by no less than the in-band power keeps the rounds stable at the band's edges.
        double[] power = Spectra.Power(sent, SmoothingSize);
        double inBand = power.Max() / 4;
        float scale = (float)(1 / (power.Where(bin => bin > inBand).Average() * _length * size));
        _inverse = [.. _sent.Select(bin => bin.Conjugate() * scale)];
    }

    /// <summary>The first samples heard hold echoes of the probe's header, and the last ones the start of what follows.</summary>
    public Range Usable => _taps.Length..(_length - LeadTaps);

    /// <summary>The strongest path is at about <see cref="LeadTaps"/>.</summary>
    public float[] Taps => _taps;

    /// <param name="heard">Starts <see cref="LeadTaps"/> samples before the signal does.</param>
    /// <returns>What the response leaves unexplained; 0 outside <see cref="Usable"/>.</returns>
    public float[] Fit(float[] heard)
    {
        FitEarlyTaps(heard);
        Refine(heard, firstTap: 0, rounds: 5);
        (int first, int end) = Extent();

        // Every needless tap would take in noise, and pass it off as an echo.
        _taps = _taps[..end];
        Array.Clear(_taps, 0, first);
        Refine(heard, first, rounds: 5);
        return Unexplained(heard);
    }

    /// <summary>Another signal of the same length through the response; 0 outside <see cref="Usable"/>.</summary>
    public float[] Filter(float[] signal) => Filter(_convolution.SpectrumOf(signal));

    private float[] Filter(Complex32[] spectrum)
    {
        float[] filtered = new float[_length];
        _convolution.Of(_taps, spectrum, 1f / _convolution.Size)[Usable].CopyTo(filtered.AsSpan(Usable));
        return filtered;
    }

    private float[] Unexplained(float[] heard)
    {
        float[] rest = Filter(_sent);
        TensorPrimitives.Subtract<float>(heard.AsSpan(Usable), rest.AsSpan(Usable), rest.AsSpan(Usable));
        return rest;
    }

    private ReadOnlySpan<float> Correlate(float[] signal) => _convolution.Of(signal, _inverse, 1);

    private void Refine(float[] heard, int firstTap, int rounds)
    {
        for (int round = 0; round < rounds; round++)
        {
            // Impulses would leave their whole power in the taps as noise, where no canceller could reach it.
            float[] unexplained = Unexplained(heard);
            Impulsiveness.Blank(unexplained.AsSpan(Usable));
            TensorPrimitives.Add<float>(_taps.AsSpan(firstTap), Correlate(unexplained)[firstTap.._taps.Length], _taps.AsSpan(firstTap));
        }
    }

    /// <summary>
    /// Plain correlation cuts the response off at the edges of the sounded band, which makes it ring for ever. Explaining what can be
    /// explained with a few early taps first carries it smoothly past the edges.
    /// </summary>
    private void FitEarlyTaps(float[] heard)
    {
        const int Count = 512, First = LeadTaps - 128, Steps = 200;
        var early = new CircularConvolution(2 * Count);
        ReadOnlySpan<float> autocorrelation = _convolution.Of(_sent, _inverse, 1);
        Complex32[] spectrum = early.SpectrumOf([.. autocorrelation[..Count], .. autocorrelation[^Count..]]);
        for (int round = 0; round < 2; round++)
        {
            ReadOnlySpan<float> wanted = Correlate(Unexplained(heard)).Slice(First, Count);
            float[] taps = new float[Count];
            for (int step = 0; step < Steps; step++)
            {
                ReadOnlySpan<float> explained = early.Of(taps, spectrum, 1f / early.Size);
                TensorPrimitives.Add<float>(taps, wanted, taps);
                TensorPrimitives.Subtract<float>(taps, explained[..Count], taps);
            }

            TensorPrimitives.Add<float>(_taps.AsSpan(First, Count), taps, _taps.AsSpan(First, Count));
        }
    }

    private (int First, int End) Extent()
    {
        const int Run = 8;
        double[] blocks = [.. _taps.Chunk(BlockTaps).Select(block => (double)TensorPrimitives.SumOfSquares<float>(block))];
        double[] lastQuarter = blocks[^(blocks.Length / 4)..];
        double noise = lastQuarter.Average();
        double strongestNoise = Math.Max(lastQuarter.Max(), noise * AboveNoise);
        int[] counted = [.. Enumerable.Range(0, blocks.Length).Where(block =>
            blocks[block] > 2 * strongestNoise || (block >= Run && blocks[(block - Run)..block].Average() > AboveNoise * noise))];
        int strongest = LeadTaps / BlockTaps;
        int first = Math.Min(counted.FirstOrDefault(strongest), strongest) - 2;
        int end = Math.Max(counted.LastOrDefault(strongest), strongest) + 3;
        return (Math.Max(first, 0) * BlockTaps, Math.Min(end, blocks.Length) * BlockTaps);
    }
}
