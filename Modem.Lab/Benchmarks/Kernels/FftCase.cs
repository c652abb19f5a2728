using System.Numerics;
using PlcModem.Dsp.Numerics;
using PlcModem.Dsp.Transforms;
using PlcModem.Lab.Benchmarks.Peers;

namespace PlcModem.Lab.Benchmarks.Kernels;

/// <summary>One forward complex FFT, out of place, by the product and by FFTW.</summary>
internal sealed class FftCase : IDisposable
{
    private readonly Fft _fft;
    private readonly Fftw? _fftw;
    private readonly Complex32[] _input;
    private readonly Complex32[] _output;

    public FftCase(int size, int lanes)
    {
        var noise = new GaussianSource(1);
        _fft = new Fft(size, lanes);
        _input = [.. Enumerable.Range(0, size).Select(_ => noise.NextComplex())];
        _output = new Complex32[size];
        _fftw = Fftw.Library.IsInstalled ? new Fftw(_input) : null;
    }

    public static int[] Sizes { get; } = [128, 1024, 3072, 4096];

    public static IEnumerable<BenchRow> Measure(BenchSettings settings)
    {
        // Narrower vectors show what a processor without the widest would do.
        for (int lanes = Fft.WidestLanes; lanes >= Math.Min(4, Fft.WidestLanes); lanes /= 2)
        {
            foreach (int size in Sizes)
            {
                using var test = new FftCase(size, lanes);
                yield return test.Race($"{size} points, {64 * lanes}-bit vectors", settings) with
                {
                    AtMost = !Fftw.Library.IsInstalled ? null : size >= 1024 ? 1 : lanes == Fft.WidestLanes ? 1.5 : null,
                };
            }
        }

        using var ours = new FftCase(1024, Fft.WidestLanes);
        var values = new Complex[1024];
        double[] seconds = Stopwatches.Race(settings.TimingBudget, ours.Ours, () => FftSharp.FFT.Forward(values));
        yield return new("FftSharp's time over ours, 1024 points", seconds[1] / seconds[0], "x", "FftSharp works in doubles");
    }

    public void Ours() => _fft.Forward(_input, _output);

    public void Peer() => (_fftw ?? throw new ModemInputException(Fftw.Library.MissingNote)).Forward();

    public void Dispose() => _fftw?.Dispose();

    private BenchRow Race(string quantity, BenchSettings settings)
    {
        if (_fftw is null)
        {
            return new(quantity, 1e9 * Stopwatches.Race(settings.TimingBudget, Ours)[0], "ns", Fftw.Library.MissingNote);
        }

        double[] seconds = Stopwatches.Race(settings.TimingBudget, Ours, Peer);
        for (int bin = 0; bin < _output.Length; bin++)
        {
            if (!((_output[bin] - _fftw.Output[bin]).Power < 1e-10 * _output.Length))
            {
                throw new InvalidOperationException($"The FFT and FFTW disagree at bin {bin} of {_output.Length}.");
            }
        }

        return new($"{quantity}: time over FFTW's", seconds[0] / seconds[1], "x", $"{1e9 * seconds[0]:0} ns against {1e9 * seconds[1]:0}");
    }
}
