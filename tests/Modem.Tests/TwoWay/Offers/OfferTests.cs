using PlcModem.Core.Lines.Noise;
using PlcModem.Dsp.Filters;
using PlcModem.Lab.Experiments.Goodput;
using PlcModem.Tests.Cli;
using PlcModem.TwoWay;
using PlcModem.TwoWay.Simulation;

namespace PlcModem.Tests.TwoWay.Offers;

/// <summary>Whole transfers, from samples to files, on a simulated shared medium.</summary>
public sealed class OfferTests : IDisposable
{
    private static readonly byte[] Photo = Recording.Payload(100_000);

    private readonly TempFolder _inbox = new();

    public void Dispose() => _inbox.Dispose();

    [Theory]
    [InlineData("desk", 20, 0.12, 17)]
    [InlineData("desk", 35, 0.4, 22)]
    [InlineData("across", 20, 0.12, 24)]
    [InlineData("walking", 20, 0.12, 38)]
    [InlineData("mains", 12, 0.12, 26)]
    public void A_file_crosses_in_time(string line, double ownDb, double latencySeconds, double maxSeconds)
    {
        double seconds = Transfer(Room.Shared(line) with { OwnDb = ownDb, LatencySeconds = latencySeconds }, Photo);

        Assert.InRange(seconds, 5, maxSeconds);
    }

    [Fact]
    public void A_file_crosses_a_large_room_whose_echoes_are_as_loud_as_the_signal()
    {
        var room = new RandomRoom
        {
            Rt60Seconds = 0.72,
            VolumeCubicMetres = 290,
            DistanceMetres = 4.8,
            SwayMillimetres = 8,
            SwayHz = 0.5,
            RollOffDb = 9,
            Sound = SoundKind.All[0],
            SoundDb = -30,
            ClockPpm = 30,
        };

        Assert.InRange(Transfer(MediumSettings.Shared(room.ToLine()), Recording.Payload(30_000)), 10, 50);
    }

    [Fact]
    public void Forty_bytes_cross_between_phones_in_three_turns() =>
        Assert.InRange(Transfer(Room.Shared("phones"), Recording.Payload(40)), 1, 5.5);

    [Fact]
    public void An_outage_costs_less_than_twice_its_length()
    {
        double plain = Transfer(Room.Wire, Photo);
        File.Delete(_inbox["photo.jpg"]);

        Assert.InRange(Transfer(Room.Wire with { Outage = new Outage(5, 15) }, Photo) - plain, 8, 18);
    }

    [Fact]
    public void Both_ends_stay_inside_the_offers_band()
    {
        using OfferEnd offer = Room.Offer(Recording.Payload(3000), options: OfferOptions.Inaudible);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        List<Band> bands = [];
        foreach (LinkTransmitter transmitter in new[] { offer.Link.Transmitter, accept.Link.Transmitter })
        {
            transmitter.Modulated += () =>
                bands.AddRange(transmitter.Transmitter.Profile.Band, transmitter.Transmitter.Profile.HeaderLimits!.Value);
        }

        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal(EndState.Done, offer.State);
        Assert.All(bands, band => Assert.True(band is { LowHz: > 17_400, HighHz: < 20_100 }, $"{band}"));
    }

    [Fact]
    public void Several_files_keep_their_folders_and_none_escapes_or_replaces_another()
    {
        _inbox.Write("taken", "old"u8);
        string[] names = ["notes/a.txt", "notes/empty", "../escape", "taken"];
        byte[][] contents = [Recording.Payload(5000), [], Recording.Payload(10), Recording.Payload(700)];
        using OfferEnd offer = Room.Offer([.. names.Zip(contents, OfferedFile.FromBytes)]);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal((EndState.Done, EndState.Done), (offer.State, accept.State));
        Assert.Equal(contents, accept.Files.Select(File.ReadAllBytes));
        Assert.All(accept.Files, path => Assert.StartsWith(_inbox.Root, Path.GetFullPath(path)));
        Assert.Equal("old", File.ReadAllText(_inbox["taken"]));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(500)]
    public void Text_is_given_and_not_stored(int repeats)
    {
        string text = string.Concat(Enumerable.Repeat("Grüße! ", repeats));
        using OfferEnd offer = OfferEnd.OfText(text);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal((EndState.Done, text), (offer.State, accept.Text));
        Assert.Empty(_inbox.Names);
    }

