using PlcModem.Core.Files;
using PlcModem.Dsp.Streams;
using PlcModem.Rx;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Packets;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Receiving;

/// <summary>Lists what a recording holds, for <c>receive --list</c>. It decodes on one thread, so that each result has its time.</summary>
internal sealed class RecordingIndex : IFrameSink
{
    /// <summary>A burst that starts later than this after the last frame follows a pause.</summary>
    private const double PauseSeconds = 0.05;

    /// <summary>A probe has several headers, all within this time.</summary>
    private const double ProbeHeadersSeconds = 5;

    private readonly int _sampleRateHz;
    private readonly Action<IndexEntry> _found;
    private readonly SegmentDecoder _decoder;
    private FrameLayout? _layout;
    private double _burstSeconds;
    private double _probeSeconds = double.NegativeInfinity;
    private Stretch? _stretch;

    private RecordingIndex(ISampleSource source, ReceiverOptions options, Action<IndexEntry> found)
    {
        _sampleRateHz = source.SampleRateHz;
        _found = found;
        var settings = new ReceiveSettings { Options = options, BurstHeard = OnBurst, ProbeHeard = OnProbe };
        _decoder = new SegmentDecoder(_sampleRateHz, source.Channels, firstSample: 0, settings, this);
    }

    public static void Make(ISampleSource source, ReceiverOptions options, Action<IndexEntry> found, CancellationToken cancellation)
    {
        var index = new RecordingIndex(source, options, found);
        float[] block = new float[1 << 14];
        while (source.Read(block, cancellation) is > 0 and int count)
        {
            index._decoder.Process(block.AsSpan(0, count));
        }

        index._decoder.Finish(isEndOfInput: true);
        index.EndStretch();
        foreach ((double startSeconds, double seconds) in index._decoder.Watch.UnreadSignals)
        {
            found(new("transmission", startSeconds, seconds, IndexEntry.Unread));
        }
    }

    public void AddFrame(long endSample, bool isIntact, ReadOnlySpan<byte> packet)
    {
        double endSeconds = (double)endSample / _sampleRateHz;
        bool isLink = TwoWayTag.VersionOf(packet) is not null;
        bool isTransfer = TransferHeader.TryRead(packet, out TransferHeader header, out _);
        bool followsPause = _burstSeconds > _stretch?.EndSeconds + PauseSeconds;
        if (isTransfer && _stretch?.Id is int id ? header.Id != id || header is { IsParity: false, Offset: 0 }
            : followsPause && (isIntact || !_stretch!.Delivery.IsOpen))
        {
            EndStretch();
        }

        // Frames that were decoded backwards come before their header.
        double frameSeconds = (double)_layout!.FrameSamples / _layout.Profile.SampleRateHz;
        _stretch ??= new Stretch(
            _sampleRateHz, endSeconds > _burstSeconds ? _burstSeconds : Math.Max(endSeconds - frameSeconds, 0), _layout);
        _stretch.EndSeconds = endSeconds;
        _stretch.IsLink |= isLink;
        _stretch.Id ??= isTransfer ? header.Id : null;
        _stretch.Delivery.AddFrame(endSample, isIntact, packet);

        // Measuring takes time, so it grows rarer.
        if (_stretch.SnrDb is null || (isIntact && long.IsPow2(_stretch.Delivery.FramesIntact)))
        {
            _stretch.SnrDb = LineAssessment.Of(_layout.Profile, _decoder.Receiver.Report())?.SnrDb;
        }
    }

    private static string Describe(FrameLayout heard) =>
        ProfileFile.BuiltInNames.FirstOrDefault(name =>
            ProfileFile.Load(name) is var known && known.Coding.Scheme == heard.Profile.Coding.Scheme
            && new FrameLayout(known) is var layout && layout.HasSameSymbols(heard) && layout.FrameBytes == heard.FrameBytes)
        ?? $"{heard.Profile.Band.LowHz:0}-{heard.Profile.Band.HighHz:0} Hz";

    private void OnBurst(Profile profile, double seconds)
    {
        _layout = ReferenceEquals(profile, _layout?.Profile) ? _layout : new FrameLayout(profile);
        _burstSeconds = seconds;
    }

    private void OnProbe(ProbeHeader probe, double seconds)
    {
        double endSeconds = seconds + (double)(probe.SoundingOffsetSamples + probe.SoundingSamples) / probe.SampleRateHz;
        if (probe.Copy == 0 || seconds > _probeSeconds + ProbeHeadersSeconds)
        {
            EndStretch();
            _probeSeconds = seconds;
            _found(new("probe", seconds, endSeconds - seconds, "heard") { Profile = $"{probe.LowHz}-{probe.HighHz} Hz" });
        }
    }

    private void EndStretch()
    {
        if (_stretch is not { } stretch)
        {
            return;
        }

        _stretch = null;
        stretch.Delivery.Finish();
        var entry = new IndexEntry("link", stretch.StartSeconds, stretch.EndSeconds - stretch.StartSeconds, "heard")
        {
            Profile = Describe(stretch.Layout),
            SnrDb = stretch.SnrDb,
        };
        if (stretch.IsLink)
        {
            _found(entry);
            return;
        }

        foreach ((string? name, TransferOutcome outcome) in stretch.Files)
        {
            string result = outcome.IsVerified ? "verified" : outcome.ReceivedBytes > 0 ? "incomplete" : IndexEntry.Unread;
            _found(entry with { Kind = "transmission", Result = result, Name = name, Bytes = outcome.ReceivedBytes });
        }
    }

    /// <summary>The frames of one transmission, or of one burst of a link.</summary>
    private sealed class Stretch : ITransferSink
    {
        private string? _name;

        public Stretch(int sampleRateHz, double startSeconds, FrameLayout layout)
        {
            Delivery = new Delivery(this, new ReceiveSettings(), sampleRateHz);
            StartSeconds = startSeconds;
            Layout = layout;
        }

        public Delivery Delivery { get; }

        public FrameLayout Layout { get; }

        public List<(string? Name, TransferOutcome Outcome)> Files { get; } = [];

        public double StartSeconds { get; }

        public double EndSeconds { get; set; }

        public int? Id { get; set; }

        public bool IsLink { get; set; }

        public double? SnrDb { get; set; }

        public void Begin(ManifestEntry file) => _name = FileNames.MakeSafe(file.Name);

        // A list keeps no bytes.
        public void Write(long offset, ReadOnlySpan<byte> data)
        {
        }

        public void End(TransferOutcome outcome)
        {
            Files.Add((_name, outcome));
            _name = null;
        }
    }
}
