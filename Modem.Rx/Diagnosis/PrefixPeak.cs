using System.Numerics;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Rx.Diagnosis;

/// <summary>
/// The peak that the cyclic prefix makes in the autocorrelation. A wrong speed moves it away from the FFT's length, and a frequency shift
/// turns its phase.
/// </summary>
/// <param name="FftSize">The length that it is nearest to.</param>
/// <param name="SpeedPpm">How much too fast the signal plays.</param>
/// <param name="ShiftTones">How far its frequencies lie from the nearest tones, from -0.5 to 0.5.</param>
/// <param name="PowerRatio">Its power over that of the lags around it.</param>
internal sealed record PrefixPeak(int FftSize, double SpeedPpm, double ShiftTones, double PowerRatio)
{
    /// <summary>Further out lies the peak that pilots make at the symbol's whole length.</summary>
    private const double MaxSpeedError = 0.025;

    /// <summary>Noise passes this in about one search of 500.</summary>
    private const double MinPowerRatio = 15;

    /// <summary>The clock offset that may come with a shift.</summary>
    private const double UsualClockError = 150e-6;

    private const double StepSamples = 0.1;

    /// <param name="samples">A few seconds.</param>
    /// <param name="sampleRateHz">Theirs.</param>
    /// <param name="band">Where to look.</param>
    /// <param name="fftSize">If a header has told it.</param>
    public static PrefixPeak? Find(ReadOnlySpan<float> samples, int sampleRateHz, Band band, int? fftSize)
    {
        var correlation = new WhitenedAutocorrelation();
        int firstBin = (int)(band.LowHz / sampleRateHz * WhitenedAutocorrelation.BlockSamples);
        int endBin = (int)(Math.Min(band.HighHz / sampleRateHz, 0.5) * WhitenedAutocorrelation.BlockSamples);
        for (int start = 0; start + WhitenedAutocorrelation.BlockSamples <= samples.Length; start += WhitenedAutocorrelation.MaxLag)
        {
            correlation.Add(samples.Slice(start, WhitenedAutocorrelation.BlockSamples), firstBin, endBin);
        }

        float[] powers = correlation.EnvelopePowers();
        (int size, int lag, double ratio) = (fftSize is int known ? [known] : ProfileRules.FftSizes)
            .Where(each => 1.2 * each < powers.Length).Select(each => Highest(powers, each)).DefaultIfEmpty().MaxBy(each => each.Ratio);
        if (!(ratio > MinPowerRatio) || (fftSize is null && correlation.IsPeriodic(lag, Math.Sqrt(ratio))))
        {
            return null;
        }

        double reach = 1 + (double)WhitenedAutocorrelation.BlockSamples / (endBin - firstBin) / 2;
        (double Lag, Complex Value) scaled = Around(lag, reach).MaxBy(each => each.Value.Real);
        (double Lag, Complex Value) turned = Around(size, size * UsualClockError).MaxBy(each => each.Value.Magnitude);
        bool isUsual = Math.Abs(scaled.Lag / size - 1) < 2 * UsualClockError;
        return turned.Value.Magnitude > scaled.Value.Real * (isUsual ? 1.015 : 0.97)
            ? new(size, 0, turned.Value.Phase / Math.Tau, ratio)
            : new(size, (size / scaled.Lag - 1) * 1e6, 0, ratio);

        IEnumerable<(double Lag, Complex Value)> Around(int centre, double width) =>
            from step in Enumerable.Range(-(int)(width / StepSamples), 2 * (int)(width / StepSamples) + 1)
            select (centre + step * StepSamples, correlation.At(centre + step * StepSamples, firstBin, endBin));
    }

    private static (int FftSize, int Lag, double Ratio) Highest(float[] powers, int size)
    {
        int reach = (int)(size * MaxSpeedError);
        int lag = Enumerable.Range(size - reach, 2 * reach + 1).MaxBy(each => powers[each]);
        double usual = Math.Max(Mean(size * 3 / 4, size * 6 / 5), Mean(powers.Length / 2, powers.Length));
        return (size, lag, powers[lag] / usual);

        double Mean(int from, int to) => SampleSearch.RoughMedian(powers.AsSpan(from..to)) / Math.Log(2);
    }
}