    [Theory]
    [InlineData(40, true)]
    [InlineData(40, false)]
    [InlineData(4000, true)]
    [InlineData(4000, false)]
    public void Nothing_is_written_until_the_user_has_decided_however_long_that_takes(int bytes, bool accepts)
    {
        using OfferEnd offer = Room.Offer(Recording.Payload(bytes));
        using AcceptEnd accept = Room.Accept(_inbox.Root, options: new());
        MediumSimulator medium = new MediumSimulator(Room.Wire, offer, accept).Until(() => accept.Offer is not null, 10);
        Assert.False(medium.Run(TimeSpan.FromSeconds(40)));
        Assert.Equal(("photo.jpg", bytes), (accept.Offer!.Names.Single(), accept.Offer.TotalBytes));
        Assert.Empty(_inbox.Names);

        (accepts ? accept.Offer.Accept : (Action)accept.Offer.Refuse)();
        medium.Finish(15);

        EndFailure expected = accepts ? EndFailure.None : EndFailure.Refused;
        Assert.Equal((expected, expected, accepts ? 1 : 0), (offer.Failure, accept.Failure, _inbox.Names.Length));
    }

    [Theory]
    [InlineData(40)]
    [InlineData(4000)]
    public void An_offer_one_byte_over_the_limit_is_refused(int bytes)
    {
        using OfferEnd offer = Room.Offer(Recording.Payload(bytes));
        using AcceptEnd accept = Room.Accept(_inbox.Root, options: new() { AcceptsAll = true, MaxBytes = bytes - 1 });
        new MediumSimulator(Room.Wire, offer, accept).Finish(15);

        Assert.Equal((EndFailure.TooLarge, EndFailure.TooLarge), (offer.Failure, accept.Failure));
        Assert.Empty(_inbox.Names);
    }

    [Fact]
    public void A_file_that_changes_after_it_was_offered_is_not_stored()
    {
        byte[] bytes = Recording.Payload(4000);
        using OfferEnd offer = Room.Offer(bytes);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        bytes[100] ^= 1;
        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal((EndFailure.Corrupt, EndFailure.Corrupt), (offer.Failure, accept.Failure));
        Assert.Equal(["photo.jpg.partial"], _inbox.Names);
    }

