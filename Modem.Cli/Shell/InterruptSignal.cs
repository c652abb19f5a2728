using System.Diagnostics;
using System.Runtime.InteropServices;

namespace PlcModem.Cli.Shell;

/// <summary>Turns the first Ctrl+C, SIGTERM or SIGHUP into a request to finish. A later one ends the process at once.</summary>
internal sealed class InterruptSignal : IDisposable
{
    /// <summary>Signals this close together are one request. timeout(1) signals both the command and its process group.</summary>
    private static readonly TimeSpan OneRequest = TimeSpan.FromSeconds(0.5);

    private readonly CancellationTokenSource _source = new();
    private readonly PosixSignalRegistration[] _registrations;
    private long _firstTimestamp;

    public InterruptSignal() => _registrations =
        Array.ConvertAll(
            [PosixSignal.SIGINT, PosixSignal.SIGTERM, PosixSignal.SIGHUP], each => PosixSignalRegistration.Create(each, OnSignal));

    public CancellationToken Token => _source.Token;

    // The source stays undisposed: a signal may be on its way to it.
    public void Dispose() => Array.ForEach(_registrations, registration => registration.Dispose());

    private void OnSignal(PosixSignalContext signal)
    {
        long now = Stopwatch.GetTimestamp();
        long first = Interlocked.CompareExchange(ref _firstTimestamp, now, 0);
        signal.Cancel = first == 0 || Stopwatch.GetElapsedTime(first, now) < OneRequest;
        _source.Cancel();
    }
}
