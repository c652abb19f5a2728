using System.Collections.Concurrent;
using System.Runtime.CompilerServices;

namespace PlcModem.Adapt.Fitting;

/// <summary>
/// Speculative evaluation for a search that goes step by step: a spare core works out the step that is likely to come next.
/// The results are those that one core would give.
/// </summary>
internal sealed class Lookahead<TKey, TResult>(Func<TKey, TResult> evaluate)
    where TKey : notnull
{
    /// <summary>Boxed, because trimming allows a lazy value only of a type whose constructor it can keep.</summary>
    private readonly ConcurrentDictionary<TKey, Lazy<StrongBox<TResult>>> _results = new();

    public TResult Get(TKey key) => ResultFor(key).Value.Value!;

    public void Expect(TKey key)
    {
        if (Environment.ProcessorCount > 1)
        {
            // A failure stays in the result, and is thrown to whoever asks for it.
            Lazy<StrongBox<TResult>> result = ResultFor(key);
            _ = Task.Run(() => result.Value);
        }
    }

    private Lazy<StrongBox<TResult>> ResultFor(TKey key) => _results.GetOrAdd(key, each => new(() => new(evaluate(each))));
}
