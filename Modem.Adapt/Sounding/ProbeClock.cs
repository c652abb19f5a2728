using System.Numerics.Tensors;
using PlcModem.Adapt.Modelling;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Rx.Sync;

namespace PlcModem.Adapt.Sounding;

/// <summary>Finds the clock offset in a recorded probe: a coarse search, then the drift between ever more distant parts.</summary>
internal static class ProbeClock
{
    private const int CoarseSamples = 16384;

    /// <summary>Half of this, over the coarse span, drifts the highest tone by a tenth of a cycle.</summary>
    private const double CoarseStep = 30e-6;

    /// <summary>Also finds which played channel is heard best on which recorded one.</summary>
    /// <returns>Recorded samples for each one sent, at the probe's start.</returns>
    public static double RoughStep(ProbeRecording probe)
    {
        var fft = new RealFft(2 * CoarseSamples);
        Complex32[][] sent = Array.ConvertAll(probe.Streams, stream => Spectra.Of(stream.AsSpan(0, CoarseSamples), fft));
        int reach = (int)(ClockTracker.MaxOffset / CoarseStep);
        (double step, probe.Main, _) = (
            from candidate in Enumerable.Range(-reach, 2 * reach + 1).Select(index => 1 + index * CoarseStep)
            from channel in Enumerable.Range(0, probe.Channels)
            let heard = Spectra.Of(probe.Heard(0, CoarseSamples, candidate, channel), fft)
            from stream in Enumerable.Range(0, sent.Length)
            select (candidate, (stream, channel), Height: Sharpness([.. heard], sent[stream], fft))).MaxBy(each => each.Height);
        return step;
    }

    public static double Refine(ProbeRecording probe, double step)
    {
        var finder = new DelayFinder(ProbeRecording.SegmentSamples);
        int longest = probe.Sent.Length / 2;
        foreach (int span in (int[])[CoarseSamples, Math.Min(4 * CoarseSamples, longest), longest, longest])
        {
            Complex32[] early = probe.Response(0, span, step), late = probe.Response(span, span, step);
            Complex32[] cross = [.. late.Zip(early, (after, before) => after.TimesConjugate(before))];
            step += finder.Find(cross, 0, maxSamples: 8).Samples / span;
            step = Math.Clamp(step, 1 - ClockTracker.MaxClockOffset, 1 + ClockTracker.MaxClockOffset);
        }

        return step;
    }

    /// <summary>The height of the whitened correlation, whose peaks a wrong clock smears.</summary>
    private static float Sharpness(Complex32[] heard, Complex32[] sent, RealFft fft)
    {
        Spectrum.KeepPhase(heard);
        Spectrum.MultiplyConjugate(heard, sent, heard);
        float[] correlation = new float[fft.Size];
        fft.Inverse(heard, correlation);
        return MathF.Abs(TensorPrimitives.MaxMagnitude<float>(correlation));
    }
}
