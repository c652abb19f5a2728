using System.Numerics;
using System.Numerics.Tensors;
using PlcModem.Dsp.Mapping;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Frames;

namespace PlcModem.Waveform.Schemes.Turbo;

/// <summary>
/// Loads the most data for which the coded bits' mean mutual information meets the code's threshold. As in DLC, strong tones carry
/// weak ones. Information gets a price in data bits; at each price a Viterbi search finds the best map, less a charge for each run.
/// </summary>
internal sealed class InformationLoader
{
    /// <summary>What a further run in the header is taken to cost, in data bits a symbol.</summary>
    private const float RunCharge = 1.5f;

    /// <summary>A group must bring this share of the information that its bits need. Near-erasures hurt more than the mean says.</summary>
    private const float LeastShare = 0.6f;

    /// <summary>Above this many data bits a lit tone, power moved from the weakest tones to the rest buys nothing.</summary>
    private const double BoostBelowBits = 3;

    private const int PriceSteps = 11;

    private static readonly int Sizes = InformationTable.Sizes;

    private readonly InformationTable _table;
    private readonly float[] _snrDb;
    private readonly int _groupTones;
    private readonly int _groups;
    private readonly float[] _netBits = new float[Sizes];
    private readonly float[] _leastSurplus = new float[Sizes];
    private readonly float[] _surplus;
    private readonly float[] _data;
    private readonly float[] _scores;
    private readonly float[] _bestScores;

    private InformationLoader(TurboSettings settings, ReadOnlySpan<float> snr, double marginDb, int groupTones)
    {
        _table = InformationTable.Of(settings);
        _snrDb = new float[snr.Length];
        TensorPrimitives.MaxNumber(snr, 1e-10f, _snrDb);
        TensorPrimitives.Log(_snrDb, _snrDb);
        TensorPrimitives.Multiply(_snrDb, 10 / MathF.Log(10), _snrDb);
        TensorPrimitives.Subtract(_snrDb, (float)marginDb, _snrDb);
        _groupTones = groupTones;
        _groups = (snr.Length + groupTones - 1) / groupTones;
        _surplus = new float[_groups * Sizes];
        _data = new float[_groups * Sizes];
        _scores = new float[(_groups + 1) * Sizes];
        _bestScores = new float[_groups];
        _leastSurplus.AsSpan(BicmConstellation.MaxBits + 1).Fill(float.PositiveInfinity);
        for (int size = 1; size <= BicmConstellation.MaxBits; size++)
        {
            _netBits[size] = (float)settings.NetBits(size);
            _leastSurplus[size] = (float)((LeastShare - 1) * settings.Rate.Threshold * settings.Constellation(size).CodedBits);
        }
    }

    public static ToneMap Load(TurboSettings settings, ReadOnlySpan<float> snr, double marginDb, int groupTones) =>
        snr.IsEmpty ? new ToneMap([]) : new InformationLoader(settings, snr, marginDb, Math.Clamp(groupTones, 1, snr.Length)).Load();

    /// <summary>
    /// A map with every tone at the same power and at least one bit; empty if the code cannot bear that. Echoes make noise wherever there
    /// is signal, so a silent tone measures better than it is, and a boosted one gains nothing.
    /// </summary>
    public static ToneMap LoadEveryTone(TurboSettings settings, ReadOnlySpan<float> snr, double marginDb, int groupTones)
    {
        var loader = new InformationLoader(settings, snr, marginDb, Math.Clamp(groupTones, 1, snr.Length));
        loader._leastSurplus[0] = float.PositiveInfinity;
        loader._leastSurplus[1] = float.NegativeInfinity;
        return loader.ToMap(loader.LoadAt(0), gainDb: 0);
    }

    private ToneMap Load()
    {
        byte[] best = LoadAt(0);
        int bestGainDb = 0;
        int litTones = Enumerable.Range(0, _groups).Sum(group => best[group] > 0 ? TonesIn(group) : 0);
        bool triesBoost = DataBits(best) <= BoostBelowBits * litTones || litTones <= TonesAllowed(1);
        for (int gainDb = 1; triesBoost && gainDb <= ToneLoad.MaxGainDb; gainDb++)
        {
            byte[] bits = LoadAt(gainDb);
            if (DataBits(bits) > DataBits(best))
            {
                (best, bestGainDb) = (bits, gainDb);
            }
            else if (DataBits(best) > 0)
            {
                break;
            }
        }

        return ToMap(best, bestGainDb);
    }

    private ToneMap ToMap(byte[] bits, int gainDb)
    {
        var loads = new ToneLoad[_snrDb.Length];
        for (int group = 0; group < _groups; group++)
        {
            loads.AsSpan(group * _groupTones, TonesIn(group)).Fill(bits[group] > 0 ? new ToneLoad(bits[group], (sbyte)gainDb) : default);
        }

        return new ToneMap(loads);
    }

    private int TonesIn(int group) => Math.Min(_groupTones, _snrDb.Length - group * _groupTones);

    private int TonesAllowed(int gainDb) => (int)(_snrDb.Length / Decibels.ToPower(gainDb));

