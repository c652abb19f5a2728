using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Waveform.Frames;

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

    /// <param name="spectra">The frame as heard.</param>
    /// <param name="channels">The response and noise of each branch.</param>
    /// <param name="symbol">The symbol's number in the frame.</param>
    /// <param name="cells">Gets its data tones, one stream after the other.</param>
    /// <param name="precision">Gets 1 over the noise power of each.</param>
    public void Equalise(
        FrameSpectra spectra, ReadOnlySpan<FrameChannel> channels, int symbol, Span<Complex32> cells, Span<float> precision)
    {
        ReadOnlySpan<int> bins = spectra.DataBins(symbol);
        ReadOnlySpan<Complex32> band = _band;
        ReadOnlySpan<float> snr = _snr, inverseAmplitudes = _inverseAmplitudes;
        int firstBin = layout.Tones.FirstBin;
        for (int stream = 0, tone = 0; stream < layout.Profile.Channels; stream++)
        {
            if (layout.Profile.Channels == 1)
            {
                Combine(spectra, channels, symbol);
            }
            else
            {
                ForceZero(spectra, channels[0], channels[^1], symbol, stream);
            }

            foreach (int bin in bins)
            {
                cells[tone] = band[bin - firstBin] * inverseAmplitudes[tone];
                precision[tone++] = snr[bin - firstBin];
            }
        }

        TensorPrimitives.Multiply<float>(precision, _powers, precision);
    }

    private void Combine(FrameSpectra spectra, ReadOnlySpan<FrameChannel> channels, int symbol)
    {
        ReadOnlySpan<Complex32> first = spectra.Band(symbol, 0), second = spectra.Band(symbol, channels.Length - 1);
        ReadOnlySpan<Complex32> firstPath = channels[0].Response(symbol, 0), secondPath = channels[^1].Response(symbol, 0);
        ReadOnlySpan<float> firstNoise = channels[0].Noise(symbol), secondNoise = channels[^1].Noise(symbol);
        for (int i = 0; i < first.Length; i += ComplexVector.Count)
        {
            ComplexVector path = ComplexVector.Load(firstPath, i);
            Vector<float> weight = Vector<float>.One / ComplexVector.Load(firstNoise, i), snr = path.Power * weight;
            ComplexVector sum = ComplexVector.Load(first, i).TimesConjugate(path) * weight;
            if (channels.Length > 1)
            {
                path = ComplexVector.Load(secondPath, i);
                weight = Vector<float>.One / ComplexVector.Load(secondNoise, i);
                snr += path.Power * weight;
                sum += ComplexVector.Load(second, i).TimesConjugate(path) * weight;
            }

            (sum * (Vector<float>.One / (snr + Vector.Create(LeastSnr)))).Store(_band, i);
            ComplexVector.Store(snr, _snr, i);
        }
    }

    /// <summary>Subtracts the branches from each other so that the other stream cancels, and equalises what is left.</summary>
    private void ForceZero(FrameSpectra spectra, FrameChannel first, FrameChannel second, int symbol, int stream)
    {
        ReadOnlySpan<Complex32> firstBand = spectra.Band(symbol, 0), secondBand = spectra.Band(symbol, 1);
        ReadOnlySpan<Complex32> firstOwn = first.Response(symbol, stream), firstOther = first.Response(symbol, 1 - stream);
        ReadOnlySpan<Complex32> secondOwn = second.Response(symbol, stream), secondOther = second.Response(symbol, 1 - stream);
        ReadOnlySpan<float> firstNoise = first.Noise(symbol), secondNoise = second.Noise(symbol);
        for (int i = 0; i < firstBand.Length; i += ComplexVector.Count)
        {
            ComplexVector firstTap = ComplexVector.Load(secondOther, i), secondTap = ComplexVector.Load(firstOther, i);
            ComplexVector heard = ComplexVector.Load(firstBand, i) * firstTap - ComplexVector.Load(secondBand, i) * secondTap;
            ComplexVector path = ComplexVector.Load(firstOwn, i) * firstTap - ComplexVector.Load(secondOwn, i) * secondTap;
            Vector<float> noise = ComplexVector.Load(firstNoise, i) * firstTap.Power + ComplexVector.Load(secondNoise, i) * secondTap.Power
                + Vector.Create(1e-30f);
            (heard.TimesConjugate(path) * (Vector<float>.One / (path.Power + noise * LeastSnr))).Store(_band, i);
            ComplexVector.Store(path.Power / noise, _snr, i);
        }
    }
}
