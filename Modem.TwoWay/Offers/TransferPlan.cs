using PlcModem.Waveform.Packets;

namespace PlcModem.TwoWay.Offers;

/// <summary>A run of one file's bytes that has to be sent. The last of each file may be empty.</summary>
internal readonly record struct Piece(int File, ByteRange Range, bool EndsFile);

/// <summary>The bytes that follow an accepted offer, in the order that both ends go through them: all that is not there already.</summary>
internal sealed class TransferPlan
{
    private readonly List<Piece> _pieces = [];
    private int _next;

    public TransferPlan(OfferList offer, int firstFile, IReadOnlyList<ByteRange> held)
    {
        long start = 0;
        foreach (ByteRange range in held)
        {
            _pieces.Add(new Piece(firstFile, new ByteRange(start, range.Start), EndsFile: false));
            start = range.End;
        }

        for (int file = firstFile; file < offer.Files.Count; file++, start = 0)
        {
            _pieces.Add(new Piece(file, new ByteRange(start, offer.Files[file].Length!.Value), EndsFile: true));
        }

        ResumedBytes = offer.TotalBytes - _pieces.Sum(piece => piece.Range.Length);
    }

    public long ResumedBytes { get; }

    public bool IsDone => _next == _pieces.Count;

    /// <summary>What is left of the piece under way.</summary>
    public Piece Current => _pieces[_next];

    /// <summary>Moves on within the current piece, and past it if that uses it up.</summary>
    /// <returns>Whether a file has ended.</returns>
    public bool Advance(int bytes)
    {
        Piece piece = Current;
        _pieces[_next] = piece with { Range = piece.Range with { Start = piece.Range.Start + bytes } };
        if (Current.Range.Length > 0)
        {
            return false;
        }

        _next++;
        return piece.EndsFile;
    }

    /// <summary>Where in the current file the bytes belong that start this far ahead; empty if that is in a later file.</summary>
    public ByteRange Ahead(long bytes)
    {
        for (int i = _next; i < _pieces.Count && _pieces[i].File == Current.File; i++)
        {
            ByteRange range = _pieces[i].Range;
            if (bytes < range.Length)
            {
                return range with { Start = range.Start + bytes };
            }

            bytes -= range.Length;
        }

        return default;
    }
}
