using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.InteropServices;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx.Peaks;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Tx;

/// <summary>The training and data symbols of one profile: coding, tone gains, pilots, PTS and the peak limit.</summary>
internal sealed class FrameModulator
{
    /// <summary>Distortion heaped on a few tones would make the limiter's pulse long and weak.</summary>
    private const float MaxToleranceOverMedian = 4;

    /// <summary>Distortion that comes in some symbols only harms more than steady noise of its power.</summary>
    private const double BurstyDistortionDb = 1.5;

    private readonly FrameLayout _layout;
    private readonly PilotPattern _pattern;
    private readonly PtsSearch? _pts;
    private readonly PeakLimiter[] _limiters;
    private readonly double _backOffStep;
    private readonly float _pilotAmplitude;
    private readonly float[] _toneAmplitudes;
    private readonly float[] _taper;

    /// <summary>By stream, then parity. The other stream is silent.</summary>
    private readonly float[][] _training;
    private readonly Complex32[] _cells;

    /// <summary>By stream.</summary>
    private readonly Complex32[][] _bins;
    private readonly float[] _symbols;

    public FrameModulator(FrameLayout layout)
    {
        (Profile profile, TonePlan tones, FrameShape shape) = (layout.Profile, layout.Tones, layout.Shape);
        (_layout, _backOffStep) = (layout, layout.BackOffStep);
        _pattern = new PilotPattern(layout);
        _pts = layout.Pts.IsOn ? new PtsSearch(profile.FftSize, profile.PtsOversampling, layout.Pts, SubblockOfBins(layout)) : null;
        double rms = Decibels.ToAmplitude(profile.PeakLevelDbfs - profile.PeakLimitDb);
        _pilotAmplitude = (float)(rms / Math.Sqrt(2 * (tones.DataBins.Length + tones.PilotBins.Length)));
        _toneAmplitudes = [.. layout.ToneAmplitudes().Select(amplitude => amplitude * _pilotAmplitude)];
        int samplesPerCycle = PeakLimiter.SamplesPerCycle(tones.FirstBin, tones.LastBin);
        float ceiling = (float)Decibels.ToAmplitude(profile.PeakLevelDbfs);
        _limiters = [.. Enumerable.Range(0, profile.Channels)
            .Select(stream => new PeakLimiter(profile.FftSize, Tolerances(stream), ceiling, samplesPerCycle))];
        _taper = Taper.Rising(profile.TaperSamples);
        _cells = new Complex32[shape.Cells];
        _bins = [.. _limiters.Select(_ => new Complex32[profile.FftSize / 2 + 1])];
        _symbols = new float[profile.Channels * profile.FftSize];
        PtsPhases = new byte[shape.Symbols * Subblocks];
        PaprDb = new float[shape.Symbols];
        PaprWithoutPtsDb = new float[shape.Symbols];
        _training = new float[2 * profile.Channels][];
        for (int i = 0; i < _training.Length; i++)
        {
            var bins = new Complex32[_bins[0].Length];
            KnownTones.Training(tones, i % 2).Select(tone => tone * _pilotAmplitude).ToArray().CopyTo(bins, tones.FirstBin);
            _training[i] = new float[_symbols.Length];
            _limiters[i / 2].Modulate(bins, _training[i].AsSpan(i / 2 * profile.FftSize, profile.FftSize));
        }
    }

    public int Subblocks => _layout.Pts.Subblocks;

    public byte[] PtsPhases { get; }

    public float[] PaprDb { get; }

    public float[] PaprWithoutPtsDb { get; }

    public void WriteTraining(int stream, int parity, SymbolWriter writer, IBufferWriter<float> samples) =>
        writer.Write(_training[2 * stream + parity], _layout.Profile.PrefixSamples, _taper, samples);

    public void WriteSilence(int count, SymbolWriter writer, IBufferWriter<float> samples) => writer.WriteSilence(count, _taper, samples);

