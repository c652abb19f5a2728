namespace PlcModem.Sweeps.Reporting;

/// <summary>How a curve is drawn.</summary>
internal enum Stroke
{
    Solid,
    Dashed,
    Dotted,

    /// <summary>Large open markers with no line: values from the paper.</summary>
    Reference,
}
