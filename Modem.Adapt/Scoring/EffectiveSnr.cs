using PlcModem.Dsp.Numerics;

namespace PlcModem.Adapt.Scoring;

/// <summary>Capacity effective SNR mapping: the one SNR at which a frame's cells would together have the capacity that they have.</summary>
internal static class EffectiveSnr
{
    public static double Db(ReadOnlySpan<float> cellSnr)
    {
        // A few thousand cells are enough, and an odd stride visits other tones in each symbol.
        int stride = cellSnr.Length / 4000 | 1, litCells = 0;
        double nats = 0;
        for (int cell = 0; cell < cellSnr.Length; cell += stride)
        {
            nats += MathF.Log(1 + cellSnr[cell]);
            litCells += cellSnr[cell] > 0 ? 1 : 0;
        }

        return Decibels.FromPower(Math.Exp(nats / Math.Max(litCells, 1)) - 1 + 1e-9);
    }
}
