namespace PlcModem.TwoWay.Reliable;

/// <summary>The latest part of an endless sequence, addressed by position in the sequence. The caller tracks what is valid.</summary>
internal sealed class Ring<T>(int capacity)
{
    private readonly T[] _items = new T[capacity];

    public int Capacity => _items.Length;

    public void Write(long position, ReadOnlySpan<T> source)
    {
        int start = (int)(position % Capacity);
        int beforeWrap = Math.Min(source.Length, Capacity - start);
        source[..beforeWrap].CopyTo(_items.AsSpan(start));
        source[beforeWrap..].CopyTo(_items);
    }

    public void Read(long position, Span<T> destination)
    {
        int start = (int)(position % Capacity);
        int beforeWrap = Math.Min(destination.Length, Capacity - start);
        _items.AsSpan(start, beforeWrap).CopyTo(destination);
        _items.AsSpan(0, destination.Length - beforeWrap).CopyTo(destination[beforeWrap..]);
    }
}
