namespace PlcModem.Dsp.Numerics;

/// <summary>Makes arrays of arrays.</summary>
internal static class Jagged
{
    public static T[][] Of<T>(int rows, int length)
    {
        var jagged = new T[rows][];
        for (int row = 0; row < rows; row++)
        {
            jagged[row] = new T[length];
        }

        return jagged;
    }
}
