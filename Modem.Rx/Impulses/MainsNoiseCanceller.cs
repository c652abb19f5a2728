using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Frames;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Impulses;

/// <summary>
/// Cancels part of a noise that follows the mains cycle, for a second try at a frame. A symbol spans many half-cycles, so weighting its
/// soft bits by the phase would do nothing; but noise that is uneven in time is correlated across tones. The errors of the pilots and of
/// soft decisions show a share of it. They are weighted in time by the mains phase, which gives the linear MMSE estimate of the noise on
/// each tone from the others. The period and the weights come from the frame itself, so it serves a first frame too.
/// </summary>
internal sealed class MainsNoiseCanceller
{
    private readonly int _firstBin;
    private readonly int _bins;
    private readonly Fft _fft;
    private readonly MainsTracker _mains;
    private readonly Complex32[] _errors;
    private readonly Complex32[] _means;
    private readonly Complex32[] _samples;
    private readonly float[] _weights;

    public MainsNoiseCanceller(FrameLayout layout)
    {
        _firstBin = layout.Tones.FirstBin;
        _bins = layout.Tones.BandBins;
        _fft = new Fft((int)BitOperations.RoundUpToPowerOf2((uint)Math.Max(_bins, Fft.MinSize)));
        _mains = new MainsTracker(layout, _bins * layout.Tones.SpacingHz);
        _errors = new Complex32[layout.Shape.Symbols * _bins];
        _means = new Complex32[layout.Shape.Tones];
        _samples = new Complex32[_fft.Size];
        _weights = new float[_fft.Size];
    }

    /// <param name="spectra">The frame, as one branch heard it.</param>
    /// <param name="channel">Its response and noise.</param>
    /// <param name="coder">Its decoder.</param>
    /// <param name="cells">Its equalised cells, which are mended in place.</param>
    /// <param name="precision">1 over the noise power of each.</param>
    /// <returns>Whether the noise follows the mains.</returns>
    public bool TryCancel(
        FrameSpectra spectra, FrameChannel channel, FrameCoder coder, Span<Complex32> cells, ReadOnlySpan<float> precision)
    {
        (int symbols, int tones) = (coder.Shape.Symbols, coder.Shape.Tones);
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            ReadOnlySpan<float> sure = precision.Slice(symbol * tones, tones);
            if (!coder.Decoder.TryDecideSoftly(cells.Slice(symbol * tones, tones), sure, _means))
            {
                return false;
            }

            FindErrors(spectra, channel, symbol, cells.Slice(symbol * tones, tones), sure);
            _mains.Observe(Errors(symbol), channel.Noise(symbol), spectra.StartSeconds[symbol]);
        }

        // Only now is the phase known for the first symbols.
        _mains.ClearAverage();
        for (int symbol = 0; symbol < symbols && _mains.IsLocked; symbol++)
        {
            _mains.Average(Errors(symbol), channel.Noise(symbol), spectra.StartSeconds[symbol]);
        }

        for (int symbol = 0; symbol < symbols && _mains.IsLocked; symbol++)
        {
            Cancel(spectra, channel, symbol, cells.Slice(symbol * tones, tones), precision.Slice(symbol * tones, tones));
        }

        return _mains.IsLocked;
    }

    private Span<Complex32> Errors(int symbol) => _errors.AsSpan(symbol * _bins, _bins);

    /// <summary>What a cell is multiplied by to give its bin as it was heard, over the RMS of that bin's noise.</summary>
    private static Complex32 Whitener(Complex32 response, float precision) => response * MathF.Sqrt(precision / (response.Power + 1e-30f));

    private void FindErrors(
        FrameSpectra spectra, FrameChannel channel, int symbol, ReadOnlySpan<Complex32> cells, ReadOnlySpan<float> precision)
    {
        Span<Complex32> errors = Errors(symbol);
        ReadOnlySpan<Complex32> response = channel.Response(symbol, 0), band = spectra.Band(symbol, 0);
        ReadOnlySpan<float> noise = channel.Noise(symbol);
        ReadOnlySpan<int> bins = spectra.DataBins(symbol);
        errors.Clear();
        for (int tone = 0; tone < bins.Length; tone++)
        {
            int i = bins[tone] - _firstBin;
            errors[i] = (cells[tone] - _means[tone]) * Whitener(response[i], precision[tone]) * MathF.Sqrt(noise[i]);
        }

        SplitMix64 values = spectra.PilotValues(symbol, 0);
        foreach (int bin in spectra.PilotBins(symbol))
        {
            errors[bin - _firstBin] = band[bin - _firstBin] - response[bin - _firstBin] * values.NextQpsk();
        }
    }

    private void Cancel(FrameSpectra spectra, FrameChannel channel, int symbol, Span<Complex32> cells, ReadOnlySpan<float> precision)
    {
        // The errors' power is a share s of the noise's, and s + s²w where the noise is 1 + w times its mean. The weight is w / (1 + sw).
        _mains.Predict(spectra.StartSeconds[symbol], _weights);
        TensorPrimitives.Reciprocal<float>(_weights, _weights);

        // With no mean, no tone's estimate rests on its own error.
        TensorPrimitives.Subtract(TensorPrimitives.Average<float>(_weights), _weights, _weights);
        ReadOnlySpan<Complex32> errors = Errors(symbol), response = channel.Response(symbol, 0);
        ReadOnlySpan<float> noise = channel.Noise(symbol);
        Array.Clear(_samples);
        for (int i = 0; i < _bins; i++)
        {
            _samples[i] = errors[i] * (1 / MathF.Sqrt(noise[i]));
        }

        _fft.Inverse(_samples, _samples);
        for (int i = 0; i < _samples.Length; i++)
        {
            _samples[i] *= _weights[i] / _samples.Length;
        }

        _fft.Forward(_samples, _samples);
        ReadOnlySpan<int> bins = spectra.DataBins(symbol);
        for (int tone = 0; tone < bins.Length; tone++)
        {
            int i = bins[tone] - _firstBin;
            cells[tone] -= _samples[i].TimesConjugate(Whitener(response[i], precision[tone])) * (1 / (precision[tone] + 1e-3f));
        }
    }
}
