using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;

namespace PlcModem.Adapt.Modelling;

/// <summary>
/// How the early part of a response departed from its mean during a probe, block by block, as when a load switches or a person moves.
/// It is found by correlating the residual with the probe, and shrunk by a Wiener gain for each delay.
/// </summary>
internal sealed class ResponseChanges
{
    private const int BlockSamples = 8192;

    /// <summary>The delays followed, around the strongest path's. They must stay short beside a block.</summary>
    private const int EarlyTaps = 64, LateTaps = 448;

    /// <summary>A line counts as changing if the changes hold this share of what the mean response left unexplained.</summary>
    private const double LeastShare = 0.12;

    private static readonly float[] Window =
        [.. Enumerable.Range(0, BlockSamples).Select(i => MathF.Sin(MathF.PI * (i + 0.5f) / BlockSamples))];

    /// <summary>The spectrum of each half-overlapping block's deviation.</summary>
    private readonly Complex32[][] _deviations;

    private ResponseChanges(Complex32[][] deviations) => _deviations = deviations;

    /// <summary>Finds the changes, and takes them out of the residual. Null if there are none to speak of.</summary>
    /// <param name="sent">The probe, lined up with the residual by the strongest path.</param>
    /// <param name="residual">What the mean response leaves unexplained.</param>
    public static ResponseChanges? Fit(float[] sent, float[] residual)
    {
        var fft = new RealFft(BlockSamples);
        double[] power = Spectra.Power(sent, 512), noise = Spectra.Power(residual, 512);
        double leastInBand = power.Max() / 4;
        double inBand = power.Where(bin => bin > leastInBand).Average() * BlockSamples / 2;

        // Bins far noisier than most, under hum or speech, would drown the rest.
        double usualNoise = 3 * Spectra.Median(noise.Where((_, bin) => power[bin] > leastInBand));
        float[][] taps = [.. Enumerable.Range(0, residual.Length / (BlockSamples / 2) - 1).Select(block =>
        {
            Complex32[] cross = Transform(residual, block, fft);
            Spectrum.MultiplyConjugate(cross, Transform(sent, block, fft), cross);
            for (int bin = 0; bin < cross.Length; bin++)
            {
                cross[bin] *= (float)(Math.Min(usualNoise / (noise[bin * 512 / BlockSamples] + 1e-30), 1) / (inBand * BlockSamples));
            }

            float[] correlation = new float[BlockSamples];
            fft.Inverse(cross, correlation);
            return correlation;
        })];
        float[] gains = WienerGains(taps);
        var changes = new ResponseChanges([.. taps.Select(block => Spectra.Of([.. block.Zip(gains, (tap, gain) => tap * gain)], fft))]);
        float[] rest = changes.Filter(sent, firstSample: 0);
        TensorPrimitives.Subtract<float>(residual, rest, rest);

        // The share is taken bin by bin, since most of the residual's power may be noise in a small part of the band.
        double[] left = Spectra.Power(rest, 512);
        if (Enumerable.Range(0, power.Length).Where(bin => power[bin] > leastInBand).Average(bin => left[bin] / (noise[bin] + 1e-30))
            > 1 - LeastShare || !gains.Any(gain => gain > 0))
        {
            return null;
        }

        rest.CopyTo(residual, 0);
        return changes;
    }

    /// <summary>
    /// For mains on which no load switched during the probe, though one will during a transfer. Halfway through, this load takes
    /// 1 dB off the signal, and adds two echoes that are together 14 dB below it.
    /// </summary>
    public static ResponseChanges OfTypicalLoad(int samples, int sampleRateHz)
    {
        const float LostGain = 0.11f, EchoGain = 0.14f;
        const double FirstEchoSeconds = 40e-6, SecondEchoSeconds = 150e-6;
        float[] taps = new float[BlockSamples];
        taps[0] = -LostGain;
        (taps[(int)(FirstEchoSeconds * sampleRateHz)], taps[(int)(SecondEchoSeconds * sampleRateHz)]) = (EchoGain, -EchoGain);
        (Complex32[] on, int blocks) = (Spectra.Of(taps, new RealFft(BlockSamples)), samples / (BlockSamples / 2));
        var off = new Complex32[on.Length];
        return new([.. Enumerable.Range(0, blocks).Select(block => 2 * block < blocks ? off : on)]);
    }

    /// <summary>What the changes add to a signal that starts at this sample of the probe. Past the probe's end they go round.</summary>
    public float[] Filter(float[] signal, int firstSample)
    {
        var fft = new RealFft(BlockSamples);
        float[] output = new float[signal.Length], samples = new float[BlockSamples];
        Complex32[] bins = new Complex32[BlockSamples / 2 + 1], changed = new Complex32[bins.Length];
        for (int block = 0; block < signal.Length / (BlockSamples / 2) - 1; block++)
        {
            Complex32[] deviation = _deviations[(block + firstSample / (BlockSamples / 2)) % _deviations.Length];
            TensorPrimitives.Multiply<float>(signal.AsSpan(block * BlockSamples / 2, BlockSamples), Window, samples);
            fft.Forward(samples, bins);
            Array.Clear(changed);
            Spectrum.AddProduct(bins, deviation, 1f / BlockSamples, changed);
            fft.Inverse(changed, samples);
            Span<float> sum = output.AsSpan(block * BlockSamples / 2, BlockSamples);
            TensorPrimitives.MultiplyAdd<float>(samples, Window, sum, sum);
        }

        return output;
    }

    private static float[] WienerGains(float[][] taps)
    {
        float[] power = new float[BlockSamples], gains = new float[BlockSamples];
        foreach (float[] block in taps)
        {
            TensorPrimitives.MultiplyAdd<float>(block, block, power, power);
        }

        // Delays a little before the first path hold only noise, through the same windows.
        float floor = TensorPrimitives.Average<float>(power.AsSpan(^(EarlyTaps + LateTaps)..^EarlyTaps));
        for (int delay = -EarlyTaps; delay < LateTaps; delay++)
        {
            int i = delay & (BlockSamples - 1);
            gains[i] = power[i] > floor * (1 + 8 / MathF.Sqrt(taps.Length)) ? 1 - floor / power[i] : 0;
        }

        return gains;
    }

    private static Complex32[] Transform(float[] signal, int block, RealFft fft)
    {
        float[] samples = new float[BlockSamples];
        TensorPrimitives.Multiply<float>(signal.AsSpan(block * BlockSamples / 2, BlockSamples), Window, samples);
        return Spectra.Of(samples, fft);
    }
}
