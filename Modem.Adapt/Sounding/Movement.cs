using System.Numerics.Tensors;
using PlcModem.Adapt.Modelling;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Estimation;
using PlcModem.Rx.Sync;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Sounding;

/// <summary>How the delay of a line's main path wandered during a probe, beside its steady clock offset.</summary>
internal sealed class Movement
{
    /// <summary>At 48 kHz: short enough that 0.5 m/s and a brisk reversal are followed, long enough to hold 1,000 tones.</summary>
    private const int BlockSamples = 2048;

    /// <summary>The delay is taken as a straight line over this many samples.</summary>
    private const int PieceSamples = 256;
    private const double MinNats = 12;

    /// <summary>A wander counts if it is this many times the measurements' own scatter, and turns the band's middle by -36 dB.</summary>
    private const double WanderOverScatter = 2.5;
    private const double LeastRadians = 0.016;

    /// <summary>A Savitzky-Golay smoother, which leaves an acceleration as it is.</summary>
    private static readonly double[] Smoother = [-3 / 35.0, 12 / 35.0, 17 / 35.0, 12 / 35.0, -3 / 35.0];

    private readonly double[] _lateSamples;
    private readonly int _blockSamples;

    private Movement(double[] lateSamples, int blockSamples, double step) =>
        (_lateSamples, _blockSamples, Step) = (lateSamples, blockSamples, step);

    /// <summary>Recorded samples for each one sent, on average.</summary>
    public double Step { get; }

    /// <summary>The RMS speed at which the path through air grew and shrank.</summary>
    public double MetresPerSecond => TimingFilter.SoundMetresPerSecond / _blockSamples
        * Math.Sqrt(_lateSamples.Zip(_lateSamples.Skip(1), (before, after) => (after - before) * (after - before)).Average());

    /// <summary>The standard deviation of the delay.</summary>
    public double DeviationSamples => TensorPrimitives.StdDev<double>(_lateSamples);

    /// <summary>Follows the probe block by block with the receiver's own clock tracker.</summary>
    /// <returns>Null if the line held still.</returns>
    public static Movement? Measure(ProbeRecording probe, double firstStep)
    {
        int blockSamples = BlockSamples * ProfileRules.OversamplingAt(probe.SampleRateHz);
        double[] positions = Track(probe, firstStep, blockSamples);
        if (positions.Length < 4 * Smoother.Length)
        {
            return null;
        }

        (double middle, double mean) = ((positions.Length - 1) / 2.0, positions.Average());
        double slope = positions.Select((position, block) => position * (block - middle)).Sum()
            / positions.Select((_, block) => (block - middle) * (block - middle)).Sum();
        double[] raw = [.. positions.Select((position, block) => position - mean - slope * (block - middle))];
        double[] smooth = [.. raw.Select((_, block) => Smoother.Select((weight, i) => weight * Extended(raw, block + i - 2)).Sum())];

        // Medians, so that neither a click nor a slip of the samples passes for movement.
        double wander = Spectra.Median(smooth.Zip(smooth.Skip(smooth.Length / 8), (before, after) => Math.Abs(after - before)));
        double scatter = 2 * Spectra.Median(raw.Zip(smooth, (measured, fitted) => Math.Abs(measured - fitted)));
        double radiansPerSample = Math.PI * (probe.Band.LowHz + probe.Band.HighHz) / probe.SampleRateHz;
        return wander > WanderOverScatter * scatter && wander * radiansPerSample > LeastRadians
            ? new Movement([.. smooth.Select(late => late + mean - slope * (middle + 0.5))], blockSamples, slope / blockSamples)
            : null;
    }

