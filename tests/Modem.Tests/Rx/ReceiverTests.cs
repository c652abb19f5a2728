using System.Buffers;
using PlcModem.Adapt.Sounding;
using PlcModem.Dsp.Numerics;
using PlcModem.Rx;
using PlcModem.Tx;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Loading;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Rx;

public sealed class ReceiverTests
{
    public static TheoryData<int> FftSizes => [.. ProfileRules.FftSizes];

    [Theory]
    [InlineData("default", "cable")]
    [InlineData("default", "noisy")]
    [InlineData("default", "powerline")]
    [InlineData("robust", "weak")]
    [InlineData("robust", "powerline")]
    [InlineData("robust", "room")]
    [InlineData("voice", "voice")]
    [InlineData("lowlatency", "cable")]
    [InlineData("ultrasonic", "noisy")]
    public void A_built_in_profile_crosses_the_lines_it_is_meant_for(string profile, string line) =>
        TestSignal.Send(profile, 2.5).Through(line).AssertAllHeard();

    [Theory]
    [MemberData(nameof(FftSizes))]
    public void Every_fft_size_works_with_a_clock_offset(int fftSize)
    {
        Profile profile = ProfileFile.Load("default") with
        {
            FftSize = fftSize,
            PrefixSamples = 48,
            TaperSamples = 6,
            PilotSpacing = 12,
            NullSpacing = 0,
            Impulses = ImpulseMitigation.None,
            SymbolsPerFrame = 1 + 1024 / fftSize,
        };
        TestSignal.Send(profile, 1).Through("cable", "clock_ppm=-300").AssertAllHeard();
    }

    [Fact]
    public void A_prefix_of_half_a_symbol_does_not_make_retraining_slip_by_half_a_symbol() =>
        TestSignal.Send(
                "robust", 12, "prefix_samples=2048", "header_interval_s=0.6", "symbols_per_frame=1", "bits_per_tone=10", "peak_limit_db=14")
            .Through("room", "noise_db=-70", "high_hz=20000", "low_hz=100", "direct_db=6", "rt60_s=0.15").AssertAllHeard();

    [Theory]
    [InlineData("default", 300)]
    [InlineData("default", -300)]
    [InlineData("default", 1000)]
    [InlineData("ultrasonic", 300)]
    [InlineData("ultrasonic", -300)]
    [InlineData("voice", -300)]
    public void The_clock_offset_is_found(string profile, int ppm)
    {
        TestSignal signal = TestSignal.Send(profile, 2).Through("cable", $"clock_ppm={ppm}");
        RecordingReceiver heard = signal.Hear();
        signal.AssertAllHeard(heard);
        Assert.Equal(ppm, heard.Receiver.Report()!.ClockOffsetPpm, tolerance: 0.5);
    }

    [Theory]
    [InlineData(-25)]
    [InlineData(-45)]
    [InlineData(-75)]
    public void The_measured_snr_agrees_with_theory(int noiseDb)
    {
        TestSignal signal = TestSignal.Send("default", 2.5, "bits_per_tone=2", "peak_limit_db=14");
        var tones = new TonePlan(signal.Profile);
        double expectedDb = -15 - noiseDb + Decibels.FromPower(1024.0 / (tones.DataBins.Length + tones.PilotBins.Length));
        Assert.Equal(expectedDb, signal.WithNoise(noiseDb).Hear().MeanSnrDb, tolerance: 0.6);
    }

    [Fact]
    public void Sixteen_bits_a_tone_cross_the_cable_from_the_first_frame() =>
        TestSignal.Send("default", 2, "bits_per_tone=16", "taper_samples=48").Through("cable", "clock_ppm=250").AssertAllHeard();

    [Fact]
    public void The_header_is_read_far_below_the_noise()
    {
        // The header's RMS is -8.5 dB, so this is 4 dB of noise above it.
        RecordingReceiver heard = TestSignal.Send("robust", 6).WithNoise(-4.5).Hear();
        int headers = TestSignal.Send("robust", 6).Hear().Bursts.Count;
        Assert.InRange(headers, 3, 6);
        Assert.Equal(headers, heard.Bursts.Count);
    }