    private double DataBits(byte[] bits) => Enumerable.Range(0, _groups).Sum(group => (double)_netBits[bits[group]] * TonesIn(group));

    private byte[] LoadAt(int gainDb)
    {
        Tabulate(gainDb);
        byte[] safe = new byte[_groups];
        byte[] greedy = new byte[_groups];
        byte[] trial = new byte[_groups];
        (double low, double high) = (-4, 6);
        for (int step = 0; step < PriceSteps; step++)
        {
            double logPrice = (low + high) / 2;
            Search((float)Math.Pow(2, logPrice), trial);
            if (TotalSurplus(trial) >= 0)
            {
                (high, safe, trial) = (logPrice, trial, safe);
            }
            else
            {
                (low, greedy, trial) = (logPrice, trial, greedy);
            }
        }

        // On a flat line all groups change size at one price. Spend what is left from one end, which adds a single run.
        double left = TotalSurplus(safe);
        for (int group = 0; group < _groups; group++)
        {
            left += greedy[group] > safe[group] ? SurplusOf(group, greedy[group]) - SurplusOf(group, safe[group]) : 0;
            if (left < 0)
            {
                break;
            }

            safe[group] = Math.Max(safe[group], greedy[group]);
        }

        return safe;
    }

    private float SurplusOf(int group, int bits) => _surplus[group * Sizes + bits];

    private double TotalSurplus(byte[] bits)
    {
        double total = 0;
        for (int group = 0; group < _groups; group++)
        {
            total += SurplusOf(group, bits[group]);
        }

        return total;
    }

    /// <summary>
    /// Fills in each group's surplus and data at each size. A size that the group may not take has minus infinity for data.
    /// </summary>
    private void Tabulate(int gainDb)
    {
        for (int group = 0; group < _groups; group++)
        {
            ReadOnlySpan<float> tones = _snrDb.AsSpan(group * _groupTones, TonesIn(group));
            for (int size = 0; size < Sizes; size += Vector<float>.Count)
            {
                Vector<float> surplus = Vector<float>.Zero;
                foreach (float snrDb in tones)
                {
                    surplus += new Vector<float>(_table.Surplus(snrDb + gainDb)[size..]);
                }

                Vector<int> tooWeak = Vector.LessThan(surplus, new Vector<float>(_leastSurplus, size) * tones.Length);
                Vector<float> data = new Vector<float>(_netBits, size) * tones.Length;
                surplus.CopyTo(_surplus, group * Sizes + size);
                Vector.ConditionalSelect(tooWeak, new Vector<float>(float.NegativeInfinity), data).CopyTo(_data, group * Sizes + size);
            }
        }

        if (gainDb > 0)
        {
            SilenceWeakest(_snrDb.Length - TonesAllowed(gainDb));
        }
    }

    private void SilenceWeakest(int tones)
    {
        // Smoothing keeps the scatter of the estimates from cutting a flat band into many runs.
        const int ReachTones = 32;
        int[] order = [.. Enumerable.Range(0, _groups)];
        float[] strength = Array.ConvertAll(order, group =>
        {
            int start = Math.Max(0, group * _groupTones - ReachTones);
            int end = Math.Min(_snrDb.Length, (group + 1) * _groupTones + ReachTones);
            float meanDb = MathF.Round(TensorPrimitives.Average<float>(_snrDb.AsSpan(start..end)));
            return float.IsNegativeInfinity(_data[group * Sizes + 1]) ? float.NegativeInfinity : meanDb - (float)group / _groups;
        });
        Array.Sort(strength, order);
        for (int i = 0; tones > 0; i++)
        {
            _data.AsSpan(order[i] * Sizes + 1, Sizes - 1).Fill(float.NegativeInfinity);
            tones -= TonesIn(order[i]);
        }
    }

    /// <summary>A row of scores holds the best total up to a group for each size that it may end on. The first row is zeros.</summary>
    private void Search(float price, byte[] bits)
    {
        float best = 0;
        for (int group = 0; group < _groups; group++)
        {
            var afterChange = new Vector<float>(best - RunCharge);
            var highest = new Vector<float>(float.NegativeInfinity);
            for (int i = group * Sizes; i < (group + 1) * Sizes; i += Vector<float>.Count)
            {
                Vector<float> worth = new Vector<float>(_data, i) + new Vector<float>(_surplus, i) * price;
                Vector<float> score = Vector.MaxNative(new Vector<float>(_scores, i), afterChange) + worth;
                score.CopyTo(_scores, i + Sizes);
                highest = Vector.MaxNative(highest, score);
            }

            best = highest[0];
            for (int lane = 1; lane < Vector<float>.Count; lane++)
            {
                best = float.MaxNative(best, highest[lane]);
            }

            _bestScores[group] = best;
        }

        for (int group = _groups - 1, size = -1; group >= 0; group--)
        {
            ReadOnlySpan<float> scores = _scores.AsSpan((group + 1) * Sizes, Sizes);
            size = size >= 0 && scores[size] >= _bestScores[group] - RunCharge ? size : scores.IndexOf(_bestScores[group]);
            bits[group] = (byte)size;
        }
    }
}
