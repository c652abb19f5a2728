using System.Buffers;
using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Hil.Loopback.Metrics;
using PlcModem.Tx;

namespace PlcModem.Hil.Loopback;

/// <summary>Finds how loud a loopback may play without clipping its own input, from a quiet second of its signal.</summary>
/// <param name="FullLevelPeakDbfs">The peak that the input would have with no gain; NaN if nothing was heard.</param>
/// <param name="FullLevelSnrDb">The signal at that level over the input's noise.</param>
internal readonly record struct SendingLevel(double FullLevelPeakDbfs, double FullLevelSnrDb)
{
    private const double TestGainDb = -18, MaxTestCutDb = 54;
    private const int BlocksPerSecond = 20;

    /// <summary>A cable at unity gain stays as it is. A louder path is turned down further, since echoes make peaks of their own.</summary>
    private const double ClearPeakDbfs = -0.5, TargetPeakDbfs = -2;

    /// <summary>Peaks beyond this are the room's own noises and not the signal's.</summary>
    private const double MaxPeakOverRmsDb = 17;

    /// <summary>A good cable's noise is further below the signal than this. A room's is not, even between its clicks.</summary>
    private const double CableSnrDb = 65;

    public bool HearsRoom => FullLevelSnrDb + GainDb < CableSnrDb;

    public double GainDb => FullLevelPeakDbfs > ClearPeakDbfs ? Math.Round(TargetPeakDbfs - FullLevelPeakDbfs) : 0;

    public static SendingLevel Find(LoopbackOptions options, CancellationToken cancellation)
    {
        var transmitter = new Transmitter(options.Profile);
        var signal = new ArrayBufferWriter<float>();
        while (signal.WrittenCount < options.Profile.SampleRateHz * options.Profile.Channels)
        {
            transmitter.Send([], signal);
        }

        for (double gainDb = TestGainDb; ; gainDb += TestGainDb)
        {
            var heard = PathRecording.Of(signal.WrittenSpan, options with { OutputGainDb = gainDb }, cancellation);
            (double peakDbfs, double snrDb) = Measure(heard, options.Profile.SampleRateHz);
            if (!(peakDbfs >= 2 * Decibels.FromPower(InputLevelMeter.ClippedLevel)) || gainDb <= -MaxTestCutDb)
            {
                return new(peakDbfs - gainDb, snrDb - gainDb);
            }
        }
    }

    /// <summary>Sorted by power, the first blocks hold only noise and the last second's worth hold the signal.</summary>
    internal static (double PeakDbfs, double SnrDb) Measure(PathRecording heard, int sampleRateHz)
    {
        (double Power, float Peak)[] blocks =
        [
            .. heard.Samples.ToArray().Chunk(sampleRateHz / BlocksPerSecond * heard.Channels)
                .Select(block => (Power: (double)TensorPrimitives.SumOfSquares<float>(block) / block.Length, Peak: block.Max(Math.Abs)))
                .OrderBy(block => block.Power),
        ];
        double noisePower = blocks[BlocksPerSecond / 2].Power;
        double signalPower = blocks[^(BlocksPerSecond / 2)].Power - noisePower;
        float peak = blocks[^BlocksPerSecond..].Max(block => block.Peak);
        double peakDbfs = Math.Min(2 * Decibels.FromPower(peak), Decibels.FromPower(signalPower) + MaxPeakOverRmsDb);
        return signalPower > noisePower ? (peakDbfs, Decibels.FromPower(signalPower / noisePower)) : (double.NaN, double.NaN);
    }
}
