namespace PlcModem.Tests.Core.Library;

/// <summary>The code in docs/library.md, word for word.</summary>
internal static class LibrarySample
{
    public static void Message(TextWriter Console)
    {
        AudioSignal signal = AudioModem.EncodeText("Hello", new() { Profile = "message" });
        AudioSignal heard = new LineSimulator("across").Transmit(signal);
        Console.WriteLine(AudioModem.Decode(heard).Text);
    }

    public static void Profiles(TextWriter Console)
    {
        ModemProfile narrow = ModemProfile.Load("default") with { HighHz = 8000, BitsPerTone = 2 };
        var options = new SendOptions(narrow.With("impulses=none")) { Name = "notes.txt", RedundancyPercent = 20 };
        Console.WriteLine(AudioModem.Decode(AudioModem.Encode(new byte[100], options)).Result.Name);
    }

    public static async Task Streams(TextWriter Console)
    {
        using var cancel = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        using var message = new MemoryStream("Hello over the wire"u8.ToArray());
        using var wav = new MemoryStream();
        await AudioModem.SendAsync(message, wav, new SendOptions { Profile = "robust" }, cancel.Token);

        wav.Position = 0;
        using var copy = new MemoryStream();
        ReceiveResult result = await AudioModem.ReceiveAsync(wav, copy, cancel.Token);
        Console.WriteLine(result.IsVerified ? System.Text.Encoding.UTF8.GetString(copy.ToArray()) : result.Message);
    }

    public static void AudioLoop(TextWriter Console)
    {
        var encoder = new ModemEncoder(new() { Profile = "robust" }, sampleRateHz: 44_100);
        var decoder = new ModemDecoder(sampleRateHz: 44_100);
        encoder.Write("Hello"u8);
        float[] block = new float[441];
        for (int callback = 0; callback < 200; callback++)
        {
            encoder.Read(block);
            foreach (ReceivedPacket packet in decoder.Process(block))
            {
                Console.WriteLine(packet.Result?.Message ?? $"{packet.Data.Length} bytes at {packet.Offset}");
            }
        }
    }

    public static void Fitting(TextWriter Console)
    {
        var line = new LineSimulator("powerline", "noise_db=-35");
        ModemProfile fitted = LineProbe.Fit(line.Transmit(LineProbe.Create()));
        AudioSignal heard = line.Transmit(AudioModem.Encode(new byte[10_000], new SendOptions(fitted)), take: 1);
        Console.WriteLine($"{fitted.BitsPerSecond:0} bit/s: {AudioModem.Decode(heard).Result}");
    }

    public static async Task SoundCards(TextWriter Console)
    {
        var card = new SoundCard { Output = "USB", Input = "USB" };
        Task<ReceivedMessage> heard = card.ReceiveMessageAsync();
        await card.PlayAsync(AudioModem.EncodeText("Hello", new() { Profile = "message" }));
        Console.WriteLine(await heard);
    }

    public static void OfferAndAccept(TextWriter Console)
    {
        using var offer = new OfferEnd([OfferedFile.FromBytes("notes.txt", new byte[20_000])]);
        using var accept = new AcceptEnd("inbox", new() { AcceptsAll = true });
        new MediumSimulator(new LineSimulator("desk"), offer, accept).Run(TimeSpan.FromMinutes(1));
        Console.WriteLine($"{offer.State}: {accept.Files[0]}");
    }

    public static async Task Link(TextWriter Console)
    {
        using var link = LinkStream.Open(new SoundCard());
        await link.WriteAsync("A question"u8.ToArray());
        link.EndWrites();
        Console.WriteLine(await new StreamReader(link).ReadToEndAsync());
        await link.CloseAsync();
    }
}
