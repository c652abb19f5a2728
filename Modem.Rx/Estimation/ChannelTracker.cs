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
internal sealed class ChannelTracker(FrameLayout layout, EstimatorSettings settings)
{
    /// <summary>Each run is this many times shorter than the one before.</summary>
    private const int RunDivisor = 4;

    /// <summary>A deviation that explains more than this share of the residual aliases strongly, and is worth another round.</summary>
    private const float WorthRepeatingShare = 0.25f;

    /// <summary>A step is cross-validated in this many sub-bands apart, since it may fail in one and hold in the others.</summary>
    private const int ValidatedSubBands = 4;

    private readonly int _firstBin = layout.Tones.FirstBin, _bins = layout.Tones.BandBins;
    private readonly int _pilots = layout.Tones.PilotBins.Length, _streams = layout.Profile.Channels;
    private readonly FrameChannel _channel =
        new(layout.Shape.Symbols, layout.Profile.Channels, layout.Tones.BandBins, MaxRuns(layout, settings));
    private readonly PilotNoiseMeter _noiseMeter = new(layout, settings);
    private readonly DelayDomainFilter _filter = new(layout.Tones.BandBins, MaxRuns(layout, settings));

    /// <summary>By run and bin. The precision is 1 over the noise power, and has a run for each symbol.</summary>
    private readonly Complex32[] _measured = new Complex32[MaxRuns(layout, settings) * layout.Tones.BandBins];
    private readonly Complex32[] _deviation = new Complex32[MaxRuns(layout, settings) * layout.Tones.BandBins];
    private readonly float[] _scale = new float[MaxRuns(layout, settings) * layout.Tones.BandBins];
    private readonly float[] _precision = new float[MaxRuns(layout, settings) * layout.Tones.BandBins];

    /// <summary>By symbol and pilot: its error as the other pilots predict it, which is the error at a data tone.</summary>
    private readonly Complex32[] _errors = new Complex32[layout.Shape.Symbols * layout.Tones.PilotBins.Length];

    /// <summary>By symbol and pilot: the latest deviation as the other pilots predict it.</summary>
    private readonly Complex32[] _predicted = new Complex32[layout.Shape.Symbols * layout.Tones.PilotBins.Length];
    private readonly float[] _pilotPrecision = new float[layout.Shape.Symbols * layout.Tones.PilotBins.Length];

    /// <summary>By stream, then symbol and pilot.</summary>
    private readonly Complex32[][] _sent =
        Jagged.Of<Complex32>(layout.Profile.Channels, layout.Shape.Symbols * layout.Tones.PilotBins.Length);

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
        if (settings.MaxTrackingRounds > 0)
        {
            TrackResponse(spectra, symbols);
            _noiseMeter.Measure(spectra, errors, longTerm.Noise.Power, _channel);
        }

        _channel.TrackingGain = untrackedRatio / _channel.NoiseRatio;
        return _channel;
    }

    private static int MaxRuns(FrameLayout layout, EstimatorSettings settings) => settings.MaxTrackingRounds > 0 ? layout.Shape.Symbols : 1;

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
            Spectrum.Gather<float>(
                _precision.AsSpan(symbol * _bins), _firstBin, spectra.PilotBins(symbol), _pilotPrecision.AsSpan(symbol * _pilots));
        }

        for (int runSymbols = symbols; runSymbols > 0; runSymbols = runSymbols == 1 ? 0 : (runSymbols + RunDivisor / 2) / RunDivisor)
        {
            int runs = (symbols + runSymbols - 1) / runSymbols;
            FindScale(symbols, runs);

            // Pilots that sample one bin in many show only that share of a deviation's energy at its own delays.
            float sparseness = Math.Max((float)_bins / (_pilots * runSymbols), 1);
            float explained = 1;
            for (int round = 0; round < settings.MaxTrackingRounds && explained > WorthRepeatingShare; round++)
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
        Spectrum.Add(_deviation.AsSpan(run * _bins)[firstBin..endBin], share, _channel.Response(symbol, stream)[firstBin..]);
        Spectrum.Add(_predicted.AsSpan(symbol * _pilots)[pilots], -share, _errors.AsSpan(symbol * _pilots)[pilots]);
    }
}
