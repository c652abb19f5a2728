using PlcModem.Waveform.Headers;

namespace PlcModem.Rx.Sync;

/// <summary>
/// Acquisition: runs a <see cref="PreambleSearch"/> for each width of header band, and a <see cref="HeaderReader"/> on each candidate, in
/// the order in which their input arrives. The receiver stops it while frames come in intact.
/// </summary>
internal sealed class BurstFinder(SampleHistory[] channels, int sampleRateHz, ReceiverStatistics statistics)
{
    /// <summary>Bounds the work that a stream of preambles can cause.</summary>
    private const int MaxHits = 32;

    private readonly PreambleSearch[] _searches =
        [.. HeaderBand.AllAt(sampleRateHz).GroupBy(band => band.FftSize)
            .Reverse().Select((row, longer) => new PreambleSearch([.. row], longer)).Reverse()];
    private readonly List<PreambleHit> _hits = new(MaxHits + HeaderBand.All.Count);

    /// <summary>Blocks overlap, so a header can be found again after it was read.</summary>
    private PreambleHit _lastRead;
    private bool _isSearching = true;

    public HeaderReader Header { get; } = new(channels, sampleRateHz);

    /// <summary>The input must reach this sample before <see cref="Step"/> can run.</summary>
    public long DueSample => _isSearching ? Math.Min(NextSearch().DueSample, NextHit().DueSample) : long.MaxValue;

    /// <summary>The start of a preamble that is beyond doubt, and whose header is yet to be read.</summary>
    public long? SureStartSample
    {
        get
        {
            foreach (PreambleHit hit in _hits)
            {
                if (hit.IsSure && !hit.IsSameHeaderAs(_lastRead))
                {
                    return (long)hit.StartSample;
                }
            }

            return null;
        }
    }

    /// <summary>Goes back to this sample, unless a search is under way.</summary>
    public void Start(long fromSample)
    {
        if (!_isSearching)
        {
            _isSearching = true;
            foreach (PreambleSearch search in _searches)
            {
                search.NextBlockStart = fromSample;
            }
        }
    }

    public void Stop()
    {
        _isSearching = false;
        _hits.Clear();
    }

    /// <summary>Does the one piece of work that is due first.</summary>
    /// <returns>The preamble, if <see cref="Header"/> now holds a whole header of a known format.</returns>
    public PreambleHit? Step()
    {
        (int index, long dueSample) = NextHit();
        PreambleSearch search = NextSearch();
        if (search.DueSample < dueSample)
        {
            search.SearchBlock(channels, _hits);
            _hits.RemoveRange(Math.Min(MaxHits, _hits.Count), Math.Max(0, _hits.Count - MaxHits));
            return null;
        }

        PreambleHit hit = _hits[index];
        _hits.RemoveAt(index);
        if (hit.Symbols == HeaderParts.LeadSymbols && hit.IsSameHeaderAs(_lastRead))
        {
            return null;
        }

        if (!Header.TryRead(hit))
        {
            if (hit.IsSure)
            {
                statistics.HeadersDamaged++;
                statistics.LastUnread = hit;
            }
        }
        else if (Header.Version > HeaderParts.FormatVersion)
        {
            statistics.NewerVersion = Header.Version;
        }
        else if (Header.Symbols > hit.Symbols)
        {
            _hits.Add(hit with { Symbols = Header.Symbols });
        }
        else
        {
            statistics.Headers++;
            statistics.FormatVersion = Header.Version;
            return _lastRead = hit;
        }

        return null;
    }

    private PreambleSearch NextSearch()
    {
        PreambleSearch next = _searches[0];
        foreach (PreambleSearch search in _searches)
        {
            next = search.DueSample < next.DueSample ? search : next;
        }

        return next;
    }

    /// <summary>
    /// A weak hit at a block's end may be only the fringe of a preamble just beyond it. Its header could still decode, at a wrong
    /// timing, so it waits for the next block.
    /// </summary>
    private long RivalDueSample(PreambleHit hit)
    {
        foreach (PreambleSearch search in _searches)
        {
            if (search.FftSize == hit.Band.FftSize && hit.Nats < PreambleHit.CertainNats * hit.Band.Copies
                && hit.StartSample + hit.Band.SymbolSamples > search.NextBlockStart)
            {
                return search.DueSample + 1;
            }
        }

        return 0;
    }

    private (int Index, long DueSample) NextHit()
    {
        (int Index, long DueSample) next = (-1, long.MaxValue);
        for (int i = 0; i < _hits.Count; i++)
        {
            long dueSample = Math.Max(Header.DueSample(_hits[i]), RivalDueSample(_hits[i]));
            next = dueSample < next.DueSample ? (i, dueSample) : next;
        }

        return next;
    }
}
