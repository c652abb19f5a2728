using System.Numerics.Tensors;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx.Frames;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Schemes;

namespace PlcModem.Rx.Estimation;

/// <summary>
/// Decision-directed estimation of the long-term response and noise: an intact frame, encoded again, is as good as training.
/// A damaged frame can still lend its pilots.
/// </summary>
internal sealed class DecisionFeedback(FrameLayout layout, PilotPattern pattern)
{
    /// <summary>
    /// One click must not pass for the line's noise, so a symbol counts as no noisier than this beside its frame's quietest.
    /// </summary>
    private const float MaxHitOverQuietest = 6;

    private readonly int _firstBin = layout.Tones.FirstBin;

    /// <summary>
    /// A symbol whose tones fit this much worse than its pilots was not sent as it is encoded here. A strong code can outlast a wrongly
    /// detected PTS phase, and another transmitter may have chosen other shaping bits for just a few tones.
    /// </summary>
    private readonly float _maxErrorOverPilots = layout.Profile.Coding.Scheme.HasOneEncoding ? 30 : 1.6f;

    private readonly int[] _subblockStarts = layout.Shape.SubblockStarts();
    private readonly float[] _amplitudes = layout.ToneAmplitudes();
    private readonly Complex32[] _cells = new Complex32[layout.Shape.Cells];
    private readonly ExpectedPilots _expected = new(layout, pattern, maxBranches: 1);

    /// <summary>By stream, then bin.</summary>
    private readonly Complex32[][] _sent = Jagged.Of<Complex32>(layout.Profile.Channels, layout.Tones.BandBins);
    private readonly Complex32[] _residual = new Complex32[layout.Tones.BandBins], _ownStream = new Complex32[layout.Tones.BandBins];

    /// <summary>1 in the bins that hold a pilot or a decided tone.</summary>
    private readonly float[] _isKnown = new float[layout.Tones.BandBins];
    private readonly float[] _ones = [.. Enumerable.Repeat(1f, layout.Tones.BandBins)];
    private readonly float[] _errors = new float[layout.Tones.BandBins], _trust = new float[layout.Tones.BandBins];
    private readonly float[] _dataErrors = new float[layout.Tones.DataBins.Length];

    /// <param name="spectra">The frame as heard.</param>
    /// <param name="channels">Its response and noise in each branch.</param>
    /// <param name="coder">Holds its bytes, still scrambled.</param>
    /// <param name="phases">Its PTS phases.</param>
    /// <param name="line">Is updated.</param>
    public void LearnFromDecisions(
        FrameSpectra spectra, ReadOnlySpan<FrameChannel> channels, FrameCoder coder, ReadOnlySpan<byte> phases, LongTermEstimate line)
    {
        FrameShape shape = coder.Shape;
        coder.Encoder.Encode(coder.Bytes, _cells.AsSpan(0, shape.Cells));
        for (int symbol = 0; symbol < shape.Symbols; symbol++)
        {
            Span<Complex32> cells = _cells.AsSpan(symbol * shape.Tones, shape.Tones);
            Rotate(cells, phases.Slice(symbol * shape.Pts.Subblocks, shape.Pts.Subblocks), undo: false);
            Spectrum.Scale(cells, _amplitudes, cells);
            ReadOnlySpan<int> bins = spectra.DataBins(symbol);
            for (int stream = 0; stream < _sent.Length; stream++)
            {
                Spectrum.Scatter<Complex32>(cells[(stream * bins.Length)..], bins, _firstBin, _sent[stream]);
            }

            Observe(spectra, channels, symbol, bins, line);
        }

        Refresh(line);
    }

    public void LearnFromPilots(FrameSpectra spectra, ReadOnlySpan<FrameChannel> channels, int symbols, LongTermEstimate line)
    {
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            Array.ForEach(_sent, Array.Clear);
            Observe(spectra, channels, symbol, [], line);
        }

