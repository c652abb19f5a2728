using System.Numerics.Tensors;

namespace PlcModem.TwoWay.Access;

/// <summary>
/// Mutes the input while an end's own burst and its echoes are in it. The delay from output to input first comes from the end decoding its
/// own call. After that each burst measures it again, by where its level falls, so the gate follows the devices.
/// </summary>
internal sealed class OwnSoundGate
{
    /// <summary>The burst has ended once the level is 12 dB below its highest.</summary>
    private const double EndedOverHighest = 1.0 / 16;

    /// <summary>The level is the mean of this many blocks. In a narrow band, single blocks differ by more than 12 dB.</summary>
    private const int LevelBlocks = 4;

    /// <summary>A rise of 6 dB out of the fading echoes is the peer's reply.</summary>
    private const double ReplyOverLowest = 4;

    /// <summary>How much sooner and later than expected the end is looked for.</summary>
    private const double EarlySeconds = 0.2, LateSeconds = 0.1;

    /// <summary>The burst's level is taken from this long after it is due, when the turn before has faded.</summary>
    private const double SettleSeconds = 0.04;

    private readonly double[] _powers = new double[LevelBlocks];
    private long _blocks;
    private State _state;
    private double _startSeconds;
    private double _endSeconds;
    private double _highestPower;
    private double _lowestPower;

    private enum State
    {
        Open,
        InBurst,
        InEchoes,
    }

    /// <summary>From a sample being played to its being heard; null until the end has heard itself.</summary>
    public double? DelaySeconds { get; set; }

    public bool IsClosed => _state != State.Open;

    /// <summary>A burst starts. The gate stays open if the delay is not known.</summary>
    public void Close(double startSeconds)
    {
        _state = DelaySeconds is null ? State.Open : State.InBurst;
        _startSeconds = startSeconds;
        _endSeconds = double.PositiveInfinity;
        _highestPower = 0;
    }

    public void OnFinished(double endSeconds) => _endSeconds = Math.Min(_endSeconds, endSeconds);

    public void Process(Span<float> block, double blockStartSeconds)
    {
        if (!IsClosed)
        {
            return;
        }

        double playedSeconds = blockStartSeconds - DelaySeconds!.Value;
        double latestPower = TensorPrimitives.SumOfSquares<float>(block);
        _powers[_blocks++ % LevelBlocks] = latestPower;
        double power = TensorPrimitives.Sum<double>(_powers) / LevelBlocks;
        if (playedSeconds > _endSeconds + LateSeconds || (_state == State.InEchoes && latestPower > ReplyOverLowest * _lowestPower))
        {
            _state = State.Open;
            return;
        }

        if (_state == State.InEchoes)
        {
            _lowestPower = Math.Min(_lowestPower, power);
        }
        else if (playedSeconds > _endSeconds - EarlySeconds && power < EndedOverHighest * _highestPower)
        {
            DelaySeconds = Math.Max(blockStartSeconds - _endSeconds, 0);
            _lowestPower = power;
            _state = State.InEchoes;
        }
        else if (playedSeconds > _startSeconds + SettleSeconds)
        {
            _highestPower = Math.Max(_highestPower, power);
        }

        block.Clear();
    }
}
