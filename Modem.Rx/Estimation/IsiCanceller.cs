using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// Residual ISI cancellation for echoes that outlast the prefix, by tail cancellation and cyclic restoration. Such an echo brings the end
/// of the symbol before, where it should have brought more of this one. Both symbols are estimated by a linear MMSE equaliser, so no
/// decisions are needed; their difference goes through the response's tail and is subtracted. It serves one stream on any branches.
/// </summary>
internal sealed class IsiCanceller(FrameLayout layout, int maxBranches)
{
    /// <summary>Below this SNR the linear estimates are too poor for the work to pay.</summary>
    private const double LeastSnr = 8;

    /// <summary>Interference below this share of the noise is left, which costs 0.2 dB at most.</summary>
    private const double LeastShareOfNoise = 0.05;

    /// <summary>Interference 36 dB below the signal is no more than the errors of cancelling it.</summary>
    private const double LeastSpill = 2.5e-4;

    private readonly RealFft _fft = new(layout.Profile.FftSize);
    private readonly Complex32[] _bins = new Complex32[layout.Profile.FftSize / 2 + 1];
    private readonly Complex32[] _difference = new Complex32[layout.Profile.FftSize / 2 + 1];
    private readonly float[] _precision = new float[layout.Tones.BandBins];
    private readonly float[] _scratch = new float[layout.Profile.FftSize];

    /// <summary>The band's edges are faded out, or the ringing that they cause would pass for a tail.</summary>
    private readonly float[] _fade = Taper.Window(
        layout.Tones.BandBins, Math.Min(2 * layout.Profile.FftSize / Math.Max(GuardOf(layout), 1), layout.Tones.BandBins / 4));

    /// <summary>By branch: the spectrum of the response after the guard.</summary>
    private readonly Complex32[][] _tails = Jagged.Of<Complex32>(maxBranches, layout.Profile.FftSize / 2 + 1);
    private readonly int _guardSamples = GuardOf(layout);

    /// <summary>A tail of half a symbol just fits one circular convolution.</summary>
    private readonly int _tailSamples = Math.Min(layout.Profile.FftSize / 2, layout.Profile.FftSize * 7 / 8 - GuardOf(layout));
    private float[] _symbol = new float[layout.Profile.FftSize], _previous = new float[layout.Profile.FftSize];

    public bool IsActive { get; private set; }

    private Span<Complex32> Band => _bins.AsSpan(layout.Tones.FirstBin, _precision.Length);

    /// <summary>Decides at the end of training whether there is enough to cancel.</summary>
    /// <param name="branches">With their estimates refreshed.</param>
    /// <param name="lastSent">The last training symbol's band.</param>
    public void Start(ReadOnlySpan<Branch> branches, ReadOnlySpan<Complex32> lastSent)
    {
        Branch primary = branches[0];
        Spectrum.Power(primary.MainPath.Response, _precision);
        TensorPrimitives.Divide(_precision, primary.Noise.Power, _precision);
        double snr = TensorPrimitives.Average<float>(_precision);
        IsActive = primary.Paths.Length == 1 && snr > LeastSnr && _tailSamples > 0
            && primary.MainPath.MeasureDelays(primary.Noise.Power).Spill(_guardSamples) > Math.Max(LeastShareOfNoise / snr, LeastSpill);
        Refresh(branches);
        ToSamples(lastSent, _previous);
    }

    /// <summary>The next symbol does not follow the last.</summary>
    public void ForgetPrevious() => Array.Clear(_previous);

    /// <summary>To be called when the responses have changed.</summary>
    public void Refresh(ReadOnlySpan<Branch> branches)
    {
        for (int branch = 0; branch < branches.Length && IsActive; branch++)
        {
            Spectrum.Scale(branches[branch].MainPath.Response, _fade, _difference);
            ToSamples(_difference.AsSpan(0, _fade.Length), _symbol);
            Array.Clear(_scratch);

            // Three inverse transforms lie between the bands and the interference, and each multiplies by the size.
            TensorPrimitives.Multiply(_symbol.AsSpan(_guardSamples, _tailSamples), MathF.Pow(_fft.Size, -3), _scratch);
            _fft.Forward(_scratch, _tails[branch]);
        }
    }

    /// <summary>Takes in the next symbol, as the branches heard it, one band after the other.</summary>
    public void Observe(ReadOnlySpan<Branch> branches, ReadOnlySpan<Complex32> bands)
    {
        Array.Clear(_bins);
        Array.Fill(_precision, 1);
        for (int branch = 0; branch < branches.Length; branch++)
        {
            ReadOnlySpan<Complex32> heard = bands.Slice(branch * _precision.Length, _precision.Length);
            Spectrum.AddMatched(heard, branches[branch].MainPath.Response, branches[branch].Noise.Power, Band, _precision);
        }

        TensorPrimitives.Divide(1, _precision, _precision);
        Spectrum.Scale(Band, _precision, Band);
        _fft.Inverse(_bins, _symbol);
        Array.Clear(_scratch);
        TensorPrimitives.Subtract<float>(
            _previous.AsSpan(^_tailSamples), _symbol.AsSpan(^(_guardSamples + _tailSamples)..^_guardSamples),
            _scratch.AsSpan(^_tailSamples));
        _fft.Forward(_scratch, _difference);
        (_previous, _symbol) = (_symbol, _previous);
    }

    /// <summary>The interference in one branch's band of the symbol last observed. It lasts until the next call.</summary>
    public Span<Complex32> Interference(int branch)
    {
        Array.Clear(_bins);
        Spectrum.AddProduct(_difference, _tails[branch], 1, _bins);
        _fft.Inverse(_bins, _scratch);
        _scratch.AsSpan(_tailSamples).Clear();
        _fft.Forward(_scratch, _bins);
        return Band;
    }

    /// <summary>The guard ends where two symbols are half faded into one another.</summary>
    private static int GuardOf(FrameLayout layout) => layout.Profile.PrefixSamples - layout.Profile.TaperSamples / 2;

    private void ToSamples(ReadOnlySpan<Complex32> band, Span<float> samples)
    {
        Array.Clear(_bins);
        band.CopyTo(Band);
        _fft.Inverse(_bins, samples);
    }
}
