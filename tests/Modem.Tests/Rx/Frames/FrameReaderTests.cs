using System.Buffers;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx.Frames;

public sealed class FrameReaderTests
{
    public static TheoryData<bool> WithAndWithoutTracking => [false, true];

    [Theory]
    [MemberData(nameof(WithAndWithoutTracking))]
    public void A_last_frame_of_any_length_is_read_and_ends_where_its_signal_does(bool tracking)
    {
        var layout = new FrameLayout(Shape(tracking));
        HashSet<long> ends = [];
        for (int bytes = 1; bytes <= layout.PacketBytes; bytes += layout.PacketBytes / 12)
        {
            var samples = new ArrayBufferWriter<float>();
            byte[] packet = [.. Enumerable.Range(0, bytes).Select(i => (byte)i)];
            new Transmitter(layout.Profile).SendLast(packet, samples);

            RecordingReceiver.Frame frame = Assert.Single(new TestSignal(layout.Profile, [], samples.WrittenSpan.ToArray()).Hear().Frames);

            Assert.Equal(packet, frame.Packet);
            Assert.InRange(samples.WrittenCount - frame.EndSample, 0, layout.SymbolSamples / 2);
            ends.Add(frame.EndSample / layout.SymbolSamples);
        }

        Assert.InRange(ends.Count, 4, layout.Shape.Symbols);
    }

    [Theory]
    [MemberData(nameof(WithAndWithoutTracking))]
    public void A_frame_under_noise_is_reported_as_damaged_with_its_number(bool tracking)
    {
        TestSignal signal = TestSignal.Send(Shape(tracking), 1.5);
        Range third = FrameAt(signal, 2);
        signal.WithNoise(-14).Samples[third].CopyTo(signal.Samples.AsSpan(third));

        RecordingReceiver heard = signal.WithNoise(-50).Hear();

        Assert.Equal(Enumerable.Range(0, signal.Packets.Length), heard.Frames.Select(frame => frame.Sequence));
        Assert.Equal([2], heard.Frames.Where(frame => !frame.IsIntact).Select(frame => frame.Sequence));
    }

    [Theory]
    [MemberData(nameof(WithAndWithoutTracking))]
    public void A_frame_without_pilots_is_not_reported(bool tracking)
    {
        TestSignal signal = TestSignal.Send(Shape(tracking), 1.5);
        signal.Samples.AsSpan(FrameAt(signal, 2)).Clear();

        RecordingReceiver heard = signal.WithNoise(-50).Hear();

        Assert.Equal(Enumerable.Range(0, signal.Packets.Length).Except([2]), heard.Frames.Select(frame => frame.Sequence));
        Assert.All(heard.Frames, frame => Assert.True(frame.IsIntact));
    }

    [Theory]
    [MemberData(nameof(WithAndWithoutTracking))]
    public void One_symbol_under_noise_is_left_to_the_code(bool tracking)
    {
        TestSignal signal = TestSignal.Send(Shape(tracking), 1.5);
        int start = FrameAt(signal, 3).Start.Value + 3 * 1152;
        signal.WithNoise(-5).Samples.AsSpan(start, 1152).CopyTo(signal.Samples.AsSpan(start));

        signal.WithNoise(-50).AssertAllHeard();
    }

    internal static Profile Shape(bool tracking) => ProfileFile.Parse("""
        {
          "fft_size": 1024, "prefix_samples": 128, "band": "1000-15000", "pilot_spacing": 8, "bits_per_tone": 4, "symbols_per_frame": 8,
          "header_interval_s": 60, "coding": "turbo", "pts": "off", "peak_limit_db": 14, "impulses": "none"
        }
        """) with
    { Tracking = tracking };

    private static Range FrameAt(TestSignal signal, int frame)
    {
        var layout = new FrameLayout(signal.Profile);
        int start = layout.OpeningSamples(signal.Profile.TrainingSymbols) + frame * layout.FrameSamples;
        return start..(start + layout.FrameSamples);
    }
}
