using System.Buffers;
using System.Numerics.Tensors;
using PlcModem.Adapt.Sounding;
using PlcModem.Dsp.Filters;
using PlcModem.Dsp.Numerics;
using PlcModem.Tx;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Adapt.Modelling;

/// <summary>A line as one probe showed it, on which other signals can be tried.</summary>
/// <param name="Band">Where it was sounded.</param>
/// <param name="SampleRateHz">The probe's rate, which the model runs at.</param>
/// <param name="Heard">The recorded channels that are worth using, the best first.</param>
internal sealed record LineModel(Band Band, int SampleRateHz, HeardChannel[] Heard)
{
    /// <summary>Noise that is this much louder a tenth of the time needs following from symbol to symbol.</summary>
    private const double BurstyDb = 2;

    /// <summary>No wire has echoes this long.</summary>
    private const double RoomEchoSeconds = 0.01;

    private static readonly SincInterpolator Interpolator = new(ProfileRules.MaxToneOverRate);

    /// <summary>The recorder's clock against the player's.</summary>
    public double ClockOffsetPpm { get; init; }

    /// <summary>The amplifier's, if any showed.</summary>
    public Compression? Compression { get; init; }

    public Movement? Movement { get; init; }

    /// <summary>The mains frequency, if the response follows the mains cycle.</summary>
    public double? MainsHz { get; init; }

    /// <summary>How much of the probe came before a dropout, if there was one. The rest was left out.</summary>
    public double? BreakSeconds { get; init; }

    /// <summary>Whether two channels were sounded, but the path mixes them or loses one.</summary>
    public bool IsMonoPath { get; init; }

    public bool HasImpulses { get; } = Impulsiveness.IsImpulsive(Heard[0].Noise, Band, SampleRateHz);

    public double BurstinessDb { get; } = TimeVariation.BurstinessDb(Heard[0].Noise, Band, SampleRateHz);

    /// <summary>Whether the line needs a tracking profile. Two streams mean a cable, which is taken to hold still.</summary>
    public bool IsChanging => Streams == 1
        && (Movement is not null || MainsHz is not null || Heard[0].Changes is not null || HasSpeechLikeNoise);

    /// <summary>
    /// On a wire, impulses are better cancelled than followed, though they make the noise uneven too. In a room they show that people
    /// are about, who may be louder later.
    /// </summary>
    private bool HasSpeechLikeNoise => HasImpulses ? EchoSeconds(0.01) > RoomEchoSeconds : BurstinessDb > BurstyDb;

    /// <summary>
    /// The share of the echoes' power that the movement decorrelates at the band's middle. They come from all sides, so their delays
    /// wander against the main path's by as much as that one does itself.
    /// </summary>
    public double EchoChangeShare =>
        1 - Math.Exp(-2 * Math.Pow((Movement?.DeviationSamples ?? 0) * Math.PI * (Band.LowHz + Band.HighHz) / SampleRateHz, 2));

    /// <summary>How many channels can be sent.</summary>
    public int Streams => Heard[0].Taps.Length;

    /// <summary>The main impulse response.</summary>
    public float[] Taps => Heard[0].MainTaps;

    /// <summary>The strongest path's index in <see cref="Taps"/>.</summary>
    public int StrongestTap { get; } = SampleSearch.IndexOfMax(Array.ConvertAll(Heard[0].MainTaps, MathF.Abs));

    public float[] Noise => Heard[0].Noise;

    /// <param name="recording">Frames, with the channels interleaved.</param>
    /// <param name="sampleRateHz">48, 96 or 192 kHz.</param>
    /// <param name="channels">1 or 2.</param>
    /// <exception cref="ModemInputException">The recording holds no probe, or too little of one.</exception>
    public static LineModel Measure(ReadOnlySpan<float> recording, int sampleRateHz = Probe.RateHz, int channels = 1) =>
        LineIdentifier.Identify(ProbeRecording.Find(recording, sampleRateHz, channels));

    /// <summary>
    /// The model takes moving echoes for noise, and shows an SNR of s. A real receiver also trains on them. Its estimate then has a
    /// correlation of s / (1 + s) with the later response, which at worst leaves an SNR of s / (2 + 1 / s).
    /// </summary>
    public double OverratesSnrByDb(double snrDb) => Decibels.FromPower(1 + EchoChangeShare * (1 + Decibels.ToPower(-snrDb)));

    /// <summary>The time from the strongest path until all but this share of the response's energy has come.</summary>
    public double EchoSeconds(double leftShare)
    {
        float[] taps = Taps;
        double allowed = leftShare * TensorPrimitives.SumOfSquares<float>(taps);
        int end = taps.Length;
        for (double left = 0; end > 0 && left < allowed; end--)
        {
            left += taps[end - 1] * taps[end - 1];
        }

        return Math.Max(end - StrongestTap, 0) / (double)SampleRateHz;
    }

    /// <summary>Passes a whole signal through the line.</summary>
    /// <param name="frames">The signal, with silence after it for the response's delay.</param>
    /// <param name="start">Where in the probe's noise and movement to begin, as a share of its length.</param>
    /// <param name="heard">Gets the frames.</param>
    public void Carry(ReadOnlySpan<float> frames, double start, IBufferWriter<float> heard)
    {
        float[][] sent = Interleaving.Split(frames, Streams);
        Compression?.Apply(sent[0]);
        int firstSample = (int)(start * Noise.Length);
        Interleaving.Join(Array.ConvertAll(Heard, channel => Moved(channel.Hear(sent, firstSample), firstSample)), heard);
    }

    private float[] Moved(float[] samples, int firstSample)
    {
        if (Movement is null)
        {
            return samples;
        }

        float[] moved = new float[samples.Length];
        Movement.Read(Interpolator, samples, Movement.LateSamples(firstSample), 1, firstSample, sign: -1, moved);
        return moved;
    }
}
