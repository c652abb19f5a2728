using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Frames;
using PlcModem.Waveform.Frames;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// Pilot-aided estimation of one branch's response and noise within a frame. It starts from the long-term estimates and adds the
/// response's deviation over the whole frame, then over shorter and shorter runs of symbols, each through a
/// <see cref="DelayDomainFilter"/>. So a path that changes slowly is measured on many pilots, a strong one that changes fast on few,
/// and what the pilots cannot follow is left as noise. Sparse pilots are easily overfitted, so each step is scaled by leave-one-out
/// cross-validation. A still line takes no such steps.
/// </summary>
internal sealed class ChannelTracker
{
    /// <summary>Each run is this many times shorter than the one before.</summary>
    private const int RunDivisor = 4;

    /// <summary>A deviation that explains more than this share of the residual aliases strongly, and is worth another round.</summary>
    private const float WorthRepeatingShare = 0.25f;

    /// <summary>A step is cross-validated in this many sub-bands apart, since it may fail in one and hold in the others.</summary>
    private const int ValidatedSubBands = 4;

    private readonly EstimatorSettings _settings;
    private readonly int _firstBin;
    private readonly int _bins;
    private readonly int _pilots;
    private readonly int _streams;
    private readonly FrameChannel _channel;
    private readonly PilotNoiseMeter _noiseMeter;
    private readonly DelayDomainFilter _filter;

    /// <summary>By run and bin.</summary>
    private readonly Complex32[] _measured, _deviation;
    private readonly float[] _scale;

    /// <summary>By symbol and pilot: its error as the other pilots predict it, which is the error at a data tone.</summary>
    private readonly Complex32[] _errors;

    /// <summary>By symbol and pilot: the latest deviation as the other pilots predict it.</summary>
    private readonly Complex32[] _predicted;

    /// <summary>By stream, then symbol and pilot.</summary>
    private readonly Complex32[][] _sent;

    /// <summary>By symbol, then pilot or bin: 1 over the noise power.</summary>
    private readonly float[] _pilotPrecision, _precision;

    public ChannelTracker(FrameLayout layout, EstimatorSettings settings)
    {
        _settings = settings;
        _firstBin = layout.Tones.FirstBin;
        _bins = layout.Tones.BandBins;
        _pilots = layout.Tones.PilotBins.Length;
        _streams = layout.Profile.Channels;
        int symbols = layout.Shape.Symbols, maxRuns = settings.MaxTrackingRounds > 0 ? symbols : 1;
        _channel = new FrameChannel(symbols, _streams, _bins, maxRuns);
        _noiseMeter = new PilotNoiseMeter(layout, settings);
        _filter = new DelayDomainFilter(_bins, maxRuns);
        _measured = new Complex32[maxRuns * _bins];
        _deviation = new Complex32[maxRuns * _bins];
        _scale = new float[maxRuns * _bins];
        _precision = new float[maxRuns * _bins];
        _errors = new Complex32[symbols * _pilots];
        _predicted = new Complex32[symbols * _pilots];
        _pilotPrecision = new float[symbols * _pilots];
        _sent = [.. Enumerable.Range(0, _streams).Select(_ => new Complex32[symbols * _pilots])];
    }

    /// <param name="spectra">The frame as heard.</param>
    /// <param name="symbols">How many symbols it has.</param>
    /// <param name="branch">The branch's number.</param>
    /// <param name="longTerm">Its long-term estimates.</param>
    /// <returns>The estimate, which is valid until the next call.</returns>
    public FrameChannel Estimate(FrameSpectra spectra, int symbols, int branch, Branch longTerm)
    {
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            StartFromLongTerm(spectra, symbol, branch, longTerm);
        }

        Span<Complex32> errors = _errors.AsSpan(0, symbols * _pilots);
        _noiseMeter.Measure(spectra, errors, longTerm.Noise.Power, _channel);
        double untrackedRatio = _channel.NoiseRatio;
        if (_settings.MaxTrackingRounds > 0)
        {
            TrackResponse(spectra, symbols);
            _noiseMeter.Measure(spectra, errors, longTerm.Noise.Power, _channel);
        }