    /// <summary>Resamples a signal along the movement.</summary>
    /// <param name="interpolator">Reads between samples.</param>
    /// <param name="source">The signal.</param>
    /// <param name="position">Where the first sample would lie in it with no movement.</param>
    /// <param name="step">How far apart the samples would lie.</param>
    /// <param name="first">The first sample's time in the probe. Past its end the movement is mirrored.</param>
    /// <param name="sign">1 to take the movement out, or -1 to put it in.</param>
    /// <param name="destination">Gets the samples.</param>
    public void Read(
        SincInterpolator interpolator, float[] source, double position, double step, int first, int sign, Span<float> destination)
    {
        for (int at = 0; at < destination.Length; at += PieceSamples)
        {
            (double late, double later) = (sign * LateSamples(first + at), sign * LateSamples(first + at + PieceSamples));
            double from = position + at * step + late;
            Span<float> piece = destination.Slice(at, Math.Min(PieceSamples, destination.Length - at));
            if (from > interpolator.Reach && from + 2 * PieceSamples + interpolator.Reach < source.Length)
            {
                interpolator.Read(source, from, step + (later - late) / PieceSamples, piece);
            }
        }
    }

    /// <summary>Catmull-Rom interpolation between the blocks' middles.</summary>
    public double LateSamples(int sample)
    {
        double blocks = (double)sample / _blockSamples - 0.5, t = blocks - Math.Floor(blocks);
        int block = (int)Math.Floor(blocks);
        (double a, double b) = (Extended(_lateSamples, block - 1), Extended(_lateSamples, block));
        (double c, double d) = (Extended(_lateSamples, block + 1), Extended(_lateSamples, block + 2));
        return b + t / 2 * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
    }

    /// <summary>Goes on past the ends by point reflection, which keeps the speed continuous.</summary>
    private static double Extended(double[] values, int index) =>
        index < 0 ? 2 * values[0] - Extended(values, -index)
        : index >= values.Length ? 2 * values[^1] - Extended(values, 2 * (values.Length - 1) - index)
        : values[index];

    /// <returns>Where the middle of each block lies in the recording, up to the last one in which the probe was found.</returns>
    private static double[] Track(ProbeRecording probe, double firstStep, int blockSamples)
    {
        const double FirstStepDeviation = 200e-6;
        var clock = new ClockTracker(probe.SampleRateHz, blockSamples, EstimatorSettings.Changing.FirstJerkDensity);
        clock.SetStep(firstStep, FirstStepDeviation * FirstStepDeviation);
        clock.SetPosition(0, 0);
        var finder = new DelayFinder(blockSamples);
        (int firstBin, int lastBin) = TonePlan.BinsOf(probe.Band, (double)probe.SampleRateHz / blockSamples);
        var usual = new Complex32[lastBin - firstBin + 1];
        float[] heard = new float[blockSamples];
        List<double> positions = [];
        int found = 0;
        for (int start = 0; start + blockSamples <= probe.Sent.Length && probe.TryRead(clock.Position, clock.Step, heard);
            start += blockSamples)
        {
            Complex32[] response = Spectra.Segments(heard, blockSamples).First()[firstBin..(lastBin + 1)];
            Spectrum.KeepPhase(response);
            Spectrum.MultiplyConjugate(
                response, Spectra.Segments(probe.Sent[start..(start + blockSamples)], blockSamples).First().AsSpan(firstBin), response);
            Complex32[] cross = [.. response.Zip(usual, (now, before) => now.TimesConjugate(before))];
            var range = TimingSearch.Around(clock.PositionVariance, firstBin, lastBin, blockSamples);
            Delay delay = finder.Find(cross, firstBin, range.FarSamples);
            double usualEnergy = usual.Sum(bin => bin.Power) + 1e-30, gain = Math.Max(delay.Correlation / usualEnergy, 1e-30);
            double explained = gain * gain * usualEnergy, noise = (response.Sum(bin => bin.Power) - explained) / response.Length + 1e-30;
            bool isFound = explained > MinNats * noise;
            positions.Add(clock.Position + blockSamples / 2 * clock.Step + (isFound ? delay.Samples : 0));
            if (isFound)
            {
                clock.Correct(delay.Samples, 2 * delay.Variance * noise / gain);
                Spectrum.Advance(response, firstBin, blockSamples, delay.Samples);
                found = positions.Count;
            }

            // Until the probe has been found once, every block is added, so that a weak line builds up a reference too.
            if (isFound || found == 0)
            {
                TensorPrimitives.Add<float>(usual.AsSpan().AsFloats(), response.AsSpan().AsFloats(), usual.AsSpan().AsFloats());
            }

            clock.Advance(blockSamples);
        }

        return [.. positions.Take(found)];
    }
}
