using PlcModem.Dsp.Numerics;
using PlcModem.Sweeps.Experiments;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Lab.MonteCarlo;

/// <summary>Finds the SNR at which a scheme with <see cref="OuterCode"/> loses one frame in 10,000 to white noise.</summary>
internal static class FrameLossClimb
{
    public const int FrameBits = 960 * 8;

    private const double TargetLoss = 1e-4;

    /// <summary>A point stops at this many lost frames, which gives its rate within about 13%.</summary>
    private const int EnoughLosses = 60;

    /// <summary>A point with fewer is too uncertain to extrapolate from.</summary>
    private const int FewestLosses = 8;

    /// <summary>Counts lost frames at rising SNR until they become rare. A point's x is in dB above <paramref name="startDb"/>.</summary>
    public static void Run(Job job, string series, FrameShape shape, double startDb, bool isQuick)
    {
        var trial = new FrameTrial(shape);
        var noise = new GaussianSource(job.Random.Next());
        double stepDb = OuterCode.IsOn(shape.Coding) ? 0.1 : 0.3;
        long losses = EnoughLosses;
        for (int step = 0; losses >= EnoughLosses; step++)
        {
            double aboveDb = Math.Round(step * stepDb, 1);
            for (int frame = 0; frame < (isQuick ? 500 : 15_000) && job.Events(series, aboveDb) < EnoughLosses; frame++)
            {
                CellChannel.Awgn(trial.Send(ref job.Random), startDb + aboveDb, noise, trial.Precision);
                job.Count(series, aboveDb, trial.BitErrors(trial.Cells) > 0 ? 1 : 0, 1);
            }

            losses = job.Events(series, aboveDb);
        }
    }

    /// <summary>Extends a straight line through the last four points. The true curve bends down, so this errs on the safe side.</summary>
    public static double Extrapolate(Curve loss)
    {
        Estimate[] last = [.. loss.Points.Where(point => point.Events >= FewestLosses).TakeLast(4)];
        double meanX = last.Average(point => point.X);
        double meanY = last.Average(point => Math.Log(point.Value));
        double slope = last.Sum(point => (point.X - meanX) * Math.Log(point.Value)) / last.Sum(point => Math.Pow(point.X - meanX, 2));
        return meanX + (Math.Log(TargetLoss) - meanY) / slope;
    }
}