    [Theory]
    [InlineData("default", "powerline", 2, 0.2)]
    [InlineData("air", "handheld", 8, 1.5)]
    [InlineData("air", "two-microphones", 8, 1.5)]
    [InlineData("stereo", "stereo", 2, 0.2)]
    public void The_output_is_the_same_for_any_chunking(string profile, string line, double seconds, double dropoutSeconds)
    {
        TestSignal signal = TestSignal.Send(profile, seconds).Through(line);
        int channels = signal.Channels;
        Array.Clear(signal.Samples, signal.Samples.Length / 2, channels * (int)(dropoutSeconds * 48_000));
        RecordingReceiver whole = signal.Hear();
        Assert.InRange(whole.Intact.Length, signal.Packets.Length / 2, signal.Packets.Length - 1);
        foreach (int longest in (int[])[3, 700, 90_000])
        {
            var random = new Random(longest);
            var heard = new RecordingReceiver(channels: channels);
            for (int at = 0, count; at < signal.Samples.Length; at += count)
            {
                count = Math.Min(channels * random.Next(longest), signal.Samples.Length - at);
                heard.Receiver.Process(signal.Samples.AsSpan(at, count));
            }

            heard.Receiver.Flush();
            Assert.Equal(
                whole.Frames.Select(frame => (frame.IsIntact, frame.EndSample, frame.FirstCell)),
                heard.Frames.Select(frame => (frame.IsIntact, frame.EndSample, frame.FirstCell)));
        }
    }

    [Theory]
    [InlineData("default", "powerline")]
    [InlineData("robust", "room")]
    [InlineData("lowlatency", "cable")]
    [InlineData("air", "handheld")]
    [InlineData("air", "two-microphones")]
    [InlineData("stereo", "stereo")]
    public void The_steady_state_allocates_nothing_at_either_end(string profile, string line)
    {
        TestSignal signal = profile == "air"
            ? TestSignal.Send(profile, 24, "header_interval_s=8").Through(line)
            : TestSignal.Send(profile, profile == "stereo" ? 10 : 6).Through(line);
        int channels = signal.Channels;
        var receiver = new Receiver(48_000, new ProbeListener(), channels: channels);
        var transmitter = new Transmitter(signal.Profile) { MeasuresPapr = true };
        var samples = new ArrayBufferWriter<float>(signal.Samples.Length + 200_000);

        // A shortened last frame needs a decoder of its own, which is made when its length is first met.
        int half = signal.Samples.Length / channels / 2 * channels;
        int ending = signal.Samples.Length - channels * (48_000 + transmitter.Layout.FrameSamples);
        Run(signal.Samples.AsSpan(..half), signal.Packets.AsSpan(..(signal.Packets.Length / 2)));
        long before = GC.GetAllocatedBytesForCurrentThread();
        Run(signal.Samples.AsSpan(half..ending), signal.Packets.AsSpan((signal.Packets.Length / 2)..));
        Assert.Equal(0, GC.GetAllocatedBytesForCurrentThread() - before);
        receiver.Process(signal.Samples.AsSpan(ending..));
        Assert.Equal(signal.Packets.Length, receiver.Statistics.FramesIntact);

        void Run(ReadOnlySpan<float> heard, ReadOnlySpan<byte[]> packets)
        {
            receiver.Process(heard);
            foreach (byte[] packet in packets)
            {
                transmitter.Send(packet, samples);
            }
        }
    }

    [Fact]
    public void The_detected_pts_phases_are_those_chosen()
    {
        var transmitter = new Transmitter(ProfileFile.Load("default"));
        var samples = new ArrayBufferWriter<float>();
        List<byte[]> chosen = [];
        for (byte frame = 0; frame < 8; frame++)
        {
            transmitter.Send([frame], samples);
            chosen.Add([.. transmitter.PtsPhases]);
        }

        transmitter.Pause(samples);
        RecordingReceiver heard = new TestSignal(transmitter.Profile, [], samples.WrittenSpan.ToArray()).Through("noisy").Hear();
        Assert.Equal(chosen, heard.Intact.Select(frame => frame.Phases));
        Assert.Equal(5, chosen.SelectMany(phases => phases).Distinct().Count());
    }