        _channel.TrackingGain = untrackedRatio / _channel.NoiseRatio;
        return _channel;
    }

    private void StartFromLongTerm(FrameSpectra spectra, int symbol, int branch, Branch longTerm)
    {
        ReadOnlySpan<int> bins = spectra.PilotBins(symbol);
        Span<Complex32> errors = _errors.AsSpan(symbol * _pilots, _pilots);
        ReadOnlySpan<Complex32> heard = spectra.Band(symbol, branch);
        for (int stream = 0; stream < _streams; stream++)
        {
            ReadOnlySpan<Complex32> response = longTerm.Paths[stream].Response;
            Span<Complex32> sent = _sent[stream].AsSpan(symbol * _pilots, _pilots);
            SplitMix64 values = spectra.PilotValues(symbol, stream);
            for (int pilot = 0; pilot < bins.Length; pilot++)
            {
                int i = bins[pilot] - _firstBin;
                sent[pilot] = values.NextQpsk();
                errors[pilot] = (stream == 0 ? heard[i] : errors[pilot]) - response[i] * sent[pilot];
            }

            if (symbol < _channel.ResponseSymbols)
            {
                response.CopyTo(_channel.Response(symbol, stream));
            }
        }
    }

    private void TrackResponse(FrameSpectra spectra, int symbols)
    {
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            TensorPrimitives.Divide(1, _channel.Noise(symbol), _precision.AsSpan(symbol * _bins, _bins));
            int index = symbol * _pilots;
            foreach (int bin in spectra.PilotBins(symbol))
            {
                _pilotPrecision[index++] = _precision[symbol * _bins + bin - _firstBin];
            }
        }

        for (int runSymbols = symbols; runSymbols > 0; runSymbols = runSymbols == 1 ? 0 : (runSymbols + RunDivisor / 2) / RunDivisor)
        {
            int runs = (symbols + runSymbols - 1) / runSymbols;
            FindScale(symbols, runs);

            // Pilots that sample one bin in many show only that share of a deviation's energy at its own delays.
            float sparseness = Math.Max((float)_bins / (_pilots * runSymbols), 1);
            float explained = 1;
            for (int round = 0; round < _settings.MaxTrackingRounds && explained > WorthRepeatingShare; round++)
            {
                explained = 0;
                for (int stream = 0; stream < _streams; stream++)
                {
                    explained += sparseness * AddDeviation(spectra, symbols, runs, stream);
                }
            }
        }
    }

    /// <summary>What gives each run's measurements unit noise: the filter spreads the pilots' weight evenly over the bins.</summary>
    private void FindScale(int symbols, int runs)
    {
        Span<float> scale = _scale.AsSpan(0, runs * _bins);
        scale.Clear();
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            Span<float> run = scale.Slice(symbol * runs / symbols * _bins, _bins);
            TensorPrimitives.MultiplyAdd(_precision.AsSpan(symbol * _bins, _bins), (float)_pilots / _bins, run, run);
        }

        TensorPrimitives.ReciprocalSqrt(scale, scale);
    }

    /// <returns>The share of the pilots' residual that the deviation explains.</returns>
    private float AddDeviation(FrameSpectra spectra, int symbols, int runs, int stream)
    {
        Span<Complex32> measured = _measured.AsSpan(0, runs * _bins), deviation = _deviation.AsSpan(0, runs * _bins);
        measured.Clear();
        for (int symbol = 0, index = 0; symbol < symbols; symbol++)
        {
            int start = symbol * runs / symbols * _bins - _firstBin;
            foreach (int bin in spectra.PilotBins(symbol))
            {
                float weight = _pilotPrecision[index] * _scale[start + bin];
                measured[start + bin] += _errors[index].TimesConjugate(_sent[stream][index]) * weight;
                index++;
            }
        }

        float explained = _filter.Filter(measured, deviation);
        if (!(explained > 0))
        {
            return 0;
        }

        Spectrum.Scale(deviation, _scale, deviation);
        float mostShare = 0;
        for (int subBand = 0; subBand < ValidatedSubBands; subBand++)
        {
            Range pilots = (subBand * _pilots / ValidatedSubBands)..((subBand + 1) * _pilots / ValidatedSubBands);
            float share = CrossValidate(spectra, symbols, runs, stream, pilots);
            for (int symbol = 0; symbol < symbols && share > 0; symbol++)
            {
                Apply(spectra.PilotBins(symbol), symbol, symbol * runs / symbols, stream, pilots, share);
            }

            mostShare = Math.Max(mostShare, share);
        }

        return explained * mostShare;
    }

    /// <returns>The share of the deviation that best predicts each of these pilots from the others.</returns>
    private float CrossValidate(FrameSpectra spectra, int symbols, int runs, int stream, Range pilots)
    {
        double correlation = 0, energy = 1e-30;
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            int start = symbol * runs / symbols * _bins, index = symbol * _pilots + pilots.Start.Value;
            foreach (int bin in spectra.PilotBins(symbol)[pilots])
            {
                int i = bin - _firstBin;
                float ownShare = _filter.Leverage[i] * _scale[start + i] * _scale[start + i] * _pilotPrecision[index];
                Complex32 predicted = _deviation[start + i] * _sent[stream][index] - _errors[index] * ownShare;
                correlation += _errors[index].TimesConjugate(predicted).Re * _pilotPrecision[index];
                energy += predicted.Power * _pilotPrecision[index];
                _predicted[index++] = predicted;
            }
        }

        return correlation > 0 ? (float)Math.Min(correlation / energy, 1) : 0;
    }

    private void Apply(ReadOnlySpan<int> pilotBins, int symbol, int run, int stream, Range pilots, float share)
    {
        int firstBin = pilots.Start.Value > 0 ? pilotBins[pilots.Start] - _firstBin : 0;
        int endBin = pilots.End.Value < _pilots ? pilotBins[pilots.End] - _firstBin : _bins;
        Span<float> response = _channel.Response(symbol, stream)[firstBin..endBin].AsFloats();
        TensorPrimitives.MultiplyAdd(_deviation.AsSpan(run * _bins)[firstBin..endBin].AsFloats(), share, response, response);
        Span<float> errors = _errors.AsSpan(symbol * _pilots)[pilots].AsFloats();
        TensorPrimitives.MultiplyAdd(_predicted.AsSpan(symbol * _pilots)[pilots].AsFloats(), -share, errors, errors);
    }
}
