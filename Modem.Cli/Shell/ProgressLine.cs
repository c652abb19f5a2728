using System.Diagnostics;

namespace PlcModem.Cli.Shell;

/// <summary>How far some work has come.</summary>
/// <param name="Fraction">0 to 1, or null where the end is not known.</param>
/// <param name="Detail">The amount and rate so far, in words.</param>
internal readonly record struct Progress(double? Fraction, string Detail)
{
    /// <summary>The time left, where the work knows it better than its pace so far shows.</summary>
    public TimeSpan? Left { get; init; }
}

/// <summary>Shows progress and the time left on one line of a terminal until disposed. It polls, so the work never waits for it.</summary>
internal sealed class ProgressLine : IDisposable
{
    private const int BarColumns = 16;
    private static readonly TimeSpan Period = TimeSpan.FromMilliseconds(250);

    private readonly Terminal _terminal;
    private readonly Timer? _timer;
    private readonly Lock _lock = new();
    private bool _isOver;

    /// <param name="terminal">Where to show it.</param>
    /// <param name="label">What is being done, such as "Sending".</param>
    /// <param name="poll">Called on another thread, with the time since the start.</param>
    public ProgressLine(Terminal terminal, string label, Func<TimeSpan, Progress> poll)
    {
        _terminal = terminal;
        long start = Stopwatch.GetTimestamp();
        _timer = terminal.IsInteractive ? new Timer(_ => Draw(), null, Period, Period) : null;

        void Draw()
        {
            lock (_lock)
            {
                if (!_isOver)
                {
                    TimeSpan elapsed = Stopwatch.GetElapsedTime(start);
                    terminal.ShowStatus(Format(label, poll(elapsed), elapsed));
                }
            }
        }
    }

    public static string Format(string label, Progress progress, TimeSpan elapsed)
    {
        if (progress.Fraction is not (> 0 and double fraction))
        {
            return $"{label} {Figures.Clock(elapsed.TotalSeconds)}  {progress.Detail}";
        }

        fraction = Math.Min(fraction, 1);
        string bar = new string('#', (int)(fraction * BarColumns)).PadRight(BarColumns, '-');
        string left = Figures.Clock(progress.Left?.TotalSeconds ?? elapsed.TotalSeconds * (1 - fraction) / fraction);
        return $"{label} [{bar}] {(int)(100 * fraction),3}%  {left} left  {progress.Detail}";
    }

    public void Dispose()
    {
        lock (_lock)
        {
            _isOver = true;
            _timer?.Dispose();
            _terminal.ShowStatus("");
        }
    }
}
