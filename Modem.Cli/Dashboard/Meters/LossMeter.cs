using PlcModem.Rx;

namespace PlcModem.Cli.Dashboard.Meters;

/// <summary>Counts the frames that were lost, and the breaks in the audio that may have caused it.</summary>
internal sealed class LossMeter
{
    private const int SequenceModulus = 1 << 15;

    /// <summary>A jump in the sequence that would have taken this much longer than the time that passed is another transmission.</summary>
    private const double LongestDropSeconds = 10;

    private int? _lastSequence;
    private double _lastSeconds;
    private long _damagedSinceIntact;
    private long _missed;
    private (long Sent, long Lost, long Damaged)? _counted;
    private (long Overruns, long Underruns, long Gaps) _breaks;

    public long Intact { get; private set; }

    public long Damaged { get; private set; }

    /// <summary>Frames that failed their CRC, and those never heard at all.</summary>
    public long Lost => _counted?.Lost ?? Damaged + _missed;

    public long Breaks => _breaks.Overruns + _breaks.Underruns + _breaks.Gaps;

    public void OnFrame(in ReceivedFrame frame, double endSeconds, double frameSeconds)
    {
        if (!frame.IsIntact)
        {
            (Damaged, _damagedSinceIntact) = (Damaged + 1, _damagedSinceIntact + 1);
            return;
        }

        int? skipped = (frame.Sequence - _lastSequence - 1) & (SequenceModulus - 1);
        if (skipped < SequenceModulus / 2 && skipped * frameSeconds < endSeconds - _lastSeconds + LongestDropSeconds)
        {
            _missed += Math.Max(0, skipped.Value - _damagedSinceIntact);
        }

        (Intact, _damagedSinceIntact, _lastSequence, _lastSeconds) = (Intact + 1, 0, frame.Sequence, endSeconds);
    }

    /// <summary>A harness that holds both ends knows better, so its counts take the place of the receiver's.</summary>
    public void OnFrameCounts(long sent, long lost, long damaged) => _counted = (sent, lost, damaged);

    public void OnBreaks(long overruns, long underruns, long gaps) => _breaks = (overruns, underruns, gaps);

    public LossView View()
    {
        (long sent, long lost, long damaged) = _counted ?? (Intact + Lost, Lost, Damaged);
        return new(sent - lost, damaged, lost - damaged, _breaks.Overruns, _breaks.Underruns, _breaks.Gaps);
    }
}
