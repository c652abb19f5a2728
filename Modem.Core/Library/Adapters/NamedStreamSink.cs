using PlcModem.Core.Files;
using PlcModem.Rx.Transfer;
using PlcModem.Waveform.Packets;

namespace PlcModem.Core.Library.Adapters;

/// <summary>A <see cref="StreamSink"/> that also notes where each file lies in the output.</summary>
internal sealed class NamedStreamSink(Stream output) : ITransferSink
{
    private readonly StreamSink _sink = new(output, goesOnAfterGap: false);
    private readonly List<ReceivedFile> _files = [];
    private string? _name;
    private long _start;

    /// <summary>Where the latest announced file ends in the output. Other threads read it, so unknown is -1 and not null.</summary>
    private long _announcedEnd = -1;

    public IReadOnlyList<ReceivedFile> Files => _files;

    public TransferProgress Progress =>
        (_sink.WrittenBytes, _announcedEnd) is var (bytes, end) && bytes <= end ? new(bytes, end) : new(_sink.WrittenBytes, null);

    public void Begin(ManifestEntry file)
    {
        _name = FileNames.MakeSafe(file.Name);
        _announcedEnd = _sink.WrittenBytes + file.Length ?? -1;
    }

    public void Write(long offset, ReadOnlySpan<byte> data) => _sink.Write(offset, data);

    public void End(TransferOutcome outcome)
    {
        _sink.End(outcome);
        if (_files.Count < Manifest.MaxFiles)
        {
            _files.Add(new(_name, _start, _sink.WrittenBytes - _start, outcome.IsVerified && !_sink.HasStopped));
        }

        _name = null;
        _start = _sink.WrittenBytes;
    }
}