    [Fact]
    public void A_folder_that_cannot_be_written_fails_both_ends()
    {
        using OfferEnd offer = Room.Offer(Recording.Payload(4000));
        using AcceptEnd accept = Room.Accept(_inbox["gone"]);
        Directory.Delete(_inbox["gone"]);
        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal((EndFailure.WriteFailed, EndFailure.WriteFailed), (offer.Failure, accept.Failure));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_end_that_is_cancelled_tells_the_other_before_its_timeout(bool isOffering)
    {
        using OfferEnd offer = Room.Offer(Recording.Payload(1_000_000));
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        MediumSimulator medium = new MediumSimulator(Room.Wire, offer, accept).Until(() => accept.Progress.Bytes > 10_000, 10);
        (ModemEnd leaving, ModemEnd left) = isOffering ? ((ModemEnd)offer, (ModemEnd)accept) : (accept, offer);
        leaving.Cancel();
        medium.Finish(12);

        Assert.Equal((EndFailure.Cancelled, EndFailure.PeerAborted), (leaving.Failure, left.Failure));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_second_run_resumes_unless_the_file_has_changed(bool hasChanged)
    {
        byte[] bytes = [.. Photo];
        using (OfferEnd first = Room.Offer(bytes))
        using (AcceptEnd killed = Room.Accept(_inbox.Root))
        {
            new MediumSimulator(Room.Wire, first, killed).Until(() => killed.Progress.Bytes > 60_000, 30);
        }

        bytes[5] ^= (byte)(hasChanged ? 1 : 0);
        using OfferEnd offer = Room.Offer(bytes, seed: 2);
        using AcceptEnd accept = Room.Accept(_inbox.Root, seed: 102);
        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal(bytes, File.ReadAllBytes(_inbox["photo.jpg"]));
        Assert.InRange(offer.ResumedBytes, hasChanged ? 0 : 59_000, hasChanged ? 0 : 75_000);
        Assert.Equal(hasChanged, _inbox.Names.Contains("photo.jpg.partial"));
    }

    [Fact]
    public void An_offer_whose_peer_has_died_claims_no_more_than_the_peer_had()
    {
        using OfferEnd offer = Room.Offer(Photo);
        using AcceptEnd killed = Room.Accept(_inbox.Root);
        MediumSimulator medium = new MediumSimulator(Room.Wire, offer, killed).Until(() => killed.Progress.Bytes > 40_000, 30);
        long heardBytes = killed.Progress.Bytes;
        killed.Dispose();
        medium.Finish();

        Assert.Equal(EndFailure.PeerSilent, offer.Failure);
        Assert.InRange(offer.Progress.Bytes, 1, heardBytes);
    }

    [Fact]
    public void An_accepting_end_takes_up_an_offer_that_is_started_again()
    {
        using OfferEnd killed = Room.Offer(Photo);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        new MediumSimulator(Room.Wire, killed, accept).Until(() => accept.Progress.Bytes > 60_000, 30);
        using OfferEnd offer = Room.Offer(Photo, seed: 2);
        new MediumSimulator(Room.Wire, offer, accept).Finish();

        Assert.Equal(Photo, File.ReadAllBytes(Assert.Single(accept.Files)));
        Assert.InRange(offer.ResumedBytes, 59_000, 75_000);
    }

    [Theory]
    [InlineData(40, 1)]
    [InlineData(40, 2)]
    [InlineData(20_000, 3)]
    [InlineData(20_000, 4)]
    public void Of_two_accepting_ends_one_gets_the_file_and_the_other_takes_the_next_offer(int bytes, ulong seed)
    {
        using OfferEnd offer = Room.Offer(Recording.Payload(bytes), seed);
        using AcceptEnd one = Room.Accept(_inbox["one"], seed + 100), two = Room.Accept(_inbox["two"], seed + 200);
        new MediumSimulator(Room.Wire, offer, one, two).Until(() => offer.State == EndState.Done, 40).Run(TimeSpan.FromSeconds(30));

        Assert.Equal([EndState.Waiting, EndState.Done], new[] { one.State, two.State }.Order());
        Assert.Single(Directory.GetFiles(_inbox.Root, "*", SearchOption.AllDirectories));

        using OfferEnd next = OfferEnd.OfText("next");
        AcceptEnd waiting = one.State == EndState.Waiting ? one : two;
        new MediumSimulator(Room.Wire, next, waiting).Finish();
        Assert.Equal("next", waiting.Text);
    }

    [Theory]
    [InlineData(true, EndHint.NoAnswerNorSelf, EndHint.NothingHeard)]
    [InlineData(false, EndHint.NoAnswer, EndHint.NotHeardByPeer)]
    public void Where_one_loudspeaker_is_off_both_ends_say_so_in_13_s(bool isOffers, EndHint offerHint, EndHint acceptHint)
    {
        using OfferEnd offer = Room.Offer(Photo);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        var medium = new MediumSimulator(Room.Wire, offer, accept) { Muted = isOffers ? offer : accept };
        medium.Run(TimeSpan.FromSeconds(13));
        Assert.Equal((offerHint, acceptHint), (offer.Hint, accept.Hint));

        medium.Muted = null;
        medium.Finish();
        Assert.Equal(EndState.Done, offer.State);
    }

    [Theory]
    [InlineData(5000, EndFailure.None)]
    [InlineData(4999, EndFailure.TooLarge)]
    public void An_accepting_end_takes_a_one_way_transmission_in_silence(long maxBytes, EndFailure failure)
    {
        byte[] bytes = Recording.Payload(5000);
        using AcceptEnd accept = Room.Accept(_inbox.Root, options: new() { AcceptsAll = true, MaxBytes = maxBytes });
        float[] signal = [.. AudioModem.Encode(bytes, new SendOptions { Name = "memo" }).Samples.Span, .. new float[Recording.Second]];
        foreach (float[] block in signal.WithNoise(-60).Chunk(480))
        {
            accept.Hear(block);
            Assert.Equal(0, accept.Play(block));
        }

        Assert.Equal((true, failure), (accept.State >= EndState.Done, accept.Failure));
        Assert.Equal(failure == EndFailure.None ? [bytes] : [], _inbox.Names.Select(name => File.ReadAllBytes(_inbox[name])));
    }

    private double Transfer(MediumSettings medium, byte[] bytes)
    {
        using OfferEnd offer = Room.Offer(bytes);
        using AcceptEnd accept = Room.Accept(_inbox.Root);
        double seconds = new MediumSimulator(medium, offer, accept).Finish();

        Assert.Equal((EndState.Done, EndState.Done), (offer.State, accept.State));
        Assert.Equal(bytes, File.ReadAllBytes(_inbox["photo.jpg"]));
        return seconds;
    }
}
