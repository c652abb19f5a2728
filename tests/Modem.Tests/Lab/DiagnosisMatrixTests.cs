using PlcModem.Cli.Receiving;
using PlcModem.Core.Diagnosis;
using PlcModem.Lab.Experiments.Diagnosis;

namespace PlcModem.Tests.Lab;

/// <summary>The short form of the experiment diagnosis-matrix.</summary>
public class DiagnosisMatrixTests
{
    [Fact]
    public void The_true_cause_is_named_and_each_front_end_gives_only_its_own_advice()
    {
        var failures = Fault.Causes.Where(cause => cause != FailureCause.Codec || Ffmpeg.IsInstalled)
            .SelectMany(cause => (ulong[])[1, 2], (cause, seed) => FaultyTransfer.DrawFailure(cause, 100 * seed + (ulong)cause))
            .Where(each => each is not null).Select(each => each!.Value).ToArray();

        Assert.InRange(failures.Length, 22, 26);
        Assert.InRange(failures.Count(each => each.Verdict.Cause != each.Transfer.Fault.Cause), 0, 4);
        Assert.InRange(failures.Count(each => each.Verdict.Cause != each.Transfer.Fault.Cause && each.Verdict.IsCertain), 0, 1);
        Assert.All(failures, each =>
        {
            Assert.DoesNotMatch("--[a-z]|plcmodem", new Advice().Message(each.Verdict));
            Assert.DoesNotContain($"--profile {each.Transfer.Sending.Profile}", new ToolAdvice().Message(each.Verdict));
        });
    }
}