        Refresh(line);
    }

    /// <summary>Distortion and late echoes grow with the signal and are absent from training; the first frame's pilots show them.</summary>
    public void LearnSignalNoise(FrameSpectra spectra, int symbols, LongTermEstimate line)
    {
        for (int branch = 0; branch < line.Branches.Length; branch++)
        {
            Branch known = line.Branches[branch];
            double share = 0;
            for (int round = 0; round < 3; round++)
            {
                share = SignalNoiseShare(spectra, symbols, branch, known, share);
            }

            Spectrum.Power(known.MainPath.Response, _errors);
            known.Noise.Add(_errors, (float)share);
            known.Noise.Refresh();
        }

        line.OnSignalNoiseMeasured();
    }

    /// <summary>Applies one symbol's PTS phases to its cells, or undoes them.</summary>
    public void Rotate(Span<Complex32> cells, ReadOnlySpan<byte> phases, bool undo)
    {
        for (int subblock = 1; subblock < phases.Length; subblock++)
        {
            Complex32 rotation = layout.Shape.Pts.Rotation(undo ? -phases[subblock] : phases[subblock]);
            Spectrum.Rotate(cells[_subblockStarts[subblock].._subblockStarts[subblock + 1]], rotation);
        }
    }

    /// <summary>One round of iteratively reweighted least squares for the noise that is proportional to the signal.</summary>
    private double SignalNoiseShare(FrameSpectra spectra, int symbols, int branch, Branch known, double share)
    {
        double sum = 0, weights = 1e-300;
        for (int symbol = 0; symbol < symbols; symbol++)
        {
            ReadOnlySpan<Complex32> heard = spectra.Band(symbol, branch), response = known.MainPath.Response;
            foreach (ExpectedPilot pilot in _expected.Predict(spectra.FirstSymbol + symbol, [known]))
            {
                double signal = response[pilot.Index].Power, noise = 1 / pilot.Precision, total = noise + share * signal;
                double weight = signal / (total * total);
                sum += weight * ((heard[pilot.Index] - pilot.Value).Power - noise);
                weights += weight * signal;
            }
        }

        return Math.Clamp(sum / weights, 0, 1);
    }

    /// <summary>Learns from one symbol's pilots, and from the data bins whose values stand in <see cref="_sent"/>.</summary>
    private void Observe(
        FrameSpectra spectra, ReadOnlySpan<FrameChannel> channels, int symbol, ReadOnlySpan<int> dataBins, LongTermEstimate line)
    {
        for (int stream = 0; stream < _sent.Length; stream++)
        {
            pattern.Place(spectra.FirstSymbol + symbol, stream, 1, _firstBin, _sent[stream]);
        }

        bool isWhole = !dataBins.IsEmpty;
        Array.Clear(_isKnown);
        Spectrum.Scatter<float>(_ones, dataBins, _firstBin, _isKnown);
        Spectrum.Scatter<float>(_ones, spectra.PilotBins(symbol), _firstBin, _isKnown);
        for (int branch = 0; branch < channels.Length; branch++)
        {
            Branch known = line.Branches[branch];
            spectra.Band(symbol, branch).CopyTo(_residual);
            for (int stream = 0; stream < _sent.Length; stream++)
            {
                Spectrum.AddProduct(channels[branch].Response(symbol, stream), _sent[stream], -1, _residual);
            }

            Spectrum.Power(_residual, _errors);
            ReadOnlySpan<float> noise = channels[branch].Noise(symbol);
            float expectedError = Math.Max(TensorPrimitives.Sum(noise), TensorPrimitives.Sum(known.Noise.Power));
            if (isWhole && !(TensorPrimitives.Sum<float>(_errors) < _maxErrorOverPilots * expectedError))
            {
                continue;
            }

            // Each bin is trusted as far as its noise is the usual one.
            TensorPrimitives.Divide(known.Noise.Power, noise, _trust);
            TensorPrimitives.Min(_trust, 1, _trust);
            ObserveResponse(spectra.Band(symbol, branch), channels[branch], symbol, known.Paths, isWhole);
            float quietest = isWhole ? (float)Math.Max(channels[branch].QuietestNoiseRatio, 1) : 1;
            TensorPrimitives.Multiply(_trust, MaxHitOverQuietest * quietest, _trust);
            TensorPrimitives.Min(_trust, 1, _trust);
            TensorPrimitives.Multiply<float>(_errors, _trust, _errors);
            known.Noise.Observe(_errors, _isKnown);
            if (branch == 0 && isWhole)
            {
                Spectrum.Gather<float>(_errors, _firstBin, dataBins, _dataErrors);
                line.NoiseVariance.Observe(_dataErrors);
                line.Mains?.Observe(_residual, known.Noise.Power, spectra.StartSeconds[symbol]);
            }
        }
    }

    /// <summary>With two streams, each path is measured with the other stream's share taken out.</summary>
    private void ObserveResponse(ReadOnlySpan<Complex32> heard, FrameChannel channel, int symbol, ChannelEstimate[] paths, bool isWhole)
    {
        for (int stream = 0; stream < paths.Length; stream++)
        {
            if (paths.Length > 1)
            {
                _residual.CopyTo(_ownStream, 0);
                Spectrum.AddProduct(channel.Response(symbol, stream), _sent[stream], 1, _ownStream);
            }

            paths[stream].Observe(paths.Length > 1 ? _ownStream : heard, _sent[stream], _trust, isWhole);
        }
    }

    private void Refresh(LongTermEstimate line)
    {
        foreach (Branch branch in line.Branches)
        {
            foreach (int bin in layout.Tones.NullBins)
            {
                branch.Noise.Forget(bin - _firstBin);
            }

            branch.Noise.Refresh();
            branch.RefreshPaths(branch.Noise.Power);
        }

        line.Isi.Refresh(line.Branches);
    }
}
