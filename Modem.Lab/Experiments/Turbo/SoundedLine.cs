using PlcModem.Dsp.Numerics;

namespace PlcModem.Lab.Experiments.Turbo;

/// <summary>Turns one OFDM symbol's sent cells into the heard ones, on a line with this response.</summary>
internal delegate void SymbolCarrier(Span<Complex32> cells, ReadOnlySpan<Complex32> response);

/// <summary>One draw of a line.</summary>
/// <param name="Response">Each tone's true gain.</param>
/// <param name="Estimate">The gain that the receiver takes it to have.</param>
/// <param name="SnrDb">And the SNR.</param>
/// <param name="Carry">The line's noise and the receiver's front end.</param>
internal sealed record SoundedLine(Complex32[] Response, Complex32[] Estimate, double[] SnrDb, SymbolCarrier Carry);
