using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Impulses;

/// <summary>Takes impulses out of one branch's data symbol, by clipping, blanking or cancelling, as the profile or the user asks.</summary>
internal sealed class ImpulseMitigator(FrameLayout layout)
{
    /// <summary>The variance has a floor of this share of its mean, so that faded and unlit tones are not taken for nulls.</summary>
    private const float LeastPowerOverMean = 0.5f;

    /// <summary>The steady noise rests on one or two symbols, and its error must not pass for impulses.</summary>
    private const float SteadyNoiseAllowance = 1.2f;

    private const float ClipOverRms = 3;
    private const float BlankOverRms = 3.6f;

    /// <summary>A cancelled impulse below this share of the signal's RMS is not worth showing.</summary>
    private const float NotableOverRms = 0.25f;

    /// <summary>A cut peak of the signal improves the pilots this much by chance in under one symbol of 30,000.</summary>
    private const double SureImpulseNats = 8;

    /// <summary>For this long after a sure impulse, another is as likely as a peak.</summary>
    private const int ImpulseMemorySymbols = 32;

    private readonly float[] _impulses = new float[layout.Profile.FftSize];
    private readonly Complex32[] _cleaned = new Complex32[layout.Tones.BandBins];
    private readonly float[] _tonePowers = Array.ConvertAll(layout.ToneAmplitudes(), amplitude => amplitude * amplitude);
    private readonly float[] _variance = new float[layout.Tones.BandBins];
    private int _impulsiveSymbolsLeft;

    /// <summary>What was taken from each sample of the last symbol.</summary>
    public ReadOnlySpan<float> Impulses => _impulses;

    /// <param name="options">The method and its threshold.</param>
    /// <param name="branch">The branch.</param>
    /// <param name="pilots">Its pilots in this symbol.</param>
    /// <param name="dataBins">The symbol's data tones.</param>
    /// <param name="samples">The symbol in time.</param>
    /// <param name="band">The symbol's bins, which are mended in place.</param>
    public void Apply(
        ReceiverOptions options, Branch branch, ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<int> dataBins,
        ReadOnlySpan<float> samples, Span<Complex32> band)
    {
        bool hasImpulses = options.MitigationFor(layout.Profile) switch
        {
            ImpulseMitigation.None => false,
            ImpulseMitigation.Cancel when layout.Tones.NullBins.Length > 0 =>
                Cancel(branch, samples, ExpectedPower(branch, pilots, dataBins), band),
            _ => Suppress(options, branch, pilots, samples, band),
        };
        if (!hasImpulses)
        {
            Array.Clear(_impulses);
        }
    }

    /// <summary>Of each bin, signal and noise.</summary>
    private float[] ExpectedPower(Branch branch, ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<int> dataBins)
    {
        // The data's own noise would not do alone: it holds whatever impulses were missed, and would hide the next ones for good.
        float[] variance = _variance, tonePowers = _tonePowers;
        TensorPrimitives.Min(branch.SteadyNoise.Power, branch.Noise.Power, variance);
        TensorPrimitives.Multiply(variance, SteadyNoiseAllowance, variance);
        int firstBin = layout.Tones.FirstBin, tone = 0;
        foreach (ChannelEstimate path in branch.Paths)
        {
            ReadOnlySpan<Complex32> response = path.Response;
            float least =
                LeastPowerOverMean * TensorPrimitives.SumOfSquares(MemoryMarshal.Cast<Complex32, float>(response)) / response.Length;
            foreach (int bin in dataBins)
            {
                variance[bin - firstBin] += float.MaxNative(response[bin - firstBin].Power * tonePowers[tone++], least);
            }

            foreach (ref readonly ExpectedPilot pilot in pilots)
            {
                variance[pilot.Bin - firstBin] += float.MaxNative(response[pilot.Bin - firstBin].Power, least);
            }
        }

        return variance;
    }

    private bool Cancel(Branch branch, ReadOnlySpan<float> samples, ReadOnlySpan<float> variance, Span<Complex32> band)
    {
        if (!branch.Canceller.TryEstimate(band, variance, _impulses))
        {
            return false;
        }

        branch.Window.Transform(_impulses, _cleaned);
        Spectrum.Add(_cleaned, -1, band);
        float notable = NotableOverRms * TensorPrimitives.Norm(samples) / MathF.Sqrt(samples.Length);
        foreach (ref float impulse in _impulses.AsSpan())
        {
            impulse = MathF.Abs(impulse) > notable ? impulse : 0;
        }

        return true;
    }

    /// <summary>
    /// Cutting a peak of the signal itself would ruin a dense constellation, so the pilots judge whether it helped. A user's own
    /// threshold always applies.
    /// </summary>
    private bool Suppress(
        ReceiverOptions options, Branch branch, ReadOnlySpan<ExpectedPilot> pilots, ReadOnlySpan<float> samples, Span<Complex32> band)
    {
        _impulsiveSymbolsLeft = Math.Max(_impulsiveSymbolsLeft - 1, 0);
        Span<float> suppressed = _impulses;
        samples.CopyTo(suppressed);
        int count = options.MitigationFor(layout.Profile) == ImpulseMitigation.Clip
            ? ImpulseSuppressor.Clip(suppressed, options.ImpulseThresholdOverRms ?? ClipOverRms)
            : ImpulseSuppressor.Blank(suppressed, options.ImpulseThresholdOverRms ?? BlankOverRms);
        if (count == 0)
        {
            return false;
        }

        branch.Window.Transform(suppressed, _cleaned);
        double before = ExpectedPilots.Measure(pilots, band).NoiseRatio;
        double after = ExpectedPilots.Measure(pilots, _cleaned).NoiseRatio;
        if ((before - after) * (pilots.Length - 1) > SureImpulseNats * Math.Max(after, 1))
        {
            _impulsiveSymbolsLeft = ImpulseMemorySymbols;
        }

        if (options.ImpulseThresholdOverRms is null && (_impulsiveSymbolsLeft == 0 || after >= before))
        {
            return false;
        }

        _cleaned.CopyTo(band);
        TensorPrimitives.Subtract(samples, suppressed, _impulses);
        return true;
    }
}
