using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Gathers evidence while a receiver runs, since its line report is long overwritten when a transfer turns out to have failed.
/// </summary>
internal sealed class LineWatch(int sampleRateHz, Receiver receiver, long firstSample = 0)
{
    /// <summary>At 48 kHz, 2.7 s: longer than the header interval of the profiles for a still line.</summary>
    private const int ExcerptSamples = 1 << 17;

    private readonly Samples _whileIntact = new();
    private readonly Samples _whileDamaged = new();
    private readonly LoudestWindow _excerpt = new(ExcerptSamples * ProfileRules.OversamplingAt(sampleRateHz));
    private readonly PrefixDetector _unread = new(firstSample);
    private bool _isBurstEmpty;

    public LevelMeter Levels { get; } = new(sampleRateHz);

    public BurstSpacing Spacing { get; } = new(sampleRateHz);

    /// <summary>The loudest few seconds before the first header, for the measurements that need none.</summary>
    public ReadOnlySpan<float> Excerpt => _excerpt.Samples;

    public ReceiverStatistics Statistics => receiver.Statistics;

    /// <summary>What the latest header said.</summary>
    public Profile? Profile { get; private set; }

    /// <summary>The typical state of the line at intact frames.</summary>
    public LineAssessment? WhileIntact => _whileIntact.Median();

    public LineAssessment? WhileDamaged => _whileDamaged.Median();

    /// <summary>The highest speed that the receiver saw at an intact frame; with none, the typical one, as noise sways it.</summary>
    public double FastestMetresPerSecond => _whileIntact.FastestMetresPerSecond ?? WhileDamaged?.SpeedMetresPerSecond ?? 0;

    /// <summary>Bursts whose header was read, but in which not even the pilots were found before the next.</summary>
    public long EmptyBursts { get; private set; }

    /// <summary>Where there is OFDM that no header or frame accounts for.</summary>
    public IEnumerable<(double StartSeconds, double Seconds)> UnreadSignals =>
        _unread.Stretches().Select(each => ((double)each.Start / sampleRateHz, (double)(each.End - each.Start) / sampleRateHz));

    public void OnSamples(ReadOnlySpan<float> samples)
    {
        Levels.Add(samples);
        _unread.Add(samples, receiver.HearsCarrier);
        if (Statistics.Headers == 0)
        {
            _excerpt.Add(samples);
        }
    }

    public void OnBurst(Profile profile, long startSample)
    {
        Spacing.Add(profile, startSample);
        if (_isBurstEmpty)
        {
            EmptyBursts++;
        }

        Profile = profile;
        _isBurstEmpty = true;
    }

    /// <summary>A header, a frame or a probe lay here.</summary>
    public void Explain(long startSample, long endSample) => _unread.Explain(startSample, endSample);

    public void OnFrame(bool isIntact)
    {
        _isBurstEmpty = false;
        Samples samples = isIntact ? _whileIntact : _whileDamaged;
        if (samples.IsDue() && Profile is not null)
        {
            samples.Add(LineAssessment.Of(Profile, receiver.Report()));
        }
    }

    public void Finish()
    {
        Levels.Finish();
        _unread.Finish();
        _excerpt.Close();
        if (Profile is not null && Statistics is { FramesIntact: 0, FramesDamaged: 0 })
        {
            _whileDamaged.Add(LineAssessment.Of(Profile, receiver.Report()));
        }
    }

    public bool TellsMoreThan(LineWatch other) => Weight.CompareTo(other.Weight) > 0;

    private (long Damaged, long Intact, long Preambles, double Level) Weight =>
        (Statistics.FramesDamaged, Statistics.FramesIntact, Statistics.Preambles, Levels.RmsDbfs);

    /// <summary>
    /// Assessments spread evenly over however many frames come. They grow ever rarer, so a long run allocates next to nothing.
    /// </summary>
    private sealed class Samples
    {
        private const int Kept = 8;

        private readonly List<LineAssessment> _kept = [];
        private long _frames;
        private long _stride = 1;

        public double? FastestMetresPerSecond => _kept.Max(assessment => (double?)assessment.SpeedMetresPerSecond);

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
