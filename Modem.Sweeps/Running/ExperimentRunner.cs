using System.Collections.Concurrent;
using System.IO.Hashing;
using System.Runtime.ExceptionServices;
using System.Text;
using PlcModem.Sweeps.Experiments;

namespace PlcModem.Sweeps.Running;

/// <summary>What the job with this index in the plan has seen.</summary>
internal sealed record JobResult(int Index, Observation[] Observations);

/// <summary>Runs jobs on every core. A job's seed follows from its index alone, so neither threads nor shards change a result.</summary>
internal static class ExperimentRunner
{
    public static Results Run(Experiment experiment, RunSettings settings) =>
        Pool(settings, RunShard(experiment, settings, Shard.Whole, Environment.ProcessorCount, _ => { }));

    public static Results Pool(RunSettings settings, IEnumerable<JobResult> jobs) =>
        new(settings, jobs.OrderBy(job => job.Index).SelectMany(job => job.Observations));

    /// <summary>Runs one share. After each job, <paramref name="advance"/> is told what fraction of the share that job was.</summary>
    public static JobResult[] RunShard(
        Experiment experiment, RunSettings settings, Shard shard, int threads, Action<double> advance,
        CancellationToken cancellation = default)
    {
        (int Index, Action<Job> Run)[] jobs = [.. experiment.Plan(settings).Index().Where(job => shard.Holds(job.Index))];
        var results = new JobResult[jobs.Length];
        try
        {
            // Jobs differ widely in cost, so each thread takes one at a time.
            var queue = Partitioner.Create(Enumerable.Range(0, jobs.Length), EnumerablePartitionerOptions.NoBuffering);
            Parallel.ForEach(queue, new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = cancellation }, i =>
            {
                var job = new Job(XxHash3.HashToUInt64(Encoding.UTF8.GetBytes($"{experiment.Name}/{settings.Seed}/{jobs[i].Index}")));
                jobs[i].Run(job);
                results[i] = new JobResult(jobs[i].Index, job.Observations);
                advance(1.0 / jobs.Length);
            });
        }
        catch (AggregateException faults)
        {
            ExceptionDispatchInfo.Throw(faults.InnerExceptions[0]);
        }

        return results;
    }
}
