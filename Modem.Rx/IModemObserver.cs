using PlcModem.Waveform.Loading;

namespace PlcModem.Rx;

/// <summary>Watches a running modem, for a display. No call waits, and spans last only for the call.</summary>
internal interface IModemObserver : IReceiverListener
{
    /// <summary>The receiver has just processed these samples. Called on its thread.</summary>
    /// <param name="samples">What it heard: the first channel, where there are two.</param>
    /// <param name="sampleRateHz">Their rate.</param>
    /// <param name="report">Makes the receiver's line report. The observer calls it inside this call, or after the run.</param>
    void OnHeard(ReadOnlySpan<float> samples, int sampleRateHz, Func<LineReport?> report);

    /// <summary>The transmitter sent a frame whose symbols had these peak-to-average ratios.</summary>
    void OnSent(ReadOnlySpan<float> paprDb, ReadOnlySpan<float> paprWithoutPtsDb);

    /// <summary>Payload left the modem.</summary>
    void OnDelivered(ReadOnlySpan<byte> payload);

    /// <summary>One measurement of the time from a byte entering the transmitter to its leaving the receiver.</summary>
    void OnLatency(double milliseconds);

    /// <summary>The breaks in a live stream since the start, a few times a second.</summary>
    /// <param name="overruns">Times that the receiver fell so far behind that samples were dropped.</param>
    /// <param name="underruns">Times that the transmitter's samples came too late.</param>
    /// <param name="gaps">Times that a sound device or its server lost samples.</param>
    void OnBreaks(long overruns, long underruns, long gaps);

    /// <summary>The frames of data since the start. Only a run that holds both ends can count them.</summary>
    /// <param name="sent">All of them.</param>
    /// <param name="lost">Those that never arrived intact.</param>
    /// <param name="damaged">Those among the lost that were heard.</param>
    void OnFrameCounts(long sent, long lost, long damaged);

    /// <summary>The state of one pipeline stage, as often as is convenient.</summary>
    /// <param name="name">The stage.</param>
    /// <param name="busySeconds">The time that it has worked since the start.</param>
    /// <param name="queueDepth">Blocks that wait for it now.</param>
    /// <param name="queueCapacity">How many may wait; 0 where it has no queue.</param>
    void OnStage(string name, double busySeconds, int queueDepth, int queueCapacity);
}