    [Fact]
    public void Retuning_loses_no_frame_even_to_another_numerology()
    {
        Profile first = ProfileFile.Load("default");
        float[] snr = [.. Enumerable.Range(0, new TonePlan(first).DataBins.Length).Select(tone => 30f + tone * tone / 20f)];
        Profile[] profiles =
            [first with { ToneMap = AdaptiveLoader.Load(first, new LineReport(snr, 0)) }, ProfileFile.Load("voice"), first];
        var transmitter = new Transmitter(first);
        var samples = new ArrayBufferWriter<float>();
        List<byte[]> packets = [];
        for (int frame = 0; frame < 16; frame++)
        {
            if (frame % 4 == 2 && frame / 4 < profiles.Length)
            {
                transmitter.ChangeProfile(profiles[frame / 4]);
            }

            packets.Add([.. Enumerable.Repeat((byte)frame, transmitter.PacketBytes)]);
            transmitter.Send(packets[^1], samples);
        }

        transmitter.Pause(samples);
        TestSignal signal = new TestSignal(first, [.. packets], samples.WrittenSpan.ToArray()).Through("cable");
        RecordingReceiver heard = signal.Hear();
        signal.AssertAllHeard(heard);
        Assert.Equal(3, packets.DistinctBy(packet => packet.Length).Count());
        Assert.Equal(profiles[0].ToneMap, heard.Bursts[1].ToneMap);
    }

    [Fact]
    public void A_new_load_in_a_room_keeps_the_estimates_that_one_training_symbol_could_not_give()
    {
        Profile first = ProfileFile.Parse("""
            {
              "fft_size": 8192, "prefix_samples": 3000, "band": "2400-19000", "tracking": true, "pilot_spacing": 14, "bits_per_tone": 4,
              "symbols_per_frame": 1, "retraining_symbols": 1, "header_interval_s": 60, "header_copies": 12, "coding": "turbo"
            }
            """);
        (var transmitter, var samples) = (new Transmitter(first), new ArrayBufferWriter<float>());
        List<byte[]> packets = [];
        for (int frame = 0; frame < 8; frame++)
        {
            if (frame == 5)
            {
                transmitter.ChangeProfile(first with { BitsPerTone = 8 });
            }

            packets.Add([.. Enumerable.Repeat((byte)frame, transmitter.PacketBytes)]);
            transmitter.Send(packets[^1], samples);
        }

        transmitter.Pause(samples);
        new TestSignal(first, [.. packets], samples.WrittenSpan.ToArray()).Through("across", "sound_db=-40").AssertAllHeard();
    }

    [Theory]
    [InlineData("default")]
    [InlineData("ultrasonic")]
    [InlineData("lowlatency")]
    public void A_last_frame_comes_out_with_no_further_input(string profile)
    {
        TestSignal signal = TestSignal.Send(profile, 0);
        var heard = new RecordingReceiver();
        heard.Receiver.Process(signal.Samples);
        signal.AssertAllHeard(heard);
    }

    [Fact]
    public void A_newer_format_is_named_and_not_guessed_at()
    {
        Profile profile = ProfileFile.Load("default");
        var samples = new ArrayBufferWriter<float>();
        new HeaderModulator(HeaderBand.For(profile), HeaderCodec.Content(profile, new BurstHeader(2, 0)), 0.9f, version: 3)
            .Write(new SymbolWriter(), samples);
        RecordingReceiver heard = new TestSignal(profile, [], samples.WrittenSpan.ToArray()).Hear();
        Assert.Equal(3, heard.Receiver.Statistics.NewerVersion);
        Assert.Empty(heard.Bursts);
    }

    [Fact]
    public void A_header_is_found_in_every_band()
    {
        var samples = new ArrayBufferWriter<float>();
        var writer = new SymbolWriter();
        foreach (HeaderBand band in HeaderBand.All)
        {
            new HeaderModulator(band, HeaderCodec.Content(new ProbeHeader(100, 20_000, 20, 0)), 0.9f).Write(writer, samples);
        }

        RecordingReceiver heard = new TestSignal(ProfileFile.Load("default"), [], samples.WrittenSpan.ToArray()).WithNoise(-25).Hear();
        Assert.Equal(HeaderBand.All.Count, heard.Receiver.Statistics.Headers);
    }
}
