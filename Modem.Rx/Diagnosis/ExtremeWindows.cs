using System.Numerics.Tensors;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// Cuts a capture into windows of one length, and keeps the one with the most energy, DC aside, and the one with the least. A transmission
/// would be in the first, and the line's own noise in the second.
/// </summary>
internal sealed class ExtremeWindows(int lengthSamples, bool keepsQuietest = true)
{
    private const int PieceSamples = 1024;

    private float[] _filling = new float[lengthSamples];
    private float[] _loudest = new float[lengthSamples];
    private readonly float[] _quietest = new float[keepsQuietest ? lengthSamples : 0];
    private double _quietestEnergy = double.PositiveInfinity;
    private int _filled;
    private int _loudestCount;
    private double _loudestEnergy;

    /// <summary>Empty if every sample was the same.</summary>
    public ReadOnlySpan<float> Loudest => _loudest.AsSpan(0, _loudestCount);

    /// <summary>Digital silence is no line's noise, and is passed over.</summary>
    public ReadOnlySpan<float> Quietest => double.IsFinite(_quietestEnergy) ? _quietest : Loudest;

    public double? FirstPower { get; private set; }

    public double LastPower { get; private set; }

    public int LengthSamples => lengthSamples;

    public double Power => _loudestEnergy / Math.Max(_loudestCount, 1);

    public void Add(ReadOnlySpan<float> samples)
    {
        while (!samples.IsEmpty)
        {
            int count = Math.Min(samples.Length, lengthSamples - _filled);
            samples[..count].CopyTo(_filling.AsSpan(_filled));
            samples = samples[count..];
            _filled += count;
            if (_filled == lengthSamples)
            {
                Close();
            }
        }
    }

    /// <summary>Ends the current window, however short.</summary>
    public void Close()
    {
        // The mean is taken out first, because a faint signal on a large offset would drown in the rounding of its square.
        Span<float> centred = stackalloc float[PieceSamples];
        double energy = 0;
        bool hasSilence = false;
        for (int start = 0; start < _filled; start += PieceSamples)
        {
            Span<float> piece = centred[..Math.Min(PieceSamples, _filled - start)];
            TensorPrimitives.Subtract(_filling.AsSpan(start, piece.Length), _filling[start], piece);
            TensorPrimitives.Subtract(piece, TensorPrimitives.Sum<float>(piece) / piece.Length, piece);
            float pieceEnergy = TensorPrimitives.SumOfSquares<float>(piece);
            energy += pieceEnergy;
            hasSilence |= pieceEnergy == 0;
        }

        if (_filled >= PieceSamples)
        {
            LastPower = energy / _filled;
            FirstPower ??= LastPower;
        }

        if (_filled > 0 && _filled == _quietest.Length && energy < _quietestEnergy && !hasSilence)
        {
            _filling.CopyTo(_quietest, 0);
            _quietestEnergy = energy;
        }

        if (energy > _loudestEnergy)
        {
            (_loudest, _filling) = (_filling, _loudest);
            _loudestCount = _filled;
            _loudestEnergy = energy;
        }

        _filled = 0;
    }
}
