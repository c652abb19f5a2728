using PlcModem.Rx.Diagnosis;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Transfer;

/// <summary>A receiver for one segment of a capture, which may be all of it, with the evidence for a diagnosis.</summary>
internal sealed class SegmentDecoder : IReceiverListener
{
    private readonly LoudestChannel _loudest;
    private readonly Func<LineReport?> _report;
    private readonly ReceiveSettings _settings;
    private readonly IFrameSink _frames;
    private readonly int _sampleRateHz;
    private long _frameSamples;

    public SegmentDecoder(int sampleRateHz, int channels, long firstSample, ReceiveSettings settings, IFrameSink frames)
    {
        _sampleRateHz = sampleRateHz;
        _settings = settings;
        _frames = frames;
        _loudest = new(channels);
        Position = FirstSample = LastHeard = firstSample;

        // The frames before a later segment's first header are the previous segment's to decode.
        Receiver = new Receiver(sampleRateHz, this, settings.Options with { LooksBack = firstSample == 0 }, channels);
        _report = Receiver.Report;
        Watch = new LineWatch(sampleRateHz, Receiver);
    }

    public Receiver Receiver { get; }

    public LineWatch Watch { get; private set; }

    /// <summary>Assessing the line allocates, so a caller that must not may leave out the bursts and frames that go well.</summary>
    public bool WatchesIntactFrames { get; set; } = true;

    /// <summary>This and the other positions count frames from the start of the capture.</summary>
    public long FirstSample { get; }

    public long Position { get; private set; }

    /// <summary>Where the latest burst began or the latest frame ended.</summary>
    public long LastHeard { get; private set; }

    public long LastBurstStart { get; private set; } = -1;

    /// <summary>Forgets the evidence so far. The receiver keeps its state and its history.</summary>
    public void RestartWatch() => Watch = new LineWatch(_sampleRateHz, Receiver, Position - FirstSample);

    public void Process(ReadOnlySpan<float> interleaved)
    {
        ReadOnlySpan<float> samples = _loudest.Of(interleaved);
        Watch.OnSamples(samples);
        Receiver.Process(interleaved);
        Position += samples.Length;
        _settings.Observer?.OnHeard(samples, _sampleRateHz, _report);
    }

    /// <param name="isEndOfInput">False where the capture goes on, and a frame that is cut here is another segment's to decode.</param>
    public void Finish(bool isEndOfInput)
    {
        if (isEndOfInput)
        {
            Receiver.Flush();

            // A header with no frame after it is all that shows of one more transmission.
            if (LastHeard == LastBurstStart && Receiver.Statistics.FramesIntact > 0)
            {
                _frames.AddFrame(Position, isIntact: false, []);
            }
        }

        Watch.Finish();
    }

    public void OnBurst(Profile profile, long startSample)
    {
        LastHeard = LastBurstStart = FirstSample + startSample;
        Watch.Explain(startSample, Position - FirstSample);
        _frameSamples = (long)profile.SymbolsPerFrame * (profile.FftSize + profile.PrefixSamples) * _sampleRateHz / profile.SampleRateHz;
        if (WatchesIntactFrames)
        {
            Watch.OnBurst(profile, startSample);
        }

        _settings.Observer?.OnBurst(profile, startSample);
        _settings.BurstHeard?.Invoke(profile, (double)LastBurstStart / _sampleRateHz);
    }

    public void OnProbe(ProbeHeader probe, long startSample)
    {
        Watch.Explain(startSample, Receiver.Statistics.ProbeEndSample!.Value);
        _settings.ProbeHeard?.Invoke(probe, (double)(FirstSample + startSample) / _sampleRateHz);
    }

    public void OnFrame(in ReceivedFrame frame)
    {
        // Frames that were decoded backwards end before their header.
        long endSample = FirstSample + frame.EndSample;
        LastHeard = Math.Max(LastHeard, endSample);
        long fromSample = endSample < LastHeard ? frame.EndSample - 2 * _frameSamples : LastBurstStart - FirstSample;
        Watch.Explain(fromSample, frame.EndSample);
        Receiver.Options = _settings.Options;
        if (WatchesIntactFrames || !frame.IsIntact)
        {
            Watch.OnFrame(frame);
        }

        _settings.Observer?.OnFrame(frame);
        _frames.AddFrame(endSample, frame.IsIntact, frame.Packet);
    }
}
