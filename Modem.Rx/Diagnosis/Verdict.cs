namespace PlcModem.Rx.Diagnosis;

/// <summary>Why a run failed.</summary>
/// <param name="Cause">The likeliest cause.</param>
/// <param name="Evidence">The figures behind it.</param>
/// <param name="Other">The next likeliest, where the evidence does not single one out.</param>
internal sealed record Verdict(FailureCause Cause, Evidence Evidence, FailureCause? Other = null)
{
    public bool IsCertain => Other is null;
}
