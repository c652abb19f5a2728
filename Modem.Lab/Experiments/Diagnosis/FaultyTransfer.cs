using PlcModem.Core.Captures;
using PlcModem.Core.Diagnosis;
using PlcModem.Core.Lines;
using PlcModem.Dsp.Streams;
using PlcModem.Rx.Diagnosis;
using PlcModem.Rx.Transfer;

namespace PlcModem.Lab.Experiments.Diagnosis;

/// <summary>A transfer that would succeed but for one fault.</summary>
internal sealed record FaultyTransfer(SendOptions Sending, LineSettings Line, Fault Fault, byte[] Payload, ulong Seed)
{
    private const double Seconds = 4;
    private const int MaxDraws = 12;

    /// <summary>Built-in profiles, each on a built-in line that it suits.</summary>
    private static readonly (string Profile, string Line)[] Pairs =
    [
        ("default", "cable"), ("default", "powerline"), ("robust", "cable"), ("robust", "noisy"), ("robust", "desk"), ("voice", "voice"),
        ("phone", "voice"), ("phone", "cable"), ("lowlatency", "cable"), ("turbo", "cable"), ("shaped", "cable"), ("pts", "cable"),
        ("lpdmt", "cable"), ("air", "desk"), ("air", "across"), ("air", "cable"), ("message", "across"), ("ultrasonic", "desk"),
    ];

    /// <summary>Draws transfers with this kind of fault until one fails.</summary>
    public static (FaultyTransfer Transfer, Verdict Verdict)? DrawFailure(FailureCause cause, ulong seed)
    {
        var random = new Random((int)seed);
        for (int draw = 0; draw < MaxDraws; draw++)
        {
            (string profile, string line) = random.GetItems([.. Pairs.Where(pair => CanBefall(cause, LineFile.Load(pair.Line)))], 1)[0];
            var sending = new SendOptions { Profile = profile };
            byte[] payload = new byte[(int)(ModemProfile.Load(profile).BitsPerSecond / 8 * Seconds)];
            random.NextBytes(payload);
            var fault = Fault.Draw(cause, sending.LoadProfile().Band, (ulong)random.Next());
            var transfer = new FaultyTransfer(sending, LineFile.Load(line), fault, payload, (ulong)random.Next());
            if (Receive(transfer.Record()) is { } verdict && Receive((transfer with { Fault = new(cause, "") }).Record()) is null)
            {
                return (transfer, verdict);
            }
        }

        return null;
    }

    /// <summary>Tries again with the same fault, as the first advice says.</summary>
    /// <returns>Whether that succeeds; null for advice that only removes what it blames, or that cannot be simulated.</returns>
    public bool? Follow(Verdict verdict)
    {
        var remedy = Remedy.For(verdict);
        if (verdict.Cause is FailureCause.ClockOffset or FailureCause.FrequencyShift)
        {
            float[] heard = Record();
            return PlaybackSearch.Find(() => new ArraySource(heard, Fault.RateHz, 1), default) is { } error
                && Receive(heard, error) is null;
        }

        if (remedy is { Profile: null, Band: null, RedundancyPercent: null })
        {
            return remedy.GainDb is double gainDb ? Receive(Record(gainDb)) is null : null;
        }

        string profile = remedy.Profile ?? Sending.Profile;
        var sending = new SendOptions
        {
            Profile = profile,
            Overrides =
            [
                .. remedy.Band is { } band ? [$"band={band.LowHz:0}-{band.HighHz:0}"] : Array.Empty<string>(),
                .. remedy.CodeRate is { } rate ? [$"coding.rate={rate}"] : Array.Empty<string>(),
            ],
            RedundancyPercent = remedy.RedundancyPercent ?? new SendOptions { Profile = profile }.LoadProfile().RedundancyPercent,
        };

        // A slower profile gets fewer bytes, so that the run stays short.
        int bytes = Math.Min(Payload.Length, (int)(ModemProfile.Load(profile).BitsPerSecond / 8 * Seconds));
        return Receive((this with { Sending = sending, Payload = Payload[..bytes] }).Record()) is null;
    }

    /// <summary>Movement needs a room, and a tape is played through a cable.</summary>
    private static bool CanBefall(FailureCause cause, LineSettings line) => cause switch
    {
        FailureCause.Movement => line.Room is not null,
        FailureCause.Flutter => line is { Room: null, EchoMs: 0 },
        _ => true,
    };

    private static Verdict? Receive(float[] heard, PlaybackError? error = null)
    {
        var pipeline = new ReceivePipeline(Fault.RateHz, new StreamSink(Stream.Null, false), new ReceiveSettings());
        using var samples = new ArraySource(heard, Fault.RateHz, 1);
        using ISampleSource source = error is null ? samples : new CorrectedSource(samples, error.Value);
        pipeline.Run(source, default, default);
        return new Diagnostician(pipeline, new CaptureFacts(Fault.RateHz)).Diagnose();
    }

    private float[] Record(double gainDb = 0)
    {
        LineSettings line = Fault.OfLine(Line);

        // A louder signal with the recorder turned down to match.
        line = line with { Levels = line.Levels with { NoiseDb = line.Levels.NoiseDb - gainDb } };
        return Fault.OfRecording(SimulatedLine.Transmit(line, Fault.RateHz, AudioModem.Encode(Payload, Sending).Samples.Span, Seed));
    }
}
