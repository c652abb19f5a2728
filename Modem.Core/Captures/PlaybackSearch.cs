using System.Numerics.Tensors;
using PlcModem.Dsp.Streams;
using PlcModem.Rx;

namespace PlcModem.Core.Captures;

/// <summary>
/// Finds a recording's speed error or frequency shift by trying the receiver on the start of its signal. A coarse grid finds where a header
/// can be read, and finer ones where the frames are clearest.
/// </summary>
internal sealed class PlaybackSearch
{
    private const double MaxSpeedError = 0.02, MaxShiftHz = 100;

    /// <summary>Every preamble bears half of these.</summary>
    private const double SpeedStep = 0.002, ShiftStepHz = 3;

    /// <summary>The first holds any header, and the second a few frames too.</summary>
    private const double HeaderSeconds = 2, FramesSeconds = 5;

    private const double LevelSeconds = 0.25;

    /// <summary>The signal is taken to start where the power first reaches this share of its highest.</summary>
    private const double OnsetShare = 0.2;

    private readonly float[] _samples;
    private readonly int _sampleRateHz, _channels;
    private readonly CancellationToken _cancellation;

    private PlaybackSearch(ISampleSource excerpt, CancellationToken cancellation)
    {
        _sampleRateHz = excerpt.SampleRateHz;
        _channels = excerpt.Channels;
        _samples = excerpt.ReadToEnd(int.MaxValue, cancellation);
        _cancellation = cancellation;
    }

    /// <param name="open">Opens the recording at its start. It is called twice.</param>
    /// <param name="cancellation">Looked at before each trial.</param>
    /// <returns>Null unless a frame comes through intact once it is undone.</returns>
    public static PlaybackError? Find(Func<ISampleSource> open, CancellationToken cancellation)
    {
        if (OnsetSeconds(open, cancellation) is not double start)
        {
            return null;
        }

        using var excerpt = new ExcerptSource(open(), start, start + FramesSeconds);
        var search = new PlaybackSearch(excerpt, cancellation);
        return search.Along(offset => new(Speed: 1 + offset), MaxSpeedError, SpeedStep)
            ?? search.Along(hz => new(Speed: 1, ShiftHz: hz), MaxShiftHz, ShiftStepHz);
    }

    private static double? OnsetSeconds(Func<ISampleSource> open, CancellationToken cancellation)
    {
        using ISampleSource source = open();
        List<float> powers = [];
        while (source.ReadToEnd((int)(LevelSeconds * source.SampleRateHz) * source.Channels, cancellation) is [_, ..] block)
        {
            powers.Add(MathF.Pow(TensorPrimitives.StdDev<float>(block), 2));
        }

        float least = (float)OnsetShare * powers.DefaultIfEmpty().Max();
        return least > 0 ? Math.Max(powers.FindIndex(power => power >= least) - 1, 0) * LevelSeconds : null;
    }

    private static double[] Grid(double from, double to, double step) =>
        [.. Enumerable.Range(0, (int)Math.Round((to - from) / step) + 1).Select(index => from + index * step)];

    private PlaybackError? Along(Func<double, PlaybackError> errorAt, double reach, double step)
    {
        double edge = Math.Ceiling(reach / step) * step;
        double[] readable = [.. Grid(-edge, edge, step).AsParallel().Where(each => Try(errorAt(each), HeaderSeconds).Headers > 0)];
        if (readable.Length == 0)
        {
            return null;
        }

        double best = Best(Grid(readable.Min() - step, readable.Max() + step, step / 4));
        best = Best(Grid(best - step / 4, best + step / 4, step / 16));
        best = Best(Grid(best - step / 32, best + step / 32, step / 128));
        PlaybackError error = errorAt(best);
        Trial trial = Try(error, FramesSeconds);

        // The receiver bears a small error of speed so well that the grid cannot see it, but it measures that error.
        PlaybackError finer = error with { Speed = error.Speed / (1 + trial.ClockOffsetPpm / 1e6) };
        return trial.IntactFrames == 0 ? null
            : error.ShiftHz == 0 && Try(finer, FramesSeconds).IntactFrames >= trial.IntactFrames ? finer
            : error;

        double Best(double[] grid) => grid.AsParallel().AsOrdered()
            .Select(each => (At: each, Trial: Try(errorAt(each), FramesSeconds))).ToArray()
            .MaxBy(each => (each.Trial.IntactFrames, each.Trial.Capacity)).At;
    }

    private Trial Try(PlaybackError error, double seconds)
    {
        _cancellation.ThrowIfCancellationRequested();
        var trial = new Trial();
        var receiver = new Receiver(_sampleRateHz, trial, channels: _channels);
        using var source = new CorrectedSource(new ArraySource(_samples, _sampleRateHz, _channels), error);
        receiver.Process(source.ReadToEnd((int)(seconds * _sampleRateHz) * _channels));
        trial.ClockOffsetPpm = receiver.Report()?.ClockOffsetPpm ?? 0;
        receiver.Flush();
        trial.Headers = receiver.Statistics.Headers;
        return trial;
    }

    private sealed class Trial : IReceiverListener
    {
        public long Headers { get; set; }

        public double ClockOffsetPpm { get; set; }

        public int IntactFrames { get; private set; }

        /// <summary>Of all cells that were heard, in nats.</summary>
        public double Capacity { get; private set; }

        public void OnFrame(in ReceivedFrame frame)
        {
            IntactFrames += frame.IsIntact ? 1 : 0;
            foreach (float snr in frame.CellSnr)
            {
                Capacity += MathF.Log(1 + snr);
            }
        }
    }
}
