using PlcModem.Core.Lines;

namespace PlcModem;

/// <summary>A simulated amplifier, line and recorder, for testing a program without hardware, as <c>plcmodem line</c> is.</summary>
public sealed class LineSimulator
{
    private readonly LineSettings _line;

    /// <param name="nameOrPath">A built-in line, such as "powerline", or a JSON file.</param>
    /// <param name="settings">Changes to the line's fields, each as "key=value", such as "noise_db=-20".</param>
    /// <exception cref="ModemInputException">There is no such line, or a field is wrong.</exception>
    public LineSimulator(string nameOrPath, params IEnumerable<string> settings)
    {
        ArgumentNullException.ThrowIfNull(nameOrPath);
        ArgumentNullException.ThrowIfNull(settings);
        _line = LineFile.Load(
            nameOrPath, settings.Select(each => each.StartsWith("line.", StringComparison.OrdinalIgnoreCase) ? each : $"line.{each}"));
    }

    /// <summary>The names of the built-in lines.</summary>
    public static IReadOnlyList<string> BuiltInNames => LineFile.BuiltInNames;

    internal LineSettings Settings => _line;

    /// <summary>Records a signal at the far end, with the line's noise before and after it. A run can be repeated exactly.</summary>
    /// <param name="signal">What is played.</param>
    /// <param name="seed">Picks the echoes and the noise.</param>
    /// <param name="take">Another take has the same echoes and fresh noise.</param>
    /// <exception cref="ModemInputException">The signal is silent, or the line cannot carry its rate or channels.</exception>
    public AudioSignal Transmit(AudioSignal signal, int seed = 1, int take = 0)
    {
        ArgumentNullException.ThrowIfNull(signal);
        if (signal.Samples.Span.IndexOfAnyExcept(0f) < 0)
        {
            throw new ModemInputException("The signal is silent, so it has no peak to scale to; give a transmission or a probe.");
        }

        if (signal.Channels > 2)
        {
            throw new ModemInputException($"A line carries 1 or 2 channels, not {signal.Channels}; keep those with the signal.");
        }

        float[] heard = SimulatedLine.Transmit(_line, signal.SampleRateHz, signal.Samples.Span, (ulong)seed, (ulong)take, signal.Channels);
        return new(heard, signal.SampleRateHz, _line.Channels);
    }
}
