using PlcModem.Dsp.Coding;
using PlcModem.Waveform.Frames;
using PlcModem.Waveform.Headers;
using PlcModem.Waveform.Profiles;

namespace PlcModem.Tests.Waveform;

public sealed class HeaderCodecTests
{
    public static TheoryData<string> BuiltIn => [.. ProfileFile.BuiltInNames];

    [Theory]
    [MemberData(nameof(BuiltIn))]
    public void The_header_gives_the_receiver_the_same_frame(string name)
    {
        var sent = new FrameLayout(ProfileFile.Load(name));
        byte[] content = HeaderCodec.Content(sent.Profile, new BurstHeader(5, 1, FollowsFrames: true));
        var heard = new FrameLayout(
            HeaderCodec.ReadProfile(content, HeaderParts.FormatVersion, HeaderBand.For(sent.Profile), sent.Profile.SampleRateHz, out _));
        Assert.Equal(new BurstHeader(5, 1, FollowsFrames: true), HeaderCodec.ReadBurst(content, HeaderParts.FormatVersion));
        Assert.True(heard.HasSameSymbols(sent));
        Assert.Equal(sent.Shape with { Bins = null }, heard.Shape with { Bins = null });
    }

    [Fact]
    public void Any_tone_map_comes_back()
    {
        var random = new Random(1);
        for (int round = 0; round < 300; round++)
        {
            int group = random.Next(1, 9), kinds = random.Next(4);
            ToneLoad[] loads = [.. Enumerable.Range(0, random.Next(1, 30)).SelectMany(_ => Enumerable.Repeat(
                new ToneLoad(
                    (byte)random.Next(ToneLoad.MaxMapBits + 1),
                    (sbyte)(kinds % 2 * random.Next(-15, 16)),
                    (byte)(kinds / 2 * random.Next(64))),
                group * random.Next(1, 5)))];
            var map = new ToneMap(loads[..^random.Next(group)]);
            var writer = new BitWriter();
            ToneMapCodec.Write(writer, map);
            var reader = new BitReader(writer.ToArray());
            Assert.Equal(map, ToneMapCodec.Read(ref reader, map.Count));
        }
    }

    [Fact]
    public void A_packed_profile_sends_the_same_signal()
    {
        Profile profile = ProfileFile.Load("robust");
        Assert.Equal(
            Rx.TestSignal.Send(profile, 2).Samples, Rx.TestSignal.Send(HeaderCodec.Unpack(HeaderCodec.Pack(profile), 48_000), 2).Samples);
    }

    [Fact]
    public void A_mutated_header_is_refused_or_within_the_limits()
    {
        var random = new Random(2);
        byte[][] seeds = [.. ProfileFile.BuiltInNames.Select(name => HeaderCodec.Content(ProfileFile.Load(name), new BurstHeader(1, 0)))];
        int accepted = 0;
        const int Rounds = 4000;
        for (int round = 0; round < Rounds; round++)
        {
            byte[] content = [.. seeds[round % seeds.Length], .. Enumerable.Range(0, 60).Select(_ => (byte)random.Next(2))];
            for (int flips = random.Next(1, 6); flips > 0; flips--)
            {
                content[random.Next(content.Length)] ^= 1;
            }

            try
            {
                var layout = new FrameLayout(HeaderCodec.ReadProfile(content, HeaderParts.FormatVersion, HeaderBand.All[2], 48_000, out _));
                Assert.InRange(layout.FrameSamples, 1, ProfileRules.MaxFrameSamples);
                Assert.InRange(layout.PacketBytes, ProfileRules.MinPacketBytes, ProfileRules.MaxPacketBytes);
                accepted++;
            }
            catch (ModemInputException refusal)
            {
                Assert.DoesNotContain('\n', refusal.Message);
            }
        }

        Assert.InRange(accepted, Rounds / 50, Rounds * 9 / 10);
    }

    [Theory]
    [InlineData("pts.phases=4", "W must be odd")]
    [InlineData("fft_size=1000", "use one of 128, 192")]
    [InlineData("prefix_samples=5000", "use 0 to 1024")]
    [InlineData("symbols_per_frame=1000", "symbols_per_frame is 1000")]
    [InlineData("null_spacing=0", "null tones")]
    [InlineData("band.high_hz=23500", "band.high_hz")]
    [InlineData("header_band.high_hz=3900", "No header fits")]
    public void A_profile_past_the_limits_is_refused_with_the_reason(string setting, string reason) =>
        Assert.Contains(reason, Assert.Throws<ModemInputException>(() => ProfileFile.Load("default", [setting])).Message);
}
