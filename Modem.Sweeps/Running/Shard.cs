namespace PlcModem.Sweeps.Running;

/// <summary>
/// One of <paramref name="Count"/> shares of a run, numbered from 1. Jobs are dealt in turn, so shares cost about the same.
/// </summary>
internal readonly record struct Shard(int Number, int Count)
{
    public static Shard Whole => new(1, 1);

    public static Shard Parse(string text) =>
        text.Split('/') is [string i, string n] && int.TryParse(i, out int number) && int.TryParse(n, out int count)
            && number >= 1 && number <= count
            ? new Shard(number, count)
            : throw new ModemInputException($"--shard is '{text}'; write i/n with i from 1 to n, such as 2/8.");

    public bool Holds(int job) => job % Count == Number - 1;
}
