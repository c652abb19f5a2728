using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Waveform.Frames;
using static PlcModem.Dsp.Numerics.ComplexVector;

namespace PlcModem.Rx.Frames;

/// <summary>
/// A one-tap equaliser for each tone and branch: maximal-ratio combining for one stream, and zero forcing for two.
/// It also gives each equalised cell's precision, which is what the soft decisions are weighted by.
/// </summary>
internal sealed class Equaliser(FrameLayout layout)
{
    /// <summary>Keeps a dead tone from blowing its noise up without bound.</summary>
    private const float LeastSnr = 1e-4f;

    private readonly float[] _inverseAmplitudes = Array.ConvertAll(layout.ToneAmplitudes(), amplitude => 1 / amplitude);
    private readonly float[] _powers = Array.ConvertAll(layout.ToneAmplitudes(), amplitude => amplitude * amplitude);
    private readonly Complex32[] _band = new Complex32[layout.Tones.BandBins];
    private readonly float[] _snr = new float[layout.Tones.BandBins];
    private readonly float[] _scales = new float[layout.Shape.Tones];

    /// <param name="spectra">The frame as heard.</param>
    /// <param name="channels">The response and noise of each branch.</param>
    /// <param name="symbol">The symbol's number in the frame.</param>
    /// <param name="cells">Gets its data tones, one stream after the other.</param>
    /// <param name="precision">Gets 1 over the noise power of each.</param>
    public void Equalise(
        FrameSpectra spectra, ReadOnlySpan<FrameChannel> channels, int symbol, Span<Complex32> cells, Span<float> precision)
    {
        ReadOnlySpan<int> bins = spectra.DataBins(symbol);
        for (int stream = 0; stream < layout.Profile.Channels; stream++)
        {
            Array.Clear(_band);
            Array.Clear(_snr);
            for (int branch = 0; branch < channels.Length && layout.Profile.Channels == 1; branch++)
            {
                FrameChannel channel = channels[branch];
                Spectrum.AddMatched(spectra.Band(symbol, branch), channel.Response(symbol, 0), channel.Noise(symbol), _band, _snr);
            }

            if (layout.Profile.Channels > 1)
            {
                ForceZero(spectra, channels[0], channels[^1], symbol, stream);
            }

            Spectrum.Gather<Complex32>(_band, layout.Tones.FirstBin, bins, cells[(stream * bins.Length)..]);
            Spectrum.Gather<float>(_snr, layout.Tones.FirstBin, bins, precision[(stream * bins.Length)..]);
        }

        TensorPrimitives.Add(precision, LeastSnr, _scales);
        TensorPrimitives.Divide(_inverseAmplitudes, _scales, _scales);
        Spectrum.Scale(cells, _scales, cells);
        TensorPrimitives.Multiply<float>(precision, _powers, precision);
    }

    /// <summary>Subtracts the branches from each other so that the other stream cancels, and takes what is left as one branch.</summary>
    private void ForceZero(FrameSpectra spectra, FrameChannel first, FrameChannel second, int symbol, int stream)
    {
        ReadOnlySpan<Complex32> firstBand = spectra.Band(symbol, 0), secondBand = spectra.Band(symbol, 1);
        ReadOnlySpan<Complex32> firstOwn = first.Response(symbol, stream), firstOther = first.Response(symbol, 1 - stream);
        ReadOnlySpan<Complex32> secondOwn = second.Response(symbol, stream), secondOther = second.Response(symbol, 1 - stream);
        ReadOnlySpan<float> firstNoise = first.Noise(symbol), secondNoise = second.Noise(symbol);
        for (int i = 0; i < firstBand.Length; i += Count)
        {
            ComplexVector firstTap = Load(secondOther, i), secondTap = Load(firstOther, i);
            ComplexVector heard = Load(firstBand, i) * firstTap - Load(secondBand, i) * secondTap;
            ComplexVector path = Load(firstOwn, i) * firstTap - Load(secondOwn, i) * secondTap;
            Vector<float> noise = Load(firstNoise, i) * firstTap.Power + Load(secondNoise, i) * secondTap.Power + Vector.Create(1e-30f);
            (heard.TimesConjugate(path) * (Vector<float>.One / noise)).Store(_band, i);
            Store(path.Power / noise, _snr, i);
        }
    }
}
