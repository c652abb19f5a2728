using System.Numerics;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Estimation;

/// <summary>Makes a <see cref="LineReport"/> from a decoder's estimates.</summary>
internal static class LineReporter
{
    private const int EchoSteps = 96;

    /// <summary>The delay profile goes on until no more than this share of the power lies beyond it.</summary>
    private const double HiddenEchoShare = 1e-3;

    /// <param name="decoder">The source.</param>
    /// <param name="spent">A report whose arrays may be used again, so that watching a steady line makes no garbage.</param>
    public static LineReport Report(BurstDecoder decoder, LineReport? spent)
    {
        LongTermEstimate line = decoder.LongTerm;
        TonePlan tones = decoder.Layout.Tones;
        Profile profile = decoder.Layout.Profile;
        LineReport? reused = spent?.Snr.Length == tones.DataTones ? spent : null;
        float[] snr = reused?.Snr ?? new float[tones.DataTones];
        float[] deviation = reused?.NoiseDeviation ?? new float[tones.DataTones];
        float[] response = reused?.ResponsePower ?? new float[tones.DataTones];
        for (int tone = 0; tone < snr.Length; tone++)
        {
            (int stream, int index) = Math.DivRem(tone, tones.DataBins.Length);
            snr[tone] = line.Snr(stream, tones.DataBins[index] - tones.FirstBin) / line.UnlearntNoiseRise;
            response[tone] = line.Branches[Math.Min(stream, line.Branches.Length - 1)].Paths[stream]
                .Response[tones.DataBins[index] - tones.FirstBin].Power;
            deviation[tone] = line.NoiseVariance.At(index);
        }

        DelayProfile delays = line.Primary.MainPath.MeasureDelays(line.Primary.Noise.Power);
        int shownSamples = Math.Max(4 * profile.PrefixSamples, (int)BitOperations.RoundUpToPowerOf2((uint)delays.Reach(HiddenEchoShare)));
        int stepSamples = Math.Clamp((shownSamples + EchoSteps - 1) / EchoSteps, 1, 7 * profile.FftSize / 8 / EchoSteps);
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
            ResponsePower = response,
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
