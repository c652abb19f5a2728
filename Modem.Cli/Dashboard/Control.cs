using PlcModem.Core.Lines;
using PlcModem.Hil.Loopback;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Cli.Dashboard;

/// <summary>One thing that a viewer may change while the modem runs.</summary>
internal sealed class Control(ControlView shape, Func<double> get, Action<double> set, Func<string?>? refusal = null)
{
    private const double QuietestNoiseDb = -100;

    public string Name => shape.Name;

    public bool WasMoved { get; private set; }

    /// <summary>The line's sliders, where there is a simulated line, and the modem's switches.</summary>
    public static Control[] Of(LoopbackControls loop, Profile profile) =>
    [
        .. loop.Line is { } line ? Of(profile, line) : [],
        Switch("pts", "PTS", ["Off", "On"], () => loop.Pts ? 1 : 0, index => loop.Pts = index == 1, () => loop.PtsRefusal),
        Switch("detector", "Detector", ["MT", "PMT"], () => (int)loop.Detector, index => loop.Detector = (PtsDetector)index),
        Switch("mitigation", "Impulse mitigation", Enum.GetNames<ImpulseMitigation>(), () => (int)loop.Impulses,
            index => loop.Impulses = (ImpulseMitigation)index),
        Switch("adapt", "Adaptation", ["Off", "On"], () => loop.Adapt ? 1 : 0, index => loop.Adapt = index == 1),
    ];

    /// <summary>Sliders that show the first of the lines and change them all.</summary>
    public static Control[] Of(Profile profile, params SimulatedLine[] lines)
    {
        return
        [
            Slider("noise", "Noise", QuietestNoiseDb, 0, "dBFS", now => now.NoiseDb ?? QuietestNoiseDb,
                (now, db) => now with { NoiseDb = db }),
            .. lines[0].Levels.SoundDb is null
                ? Array.Empty<Control>()
                : [Slider("sound", "Other sounds", -60, 0, "dBFS", now => now.SoundDb ?? -60, (now, db) => now with { SoundDb = db })],
            Slider(
                "impulses", "Impulse rate", 0, 200, "a second",
                now => now.ImpulseA * profile.SampleRateHz, (now, rate) => now with { ImpulseA = rate / profile.SampleRateHz }),
            Slider("ibo", "Input back-off", 0, 20, "dB", now => now.IboDb ?? profile.PeakLimitDb, (now, db) => now with { IboDb = db }),
        ];

        Control Slider(
            string name, string label, double min, double max, string unit,
            Func<LineLevels, double> read, Func<LineLevels, double, LineLevels> change)
        {
            // A line may start outside the usual range, and the slider must be able to return there.
            double first = read(lines[0].Levels);
            return new(
                new(name, label, first, Math.Min(min, Math.Floor(first)), Math.Max(max, Math.Ceiling(first)), unit, null),
                () => read(lines[0].Levels),
                value => Array.ForEach(lines, line => line.Levels = change(line.Levels, value)));
        }
    }

    public ControlView View() => shape with { Value = get(), Refusal = refusal?.Invoke() };

    /// <returns>Whether the value is one that the control has.</returns>
    public bool TrySet(double value)
    {
        bool isAllowed = value >= shape.Min && value <= shape.Max && (shape.Choices is null || double.IsInteger(value));
        if (isAllowed)
        {
            set(value);
            WasMoved = true;
        }

        return isAllowed;
    }

    private static Control Switch(
        string name, string label, string[] choices, Func<int> get, Action<int> set, Func<string?>? refusal = null) =>
        new(new(name, label, 0, 0, choices.Length - 1, "", choices), () => get(), value => set((int)value), refusal);
}
