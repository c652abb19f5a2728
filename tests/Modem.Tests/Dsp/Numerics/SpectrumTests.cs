using PlcModem.Dsp.Numerics;

namespace PlcModem.Tests.Dsp.Numerics;

public sealed class SpectrumTests
{
    [Fact]
    public void Each_kernel_equals_the_plain_loop_at_every_length_and_writes_no_further()
    {
        var source = new GaussianSource(1);
        for (int length = 1; length < 40; length++)
        {
            Complex32[] a = Bins(), b = Bins();
            float[] scales = Array.ConvertAll(b, bin => bin.Re);

            Check(result => Spectrum.Scale(a, scales, result), i => a[i] * scales[i]);
            Check(result => Spectrum.MultiplyConjugate(a, b, result), i => a[i].TimesConjugate(b[i]));
            Check(result => Spectrum.AddProduct(a, b, -2, result), i => Complex32.One - a[i] * b[i] * 2);
            Check(result => Formula(a, b, result.AsSpan(0, a.Length)), i => (a[i] * b[i] - a[i]).TimesConjugate(a[i] + b[i]) * b[i].Power);
            Check(result => Spectrum.Add(a, -2, result), i => Complex32.One - a[i] * 2);
            Check(result => Spectrum.Rotate(Filled(result), b[0]), i => a[i] * b[0]);
            Check(result => Spectrum.Advance(Filled(result), 7, 64, 2.3), i => a[i] * Complex32.FromPhase(Math.Tau * 2.3 * (7 + i) / 64));

            float[] noise = Array.ConvertAll(a, bin => 1 + bin.Power), snr = new float[length];
            Check(result => Spectrum.AddMatched(a, b, noise, result, snr), i => Complex32.One + a[i].TimesConjugate(b[i]) * (1 / noise[i]));
            Assert.All(snr, (each, i) => Assert.Equal(b[i].Power / noise[i], each, 1e-5));

            int[] reversed = [.. Enumerable.Range(5, length).Reverse()];
            Check(result => Spectrum.Gather<Complex32>(a, 5, reversed, result), i => a[^(i + 1)]);
            Check(result => Spectrum.Scatter<Complex32>(a, reversed, 5, result), i => a[^(i + 1)]);

            Span<Complex32> Filled(Complex32[] result)
            {
                a.CopyTo(result, 0);
                return result.AsSpan(0, a.Length);
            }

            Complex32[] Bins() => [.. Enumerable.Range(0, length).Select(_ => source.NextComplex())];

            void Check(Action<Complex32[]> kernel, Func<int, Complex32> plain)
            {
                Complex32[] result = [.. Enumerable.Repeat(Complex32.One, length + 1)];
                kernel(result);
                Assert.All(result, (bin, i) => Assert.InRange((bin - (i < length ? plain(i) : Complex32.One)).Power, 0, 1e-9));
            }
        }
    }

    private static void Formula(Complex32[] first, Complex32[] second, Span<Complex32> result)
    {
        for (int i = 0; i < first.Length; i += ComplexVector.Count)
        {
            ComplexVector a = ComplexVector.Load(first, i), b = ComplexVector.Load(second, i);
            ((a * b - a).TimesConjugate(a + b) * b.Power).Store(result, i);
        }
    }
}
