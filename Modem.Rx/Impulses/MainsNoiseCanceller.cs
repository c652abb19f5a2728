using PlcModem.Dsp.Numerics;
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
internal sealed class MainsNoiseCanceller(FrameLayout layout)
{
    private readonly int _firstBin = layout.Tones.FirstBin;
    private readonly MainsTracker _mains = new(layout, layout.Tones.BandBins * layout.Tones.SpacingHz);
    private readonly Complex32[][] _errors = Jagged.Of<Complex32>(layout.Shape.Symbols, layout.Tones.BandBins);
    private readonly Complex32[] _means = new Complex32[layout.Shape.Tones];

    /// <param name="spectra">The frame, as one branch heard it.</param>
    /// <param name="channel">Its response and noise.</param>
    /// <param name="coder">Its decoder.</param>
    /// <param name="cells">Its equalised cells, which are mended in place.</param>
    /// <param name="precision">1 over the noise power of each.</param>
    /// <returns>Whether the noise follows the mains.</returns>
    public bool TryCancel(
        FrameSpectra spectra, FrameChannel channel, FrameCoder coder, Span<Complex32> cells, ReadOnlySpan<float> precision)
    {
        int symbols = coder.Shape.Symbols, tones = coder.Shape.Tones;
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            ReadOnlySpan<float> sure = precision.Slice(symbol * tones, tones);
            if (!coder.Decoder.TryDecideSoftly(cells.Slice(symbol * tones, tones), sure, _means))
            {
                return false;
            }

            FindErrors(spectra, channel, symbol, cells.Slice(symbol * tones, tones), sure);
            _mains.Observe(_errors[symbol], channel.Noise(symbol), spectra.StartSeconds[symbol]);
        }

        // Only now is the phase known for the first symbols.
        _mains.ClearAverage();
        for (int symbol = 0; symbol < symbols && _mains.IsLocked; symbol++)
        {
            _mains.Average(_errors[symbol], channel.Noise(symbol), spectra.StartSeconds[symbol]);
        }

        for (int symbol = 0; symbol < symbols && _mains.IsLocked; symbol++)
        {
            Cancel(spectra, channel, symbol, cells.Slice(symbol * tones, tones), precision.Slice(symbol * tones, tones));
        }

        return _mains.IsLocked;
    }

    /// <summary>What a cell is multiplied by to give its bin as it was heard, over the RMS of that bin's noise.</summary>
    private static Complex32 Whitener(Complex32 response, float precision) => response * MathF.Sqrt(precision / (response.Power + 1e-30f));

    private void FindErrors(
        FrameSpectra spectra, FrameChannel channel, int symbol, ReadOnlySpan<Complex32> cells, ReadOnlySpan<float> precision)
    {
        Span<Complex32> errors = _errors[symbol];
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
        ReadOnlySpan<Complex32> noise = _mains.EstimateNoise(_errors[symbol], channel.Noise(symbol), spectra.StartSeconds[symbol]);
        ReadOnlySpan<Complex32> response = channel.Response(symbol, 0);
        ReadOnlySpan<int> bins = spectra.DataBins(symbol);
        for (int tone = 0; tone < bins.Length; tone++)
        {
            int i = bins[tone] - _firstBin;
            cells[tone] -= noise[i].TimesConjugate(Whitener(response[i], precision[tone])) * (1 / (precision[tone] + 1e-3f));
        }
    }
}
