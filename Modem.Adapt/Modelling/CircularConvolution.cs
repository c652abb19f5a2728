using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Adapt.Modelling;

/// <summary>Circular convolution by the FFT, in buffers that are used again: a result lasts until the next call.</summary>
internal sealed class CircularConvolution(int size)
{
    private readonly RealFft _fft = new(size);
    private readonly float[] _samples = new float[size];
    private readonly Complex32[] _bins = new Complex32[size / 2 + 1], _product = new Complex32[size / 2 + 1];

    public int Size => _fft.Size;

    public Complex32[] SpectrumOf(ReadOnlySpan<float> signal) => Spectra.Of(signal, _fft);

    /// <summary>The signal is padded with zeros.</summary>
    public ReadOnlySpan<float> Of(float[] signal, Complex32[] otherSpectrum, float scale)
    {
        signal.CopyTo(_samples, 0);
        _samples.AsSpan(signal.Length).Clear();
        _fft.Forward(_samples, _bins);
        return Of(_bins, otherSpectrum, scale);
    }

    public ReadOnlySpan<float> Of(Complex32[] spectrum, Complex32[] otherSpectrum, float scale)
    {
        Array.Clear(_product);
        Spectrum.AddProduct(spectrum, otherSpectrum, scale, _product);
        _fft.Inverse(_product, _samples);
        return _samples;
    }
}
