using System.Collections.Concurrent;

namespace PlcModem.Adapt.Fitting;

/// <summary>
/// Speculative evaluation for a search that goes step by step: a spare core works out the step that is likely to come next.
/// The results are those that one core would give.
/// </summary>
internal sealed class Lookahead<TKey, TResult>(Func<TKey, TResult> evaluate)
    where TKey : notnull
{
    private readonly ConcurrentDictionary<TKey, Lazy<TResult>> _results = new();

    public TResult Get(TKey key) => ResultFor(key).Value;

    public void Expect(TKey key)
    {
        if (Environment.ProcessorCount > 1)
        {
            // A failure stays in the result, and is thrown to whoever asks for it.
            Lazy<TResult> result = ResultFor(key);
            _ = Task.Run(() => result.Value);
        }
    }

    private Lazy<TResult> ResultFor(TKey key) => _results.GetOrAdd(key, each => new Lazy<TResult>(() => evaluate(each)));
}