    /// <param name="coder">Holds the frame's bytes. It may be for fewer symbols than the profile's, if the frame ends its burst.</param>
    /// <param name="frameInBurst">Counts from 0.</param>
    /// <param name="measurePapr">Whether to fill in the first stream's peak-to-average ratios.</param>
    /// <param name="writer">Joins the symbols.</param>
    /// <param name="samples">Gets them.</param>
    public void WriteFrame(FrameCoder coder, int frameInBurst, bool measurePapr, SymbolWriter writer, IBufferWriter<float> samples)
    {
        (FrameShape shape, int fftSize) = (coder.Shape, _layout.Profile.FftSize);
        coder.Encoder.Encode(coder.Bytes, _cells.AsSpan(0, shape.Cells));
        for (int symbol = 0; symbol < shape.Symbols; symbol++)
        {
            // Both streams are backed off alike, since the receiver hears them mixed and measures one level.
            (int symbolInBurst, float gain) = (frameInBurst * _layout.Shape.Symbols + symbol, 1);
            for (int stream = 0; stream < _limiters.Length; stream++)
            {
                (Complex32[] bins, PeakLimiter limiter) = (_bins[stream], _limiters[stream]);
                FillBins(_cells.AsSpan(symbol * shape.Tones, shape.Tones), stream, symbolInBurst);
                if (symbol + 1 == shape.Symbols && shape.Symbols < _layout.Shape.Symbols)
                {
                    _pattern.ToggleEndMark(symbolInBurst, 0, bins);
                }

                bool measures = measurePapr && stream == 0;
                float peakWithoutPts = measures ? limiter.Load(bins) : 0;
                _pts?.Apply(bins, PtsPhases.AsSpan(symbol * Subblocks, Subblocks));
                float peak = limiter.Load(bins);
                gain = Math.Min(gain, limiter.BackOffGain(_backOffStep));
                if (measures)
                {
                    float power = 2 * TensorPrimitives.SumOfSquares<float>(MemoryMarshal.Cast<Complex32, float>(bins));
                    PaprDb[symbol] = (float)Decibels.FromPower(peak * peak / power);
                    PaprWithoutPtsDb[symbol] = (float)Decibels.FromPower(peakWithoutPts * peakWithoutPts / power);
                }
            }

            for (int stream = 0; stream < _limiters.Length; stream++)
            {
                _limiters[stream].Limit(_bins[stream], gain, _symbols.AsSpan(stream * fftSize, fftSize));
            }

            writer.Write(_symbols, _layout.Profile.PrefixSamples, _taper, samples);
        }
    }

    private static sbyte[] SubblockOfBins(FrameLayout layout)
    {
        sbyte[] subblockOfBin = new sbyte[layout.Profile.FftSize / 2 + 1];
        Array.Fill(subblockOfBin, (sbyte)-1);
        if (layout.TurnsPilots)
        {
            int[] firstBins = Array.ConvertAll(layout.SubblockPilotStarts(), layout.Tones.FirstBinOfGroup);
            foreach (int bin in layout.Tones.DataBinsBeside([]))
            {
                subblockOfBin[bin] = (sbyte)Array.FindLastIndex(firstBins, first => first <= bin);
            }

            return subblockOfBin;
        }

        int[] starts = layout.Shape.SubblockStarts();
        for (sbyte subblock = 0; subblock < starts.Length - 1; subblock++)
        {
            foreach (int bin in layout.Tones.DataBins.AsSpan(starts[subblock]..starts[subblock + 1]))
            {
                subblockOfBin[bin] = subblock;
            }
        }

        foreach (int bin in layout.Tones.PilotBins)
        {
            subblockOfBin[bin] = 0;
        }

        return subblockOfBin;
    }

    /// <summary>
    /// Tones with fewer bits bear more distortion. Pilots take their neighbours' share, so that they show it; nulls take none.
    /// </summary>
    private float[] Tolerances(int stream)
    {
        (TonePlan tones, CodingChoice coding) = (_layout.Tones, _layout.Profile.Coding);
        double[] requiredDb = [.. Enumerable.Range(0, ToneLoad.MaxMapBits + 1)
            .Select(bits => bits > 0 && coding.Scheme.RequiredSnrDb(coding, bits) is var db && double.IsFinite(db) ? db : 3.0 * bits)];
        double spareDb = Math.Clamp(_layout.Profile.MarginDb, 0, 6) + BurstyDistortionDb;
        float[] shares = [.. Enumerable.Range(stream * tones.DataBins.Length, tones.DataBins.Length).Select(tone =>
            _toneAmplitudes[tone] / (float)Decibels.ToAmplitude(requiredDb[_layout.Shape.Map[tone].Bits] + spareDb))];
        float most = MaxToleranceOverMedian * shares.Order().ElementAt(shares.Length / 2);
        float[] tolerance = new float[tones.LastBin + 1];
        for (int tone = 0; tone < shares.Length; tone++)
        {
            tolerance[tones.DataBins[tone]] = Math.Min(shares[tone], most);
        }

        foreach (int bin in tones.PilotBins)
        {
            tolerance[bin] = tolerance[tones.DataBins[Math.Min(~Array.BinarySearch(tones.DataBins, bin), shares.Length - 1)]];
        }

        return tolerance;
    }

    private void FillBins(ReadOnlySpan<Complex32> cells, int stream, int symbolInBurst)
    {
        ReadOnlySpan<int> dataBins = _pattern.DataBins(symbolInBurst);
        ReadOnlySpan<float> amplitudes = _toneAmplitudes.AsSpan(stream * dataBins.Length);
        cells = cells[(stream * dataBins.Length)..];
        for (int tone = 0; tone < dataBins.Length; tone++)
        {
            _bins[stream][dataBins[tone]] = cells[tone] * amplitudes[tone];
        }

        _pattern.Place(symbolInBurst, stream, _pilotAmplitude, 0, _bins[stream]);
    }
}
