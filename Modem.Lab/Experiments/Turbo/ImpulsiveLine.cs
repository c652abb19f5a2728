using System.Numerics.Tensors;
using PlcModem.Core.Lines.Noise;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Impulses;
using PlcModem.Sweeps.Experiments;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>
/// The paper's coloured background and class A impulses on real samples, in volts, then its clipping block.
/// As in the paper, the prefix and the timing are perfect, so the response acts tone by tone.
/// </summary>
/// <param name="impulseIndex">Middleton's A.</param>
/// <param name="clipOverRms">The blanking threshold, or null for no clipping block.</param>
/// <param name="seed">Picks the noise.</param>
internal sealed class ImpulsiveLine(double impulseIndex, float? clipOverRms, ulong seed)
{
    private const int SoundingSymbols = 40;

    /// <summary>The paper gives none. This is HomePlug AV's -50 dBm/Hz across 1 ohm.</summary>
    private const double SignalDensityDb = -80;

    private const double FloorDensityDb = -136;
    private const double ColourDb = 38;
    private const double ColourHz = 700_000;

    /// <summary>Dense noise is slow to draw, so each symbol takes its own from a random place in a recording this long.</summary>
    private const int RecordedSamples = 1 << 18;

    private static readonly int Size = TurboPaper.Profile.FftSize;
    private static readonly int[] Bins = TurboPaper.Tones.UsedBins;
    private static readonly double NyquistHz = TurboPaper.Profile.SampleRateHz / 2.0;

    private static readonly double BackgroundPower =
        NyquistHz * Grid.Range(500, NyquistHz, 1000).Average(hz => Decibels.ToPower(FloorDensityDb + ColourDb * Math.Exp(-hz / ColourHz)));

    private readonly RealFft _fft = new(Size);
    private readonly float[] _background = RecordBackground(seed);
    private readonly float[]? _denseImpulses = impulseIndex > 1 ? RecordImpulses(impulseIndex, ~seed) : null;
    private readonly ClassAImpulses _impulses = new(~seed);
    private readonly Complex32[] _spectrum = new Complex32[Size / 2 + 1];
    private readonly float[] _samples = new float[Size];
    private SplitMix64 _places = new(seed + 1);

    /// <summary>The model's mean received power over the whole power of the background, most of which lies below the band.</summary>
    public static double HighestSnrDb(OperaModel model) =>
        Decibels.FromPower(model.MeanPowerGain * Bins.Length * TurboPaper.Tones.SpacingHz / BackgroundPower) + SignalDensityDb;

    /// <summary>Draws a line and sounds it, under impulses that bring the model's mean SNR down to this.</summary>
    public SoundedLine Sound(OperaModel model, double snrDb, ref SplitMix64 random)
    {
        Complex32[] response = model.DrawResponse(random.Next());
        float impulseRms =
            (float)Math.Sqrt(BackgroundPower * Math.Max(0, Decibels.ToPower(HighestSnrDb(model) - snrDb) - 1) / impulseIndex);
        var estimator = new SoundingEstimator(Bins.Length);
        (Complex32[] sent, Complex32[] heard) = (new Complex32[Bins.Length], new Complex32[Bins.Length]);
        for (int symbol = 0; symbol < SoundingSymbols; symbol++)
        {
            for (int tone = 0; tone < sent.Length; tone++)
            {
                heard[tone] = sent[tone] = random.NextQpsk();
            }

            Carry(heard, response, impulseRms);
            estimator.Observe(heard, sent);
        }

        double[] estimatedDb = [.. Enumerable.Range(0, Bins.Length).Select(tone => Decibels.FromPower(estimator.Snr(tone)))];
        return new SoundedLine(response, estimator.Response.ToArray(), estimatedDb, (cells, gains) => Carry(cells, gains, impulseRms));
    }

    private static float[] RecordBackground(ulong seed)
    {
        float[] samples = new float[RecordedSamples];
        new ColouredNoise(ColourDb, ColourHz, TurboPaper.Profile.SampleRateHz, seed)
            .Add(samples, (float)Math.Sqrt(Decibels.ToPower(FloorDensityDb) * NyquistHz));
        return samples;
    }

    private static float[] RecordImpulses(double index, ulong seed)
    {
        float[] samples = new float[RecordedSamples];
        new ClassAImpulses(seed).Add(samples, index, 1);
        return samples;
    }

    private void AddRecorded(float[] noise, float gain) =>
        TensorPrimitives.MultiplyAdd(noise.AsSpan(_places.NextBelow(RecordedSamples - Size), Size), gain, _samples, _samples);

    private void Carry(Span<Complex32> cells, ReadOnlySpan<Complex32> response, float impulseRms)
    {
        // A bin and its mirror image make a tone of twice the bin's power.
        float volts = (float)Math.Sqrt(Decibels.ToPower(SignalDensityDb) * TurboPaper.Tones.SpacingHz / 2);
        Array.Clear(_spectrum);
        for (int tone = 0; tone < cells.Length; tone++)
        {
            _spectrum[Bins[tone]] = cells[tone] * response[tone] * volts;
        }

        _fft.Inverse(_spectrum, _samples);
        AddRecorded(_background, 1);
        if (_denseImpulses is null)
        {
            _impulses.Add(_samples, impulseIndex, impulseRms);
        }
        else
        {
            AddRecorded(_denseImpulses, impulseRms);
        }

        if (clipOverRms is { } threshold)
        {
            ImpulseSuppressor.Blank(_samples, threshold);
        }

        _fft.Forward(_samples, _spectrum);
        for (int tone = 0; tone < cells.Length; tone++)
        {
            cells[tone] = _spectrum[Bins[tone]] * (1 / (volts * Size));
        }
    }
}
