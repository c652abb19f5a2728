using PlcModem.Core.Lines;
using PlcModem.Pipelines;

namespace PlcModem.Hil.Loopback.Paths;

/// <summary>When the transmitter took a packet, and when the first sample that it makes of it goes on the line.</summary>
internal readonly record struct Slot(double TakenAt, double OnAirAt);

/// <summary>
/// Carries samples from a loopback's transmitter to its receiver, and sets the pace. Times are seconds from the start of the run;
/// positions count the transmitter's samples in one channel.
/// </summary>
internal interface ILoopPath : IDisposable
{
    /// <summary>The interleaved channels that reach the receiver.</summary>
    int HeardChannels { get; }

    /// <summary>Times that the receiver was too far behind to take more samples.</summary>
    long Overruns { get; }

    /// <summary>Times that the transmitter's samples were not there when they were due.</summary>
    long Underruns { get; }

    /// <summary>Breaks in a sound device's stream.</summary>
    long Gaps { get; }

    /// <summary>How long after the first sample was sent the first was heard. It is negative where recording began sooner.</summary>
    double RecordingStartSeconds => 0;

    /// <summary>The sound devices' names, where there are any.</summary>
    (string Output, string Input)? Devices => null;

    /// <exception cref="ModemInputException">A sound device cannot be used.</exception>
    static ILoopPath Open(LoopbackOptions options, SimulatedLine? line) =>
        options.Via == LoopbackVia.Audio ? new AudioPath(options, line) : new SimulatedPath(options, line);

    /// <summary>Adds the stages between two pipes. Each heard block's tag is the position that the line had reached.</summary>
    void AddStages(Pipeline pipeline, Pipe<float> sent, Pipe<float> heard);

    /// <summary>Holds the transmitter until the samples from this position on are wanted.</summary>
    Slot WaitForSlot(long position, CancellationToken stopped);

    /// <summary>The run's time at a <see cref="System.Diagnostics.Stopwatch"/> timestamp, when the line was at this position.</summary>
    double TimeAt(long timestamp, long position);
}
