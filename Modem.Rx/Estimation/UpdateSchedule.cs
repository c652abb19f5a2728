namespace PlcModem.Rx.Estimation;

/// <summary>Decides which intact frames are encoded again to update the estimates, since doing so costs as much as sending them.</summary>
internal sealed class UpdateSchedule(int symbolsPerFrame)
{
    /// <summary>Once the estimates have settled, updating from every frame would cost more time than it gains.</summary>
    private const int FramesPerUpdate = 4;

    /// <summary>
    /// Extra updates speed up the noise estimate, but are capped, because on a time-varying line it never converges.
    /// The allowance is a token bucket of this many symbols, which refills by one for every 16 heard.
    /// </summary>
    private const double MaxExtraSymbols = 48;
    private const double ExtraShare = 1.0 / 16;

    private int _framesSinceUpdate;
    private double _extraSymbolsLeft = MaxExtraSymbols;

    /// <summary>To be asked once for each intact frame.</summary>
    /// <param name="isResponseSettled">Whether the response has been averaged for long enough, on a line that is steady.</param>
    /// <param name="isNoiseSettled">Whether the noise has been too.</param>
    public bool ShouldUpdate(bool isResponseSettled, bool isNoiseSettled)
    {
        _extraSymbolsLeft = Math.Min(_extraSymbolsLeft + ExtraShare * symbolsPerFrame, MaxExtraSymbols);
        _framesSinceUpdate++;
        if (isResponseSettled && _framesSinceUpdate < FramesPerUpdate)
        {
            if (isNoiseSettled || _extraSymbolsLeft <= 0)
            {
                return false;
            }

            _extraSymbolsLeft -= symbolsPerFrame;
        }

        _framesSinceUpdate = 0;
        return true;
    }
}
