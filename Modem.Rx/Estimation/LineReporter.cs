using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Estimation;

/// <summary>Makes a <see cref="LineReport"/> from a decoder's estimates.</summary>
internal static class LineReporter
{
    private const int EchoSteps = 48;

    /// <param name="decoder">The source.</param>
    /// <param name="spent">A report whose arrays may be used again, so that watching a steady line makes no garbage.</param>
    public static LineReport Report(BurstDecoder decoder, LineReport? spent)
    {
        LongTermEstimate line = decoder.LongTerm;
        TonePlan tones = decoder.Layout.Tones;
        Profile profile = decoder.Layout.Profile;
        (float[] snr, float[] deviation) = spent?.NoiseDeviation?.Length == tones.DataTones
            ? (spent.Snr, spent.NoiseDeviation)
            : (new float[tones.DataTones], new float[tones.DataTones]);
        for (int tone = 0; tone < snr.Length; tone++)
        {
            (int stream, int index) = Math.DivRem(tone, tones.DataBins.Length);
            snr[tone] = line.Snr(stream, tones.DataBins[index] - tones.FirstBin) / line.UnlearntNoiseRise;
            deviation[tone] = line.NoiseVariance.At(index);
        }

        DelayProfile delays = line.Primary.MainPath.MeasureDelays(line.Primary.Noise.Power);
        int stepSamples = Math.Clamp(4 * profile.PrefixSamples / EchoSteps, 1, profile.FftSize / 2 / EchoSteps);
        float[] echoes = spent?.EchoProfileDb ?? new float[EchoSteps];
        delays.Summarise(stepSamples, echoes);
        float[]? byMainsPhase = null;
        if (line.Mains is { IsLocked: true })
        {
            line.Mains.Summarise(byMainsPhase = spent?.NoiseByMainsPhaseDb ?? new float[MainsTracker.Steps]);
        }

        return new LineReport(snr, decoder.Clock.OffsetPpm)
        {
            Streams = profile.Channels,
            NoiseDeviation = deviation,
            CommonDeviationDb = line.NoiseVariance.CommonDb,
            SignalNoiseShare = SignalNoiseShare(line.Primary),
            EchoProfileDb = echoes,
            EchoStepSeconds = (double)stepSamples / profile.SampleRateHz,
            EchoSpill = delays.Spill(profile.PrefixSamples),
            NoiseByMainsPhaseDb = byMainsPhase,
            MainsHz = byMainsPhase is null ? 0 : line.Mains!.MainsHz,
            SpeedMetresPerSecond = decoder.Clock.SpeedMetresPerSecond,
            MovementMetresPerSecond = decoder.Clock.MovementMetresPerSecond,
        };
    }

    private static double SignalNoiseShare(Branch branch)
    {
        ReadOnlySpan<float> inData = branch.Noise.Power, inTraining = branch.SteadyNoise.Power;
        double sum = 0;
        for (int i = 0; i < inData.Length; i++)
        {
            sum += Math.Max(1 - inTraining[i] / inData[i], 0);
        }

        return sum / inData.Length;
    }
}
