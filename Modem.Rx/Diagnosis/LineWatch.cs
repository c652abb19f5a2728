using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Gathers evidence while a receiver runs, since its line report is long overwritten when a transfer turns out to have failed.
/// </summary>
internal sealed class LineWatch(int sampleRateHz, Receiver receiver, long firstSample = 0)
{
    /// <summary>At 48 kHz, 2.7 s: longer than the header interval of the profiles for a still line.</summary>
    private const int ExcerptSamples = 1 << 17;

    /// <summary>A moment is long enough to part the lines of a hum, and a block short enough to fit in a click.</summary>
    private const int MomentSamples = 1 << 13, BlockSamples = 256;

    /// <summary>After so many intact frames, the excerpt holds a transmission and gathering more is wasted.</summary>
    private const int EnoughFrames = 50;

    private readonly Samples _whileIntact = new();
    private readonly Samples _whileDamaged = new();
    private readonly ExtremeWindows _excerpt = new(ExcerptSamples * ProfileRules.OversamplingAt(sampleRateHz), keepsQuietest: false);
    private readonly PrefixDetector _unread = new(firstSample);
    private long _lastEndSample;
    private int _nextSequence = -1;
    private bool _isBurstEmpty;

    public int SampleRateHz => sampleRateHz;

    public ExtremeWindows Moments { get; } = new(MomentSamples * ProfileRules.OversamplingAt(sampleRateHz));

    public Envelope Envelope { get; } = new(BlockSamples * ProfileRules.OversamplingAt(sampleRateHz), firstSample);

    /// <summary>The loudest moment's RMS without its DC.</summary>
    public double LevelDbfs => Decibels.FromPower(Moments.Power);

    /// <summary>Whether every sample was the same.</summary>
    public bool IsSilent => Moments.Loudest.IsEmpty;

    /// <summary>The loudest few seconds, for the measurements that need no header.</summary>
    public ReadOnlySpan<float> Excerpt => _excerpt.Loudest;

    public ReceiverStatistics Statistics => receiver.Statistics;

    /// <summary>What the latest header said.</summary>
    public Profile? Profile { get; private set; }

    /// <summary>The typical state of the line at intact frames.</summary>
    public LineAssessment? WhileIntact => _whileIntact.Median();

    public LineAssessment? WhileDamaged => _whileDamaged.Median();

    public double FirstBurstSeconds { get; private set; }

    /// <summary>Bursts whose header was read, but in which not even the pilots were found before the next.</summary>
    public long EmptyBursts { get; private set; }

    /// <summary>Where there is OFDM that no header or frame accounts for.</summary>
    public IEnumerable<(double StartSeconds, double Seconds)> UnreadSignals =>
        _unread.Stretches().Select(each => ((double)each.Start / sampleRateHz, (double)(each.End - each.Start) / sampleRateHz));

    public void OnSamples(ReadOnlySpan<float> samples)
    {
        Moments.Add(samples);
        Envelope.Add(samples);
        _unread.Add(samples, receiver.HearsCarrier);
        if (Statistics.FramesIntact < EnoughFrames)
        {
            _excerpt.Add(samples);
        }
    }

    public void OnBurst(Profile profile, long startSample)
    {
        if (Profile is null)
        {
            _lastEndSample = startSample;
            FirstBurstSeconds = (double)startSample / sampleRateHz;
        }

        if (_isBurstEmpty)
        {
            EmptyBursts++;
        }

        Profile = profile;
        _isBurstEmpty = true;
    }

    /// <summary>A header, a frame or a probe lay here.</summary>
    public void Explain(long startSample, long endSample) => _unread.Explain(startSample, endSample);

    public void OnFrame(in ReceivedFrame frame)
    {
        _isBurstEmpty = false;
        Envelope.Measure(_lastEndSample, frame.EndSample, frame.IsIntact && (_nextSequence < 0 || frame.Sequence <= _nextSequence));
        _lastEndSample = Math.Max(_lastEndSample, frame.EndSample);
        _nextSequence = frame.Sequence + 1;
        Samples samples = frame.IsIntact ? _whileIntact : _whileDamaged;
        if (samples.IsDue() && Profile is not null)
        {
            samples.Add(LineAssessment.Of(Profile, receiver.Report()));
        }
    }

    public void Finish()
    {
        Moments.Close();
        _unread.Finish();
        _excerpt.Close();
        if (Profile is not null && Statistics is { FramesIntact: 0, FramesDamaged: 0 })
        {
            _whileDamaged.Add(LineAssessment.Of(Profile, receiver.Report()));
        }
    }

    public bool TellsMoreThan(LineWatch other) => Weight.CompareTo(other.Weight) > 0;

    private (long Damaged, long Intact, long Preambles, double Level) Weight =>
        (Statistics.FramesDamaged, Statistics.FramesIntact, Statistics.Preambles, LevelDbfs);

    /// <summary>
    /// Assessments spread evenly over however many frames come. They grow ever rarer, so a long run allocates next to nothing.
    /// </summary>
    private sealed class Samples
    {
        private const int Kept = 8;

        private readonly List<LineAssessment> _kept = [];
        private long _frames;
        private long _stride = 1;

        public bool IsDue() => ++_frames % _stride == 0;

        public void Add(LineAssessment? assessment)
        {
            if (assessment is not null)
            {
                _kept.Add(assessment);
            }

            if (_kept.Count == Kept)
            {
                int index = 0;
                _kept.RemoveAll(_ => index++ % 2 == 0);
                _stride *= 2;
            }
        }

        public LineAssessment? Median()
        {
            List<LineAssessment> sorted = [.. _kept];
            sorted.Sort((first, second) => first.MarginDb.CompareTo(second.MarginDb));
            return sorted.Count == 0 ? null : sorted[sorted.Count / 2];
        }
    }
}
