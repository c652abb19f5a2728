using PlcModem.Cli.Dashboard.Meters;
using PlcModem.Core.Files;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Sweeps.Reporting;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Reports;

/// <summary>Keeps the last tones, frames and cells of a run in a fixed space, and writes them as CSV files.</summary>
internal sealed class RunExport
{
    private const int MaxFrames = 100_000, MaxCells = 20_000;
    private const string Level = "0.00";

    private readonly string _folder;
    private readonly Queue<FrameRow> _frames = new(MaxFrames);
    private readonly Latest<Cell> _cells = new(MaxCells);

    /// <summary>The newest frame, whose latency is told after it.</summary>
    private FrameRow? _newest;
    private Profile? _profile;
    private ToneMap? _map;
    private LineReport? _report;

    /// <exception cref="ModemInputException">The folder cannot be written.</exception>
    public RunExport(string folder)
    {
        OutputFolder.Create(folder);
        _folder = folder;
    }

    public void OnBurst(Profile profile)
    {
        if (ReferenceEquals(profile, _profile))
        {
            return;
        }

        ToneMap map = FrameLayout.ShapeOf(profile, new TonePlan(profile)).Map;
        if (map.Count != _map?.Count)
        {
            // A cell names its tone by a row of tones.csv.
            _cells.Clear();
        }

        _profile = profile;
        _map = map;
    }

    public void OnReport(LineReport report) => _report = report;

    public void OnFrame(in ReceivedFrame frame, double endSeconds)
    {
        KeepNewest();
        _newest = new(endSeconds, frame.Sequence, frame.IsIntact, frame.Packet.Length, MeanDb(frame.CellSnr), double.NaN);
        for (int tone = 0; tone < Math.Min(_map?.Count ?? 0, frame.Constellation.Length); tone++)
        {
            if (_map![tone].Bits > 0)
            {
                _cells.Add([new(endSeconds, tone, _map[tone].Bits, frame.Constellation[tone])]);
            }
        }
    }

    public void OnLatency(double milliseconds) => _newest = _newest is { } row ? row with { LatencyMs = milliseconds } : null;

    public void Reset()
    {
        _frames.Clear();
        _cells.Clear();
        _newest = null;
        _report = null;
    }

    public void Write()
    {
        KeepNewest();
        Write("tones.csv", "frequency_hz,response_db,snr_db,bits,stream", ToneQuality.Of(_profile, _report).Select(tone =>
            $"{Csv.Number(tone.FrequencyHz)},{Csv.Number(tone.ResponseDb, Level)},{Csv.Number(tone.SnrDb, Level)},"
            + $"{tone.Bits},{tone.Stream}"));
        Write("frames.csv", "time_s,sequence,intact,bytes,snr_db,latency_ms", _frames.Select(row =>
            $"{Csv.Number(row.Seconds)},{(row.Sequence < 0 ? "" : row.Sequence)},{(row.IsIntact ? 1 : 0)},{row.Bytes},"
            + $"{Csv.Number(row.SnrDb, Level)},{Csv.Number(row.LatencyMs, Level)}"));
        Write("constellation.csv", "time_s,tone,bits,i,q", _cells.ToArray().Select(cell =>
            $"{Csv.Number(cell.Seconds)},{cell.Tone},{cell.Bits},{Csv.Number(cell.Point.Re, "G5")},{Csv.Number(cell.Point.Im, "G5")}"));
    }

    private static double MeanDb(ReadOnlySpan<float> snr)
    {
        double sum = 0;
        int count = 0;
        foreach (float each in snr)
        {
            if (each > 0)
            {
                sum += Decibels.FromPower(each);
                count++;
            }
        }

        return sum / count;
    }

    private void KeepNewest()
    {
        if (_frames.Count == MaxFrames)
        {
            _frames.Dequeue();
        }

        if (_newest is { } row)
        {
            _frames.Enqueue(row);
        }

        _newest = null;
    }

    private void Write(string name, string header, IEnumerable<string> rows)
    {
        string path = Path.Combine(_folder, name);
        try
        {
            Csv.Write(path, header, rows);
        }
        catch (Exception fault) when (FileProblem.Is(fault))
        {
            throw FileProblem.Of("write", path, fault);
        }
    }

    private readonly record struct FrameRow(double Seconds, int Sequence, bool IsIntact, int Bytes, double SnrDb, double LatencyMs);

    private readonly record struct Cell(double Seconds, int Tone, int Bits, Complex32 Point);
}
